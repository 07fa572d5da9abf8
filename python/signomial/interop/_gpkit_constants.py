"""The constants of a GPkit model, some of which its user's functions compute from the others."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._compile.coefficients import Coefficients
from signomial._compile.compiled import Compiled, Instance
from signomial._errors import ModelError
from signomial._expressions import pickling
from signomial._expressions.components import top_level
from signomial._expressions.parameter import Parameter
from signomial._extras import require

substitution = require("gpkit.nomials.substitution", extra="gpkit")
IS_CORE = hasattr(substitution, "parse_linked")
factories = require(
    f"gpkit.{'programs' if IS_CORE else 'constraints'}.prog_factories", extra="gpkit"
)


def _restore(version: int, kind: str, data: dict[str, Any]) -> Any:
    """As `signomial._restore`. Naming it makes a pickle import the adapter, and so its kinds."""
    return pickling._restore(version, kind, data)


_restore.__module__ = "signomial.interop.gpkit"


def reduced(kind: str, state: object = None, /, **data: object) -> tuple[Any, ...]:
    """What `__reduce__` returns. The state is set afterwards, so it may lead back to the object."""
    return _restore, pickling.reduced(kind, **data)[1], state


def magnitude(value: Any, key: Any) -> Any:
    """A number or array in the key's units, from one that may have units of its own."""
    if hasattr(value, "hmap"):
        if any(value.hmap):
            raise ModelError(f"{key} is given the value {value}, which is not a constant")
        value = sum(value.hmap.values()) * (value.units or 1)
    return value.to(key.units or "dimensionless").magnitude if hasattr(value, "to") else value


class Constants:
    """`values` has every constant by its key; `functions` has the computed ones."""

    def __init__(self, model: Any) -> None:
        given = substitution.parse_subs(model.varkeys, model.substitutions)
        if IS_CORE:
            self.functions = substitution.parse_linked(model.varkeys, model.substitutions)
        else:
            given, swept, self.functions = given
            for key in swept:
                raise ModelError(
                    f"{key} is swept in the model's substitutions; give it one value there, and "
                    "its list to problem.sweep"
                )
        self._given = {key: float(magnitude(value, key)) for key, value in given.items()}
        self.values = self._evaluate({})[0]
        for key, value in self.values.items():
            if math.isnan(value):
                raise ModelError(f"the constant {key} is NaN; check its value or its function")
        self._parameters: dict[Any, Parameter] = {}
        self._last: tuple[bytes, Floats, list[tuple[int, int, float]]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # These keys are a file format, which the first release's pickles have too.
        kept = "functions", "values", "_given", "_parameters"
        return reduced("gpkit constants", {key: vars(self)[key] for key in kept} | {"_last": None})

    def parameter(self, key: Any, name: str) -> Parameter:
        """Makes the key's parameter. Flat values are in the order of these calls."""
        if key in self.functions:
            self._parameters[key] = computed = Computed(name, self.values[key])
            computed._constants, computed._position = self, len(self._parameters) - 1
        else:
            self._parameters[key] = Parameter(name, self.values[key])
        return self._parameters[key]

    def current(self) -> Floats:
        """The flat values, with NaN for each that is yet to be computed."""
        pairs = self._parameters.items()
        return np.array([np.nan if key in self.functions else p._value for key, p in pairs], float)

    def completed(self, values: Floats) -> Floats:
        """Flat values, or a batch of them, with the computed ones filled in."""
        rows = [self._at(row)[0] for row in values.reshape(-1, values.shape[-1])]
        return np.array(rows).reshape(values.shape)

    def elasticities(self, values: Floats) -> list[tuple[int, int, float]]:
        """(computed position, position that it depends on, d log / d log)."""
        return self._at(values)[1]

    def _at(self, values: Floats) -> tuple[Floats, list[tuple[int, int, float]]]:
        last = self._last
        if last is None or last[0] != values.tobytes():
            keys = list(self._parameters)
            found, slopes = self._evaluate(dict(zip(keys, values.tolist(), strict=True)))
            complete = np.array([found[key] for key in keys])
            at = {key: position for position, key in enumerate(keys)}
            links = [
                (at[key], at[source], float(slope) * found[source] / found[key])
                for key in slopes.keys() & at.keys()
                for source, slope in slopes[key].items()
                if source in at and found[key]
            ]
            last = self._last = values.tobytes(), complete, sorted(links)
        return last[1], last[2]

    def _evaluate(self, changes: dict[Any, float]) -> tuple[dict[Any, float], dict[Any, Any]]:
        """Every constant's value, and the derivatives of the computed ones."""
        values = {key: changes.get(key, value) for key, value in self._given.items()}
        slopes = factories.evaluate_linked(values, self.functions) if self.functions else {}
        if not IS_CORE:
            slopes = {key: key.descr.get("gradients", {}) for key in self.functions}
        return {key: float(magnitude(value, key)) for key, value in values.items()}, slopes


@pickling.restores("gpkit constants")
def _blank_constants() -> Constants:
    return object.__new__(Constants)


@pickling.restores("gpkit compiled problem")
def following(compiled: Compiled, constants: Constants) -> Compiled:
    """The compiled problem, changed so that computed constants follow the others."""
    return _Following(compiled, constants) if constants.functions else compiled


class Computed(Parameter):
    """A parameter that can be read but not set."""

    __slots__ = ("_constants", "_position")
    _constants: Constants
    _position: int

    @property
    def value(self) -> Any:
        return float(self._constants.completed(self._constants.current())[self._position])

    @value.setter
    def value(self, value: object) -> None:
        raise cannot_set(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        slots = {"_constants": self._constants, "_position": self._position}
        return reduced("gpkit computed", (None, slots), name=self._name, value=self._value)


@pickling.restores("gpkit computed")
def _saved_computed(name: str, value: float) -> Computed:
    with top_level():
        return Computed(name, value)


class _Following(Compiled):
    def __init__(self, plain: Compiled, constants: Constants) -> None:
        vars(self).update(vars(plain))
        self._plain, self._constants = plain, constants
        self.coefficients = _Chained(plain.coefficients, constants)
        self.linked = replace(plain.linked, coefficients=self.coefficients)
        self._current = self._current[0], self.at(self._read_values())

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("gpkit compiled problem", compiled=self._plain, constants=self._constants)

    def at(self, values: Floats) -> Instance:
        return super().at(self._constants.completed(values))

    def evaluate(self, expression: object, x: Floats, values: Floats) -> Floats:
        return super().evaluate(expression, x, self._constants.completed(values))

    def _read_values(self) -> Floats:
        return self._constants.current()


class _Chained(Coefficients):
    """Coefficients whose derivatives pass through the computed constants."""

    def __init__(self, plain: Coefficients, constants: Constants) -> None:
        vars(self).update(vars(plain))
        self._source = constants

    def at(self, values: Floats) -> Floats:
        return super().at(self._source.completed(values))

    def pull_back(self, values: Floats, weights: Floats, slopes: Floats | None) -> Floats:
        rates = super().pull_back(values, weights, slopes)
        for computed, source, elasticity in self._source.elasticities(values):
            rates[source] += rates[computed] * elasticity
        return rates

    def push_forward(self, values: Floats, direction: Floats) -> Floats:
        direction = direction.copy()
        for computed, source, elasticity in self._source.elasticities(values):
            direction[computed] += direction[source] * elasticity
        return super().push_forward(values, direction)


def cannot_set(name: str) -> ModelError:
    return ModelError(
        f"{name!r} is computed from other constants of the GPkit model; change those instead"
    )
