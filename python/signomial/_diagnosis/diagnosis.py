"""What lies behind a status, as data."""

from dataclasses import dataclass, field, fields
from itertools import zip_longest


@dataclass(frozen=True, slots=True, kw_only=True)
class Diagnosis:
    """Why a solve ended as it did. What does not apply to the status is empty."""

    __module__ = "signomial"

    message: str
    """The status, explained in plain words."""
    notes: tuple[str, ...] = ()
    """Whatever else is worth knowing, a sentence or two each."""

    conflict: tuple[str, ...] = ()
    """Constraints, and bounds such as "x >= 0.1", that cannot hold together."""
    is_irreducible: bool = False
    """Whether it was shown that the conflict ends when any one of them is removed."""
    relaxation: float | None = None
    """The least factor on the limit or larger side of each that makes the problem feasible."""
    relaxation_alone: dict[str, float] = field(default_factory=dict)
    """The same for each one on its own where that is enough; in a long conflict, the first few."""
    has_other_conflicts: bool = False
    """Whether relaxing the conflict was not enough. `relaxation` is then of every constraint."""

    runaway: dict[str, float] = field(default_factory=dict)
    """Variables that run off together: each as t to this power, or a real one with this sign."""
    undetermined: tuple[str, ...] = ()
    """Variables that can change without leaving the optimum."""
    violated: dict[str, float] = field(default_factory=dict)
    """Constraints and bounds that the point breaks, worst first, by a share of the larger side."""
    discrete: tuple[str, ...] = ()
    """The variables whose being discrete is all that makes the problem infeasible."""

    def __setstate__(self, state: list[object]) -> None:
        """A pickle lists the fields in order, and one of an earlier release lacks the last."""
        for each, value in zip_longest(fields(self), state[: len(fields(self))], fillvalue=()):
            object.__setattr__(self, each.name, value)  # type: ignore[union-attr]

    @property
    def missing_bounds(self) -> dict[str, str]:
        """For each runaway variable, the bound that would stop it: "lower" or "upper"."""
        return {name: "upper" if rate > 0 else "lower" for name, rate in self.runaway.items()}
