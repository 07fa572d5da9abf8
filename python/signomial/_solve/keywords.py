"""The options of a solve, as a type checker sees them. `Options` has the defaults and checks."""

from typing import Literal, TypedDict


class SolveOptions(TypedDict, total=False):
    """The options that `solve`, `multistart` and `sweep` share."""

    method: Literal["auto", "condensation", "pseudo_dual"]
    tolerance: float
    max_iterations: int
    time_limit: float | None
    threads: int | None
    backend: Literal["auto", "dense", "sparse"]
    prove: bool
    gap: float
    z_tol: float | None
    z_factor: float
    max_rounds: int
    inner: Literal["predictor_corrector", "fixed_reduction"]
    inner_iterations: int | None
    alpha: float
    sigma0: Literal[1, -1] | None
    step_factor: float
    two_phase: bool
