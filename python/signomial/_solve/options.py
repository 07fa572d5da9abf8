"""The options of a solve, checked once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

from signomial._errors import ModelError

# Smaller errors than this are lost to rounding in the Newton systems; larger ones would not pass
# the check that every claim must.
TOLERANCES = 1e-12, 1e-7
# More threads than this are a mistake, and starting them would look like a hang.
MOST_THREADS = 1024

_CHOICES = {
    "method": ("auto", "condensation", "pseudo_dual"),
    "backend": ("auto", "dense", "sparse"),
    "inner": ("predictor_corrector", "fixed_reduction"),
    "sigma0": (None, 1, -1),
    "two_phase": (False, True),
    "prove": (False, True),
}
# The options that only some methods read.
_METHODS = {
    "z_tol": ("auto", "condensation"),
    "z_factor": ("condensation",),
    "max_rounds": ("condensation",),
    "inner": ("condensation",),
    "inner_iterations": ("condensation",),
    "alpha": ("condensation", "pseudo_dual"),
    "sigma0": ("pseudo_dual",),
    "step_factor": ("pseudo_dual",),
    "two_phase": ("pseudo_dual",),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    method: str = "auto"
    tolerance: float = 1e-8
    max_iterations: int = 1000  # Newton steps in one run of an inner method
    time_limit: float | None = None
    threads: int | None = None  # None is one for each core
    backend: str = "auto"

    prove: bool = False  # search for the global optimum, and bound it
    gap: float = 1e-4  # the relative distance from the bound at which that search ends

    z_tol: float | None = None  # where the first GPs stop; None lets the method choose
    z_factor: float = 1e-2
    max_rounds: int = 5000
    inner: str = "predictor_corrector"
    inner_iterations: int | None = None  # a cap on each GP's steps, in place of z_tol
    alpha: float = 0.5  # the paper's iteration multiplies z by 1 - alpha at each step

    sigma0: int | None = None  # the sign of the optimum; None tries what the objective allows
    step_factor: float = 0.9  # the share of the way to the boundary that a step may go
    two_phase: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str | Real | None) or value not in choices:
                raise _refusal(name, value, " or ".join(map(repr, choices)))
        self._check_number("tolerance", *TOLERANCES, closed=True)
        self._check_number("time_limit", 0, math.inf, closed=True)
        self._check_number("z_tol", 0, math.inf)
        for name in ("gap", "z_factor", "alpha", "step_factor"):
            self._check_number(name, 0, 1)
        for name in ("max_iterations", "max_rounds", "inner_iterations"):
            self._check_count(name, 2**31)
        self._check_count("threads", MOST_THREADS)
        for name, methods in _METHODS.items():
            if self.method not in methods and getattr(self, name) != _DEFAULTS[name]:
                wanted = " or ".join(f'method="{method}"' for method in methods)
                raise ModelError(f'{name} has no effect with method="{self.method}"; use {wanted}')

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> Options:
        """As the constructor, but a misspelt name is a `ModelError`."""
        try:
            return _remembered(**given)
        except TypeError:  # a value that cannot be hashed, or a name that is unknown
            pass
        for name in given.keys() - _DEFAULTS.keys():
            from difflib import get_close_matches

            hints = [known for known in _DEFAULTS if known.startswith(name)]
            hints += get_close_matches(name, _DEFAULTS, 1)
            advice = f"did you mean {hints[0]!r}?" if hints else f"there are {', '.join(_DEFAULTS)}"
            raise ModelError(f"{name!r} is not an option; {advice}")
        return cls(**given)

    def _check_number(self, name: str, low: float, high: float, closed: bool = False) -> None:
        value = getattr(self, name)
        if value is None and _DEFAULTS[name] is None:
            return
        number = (
            float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
        )
        if not (low <= number <= high if closed else low < number < high):
            lower = f"at least {low:g}" if closed else f"above {low:g}"
            upper = f" and {'at most' if closed else 'below'} {high:g}" * math.isfinite(high)
            raise _refusal(name, value, f"a number {lower}{upper}")

    def _check_count(self, name: str, most: int) -> None:
        value = getattr(self, name)
        if value is None and _DEFAULTS[name] is None:
            return
        if not isinstance(value, Integral) or isinstance(value, bool) or not 0 < int(value) <= most:
            raise _refusal(name, value, f"a whole number from 1 to {most:,}")


def _refusal(name: str, value: object, allowed: str) -> ModelError:
    return ModelError(f"{name} must be {allowed}, not {value!r}")


_DEFAULTS = {field.name: field.default for field in fields(Options)}
# Checking the options takes as long as a small solve, and a program gives the same ones each time.
_remembered = lru_cache(maxsize=64, typed=True)(Options)
DEFAULT_OPTIONS = _remembered()
