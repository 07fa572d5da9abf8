from collections.abc import Callable
from typing import Literal, Self, TypedDict, final, type_check_only

from signomial._arrays import Flags, Floats, Indices

__all__ = ["IS_RELEASE_BUILD", "VERSION", "Limits", "Workspace", "evaluate", "time_newton_matrix"]

VERSION: str
IS_RELEASE_BUILD: bool

def evaluate(form: object, x: Floats, coefficients: Floats) -> Floats: ...
def time_newton_matrix(exponents: Floats) -> float: ...

@type_check_only
class _Layout(TypedDict):
    side_starts: Indices
    term_starts: Indices
    columns: Indices
    exponents: Floats
    places: Indices
    objective_places: int
    is_difference: bool
    has_equalities: bool
    variables: int
    rows: int
    state: int

@final
class Limits:
    def __new__(
        cls,
        tolerance: float,
        max_iterations: int,
        seconds: float | None,
        backend: str,
        threads: int,
        watcher: Callable[[float, float, float, Floats], bool] | None,
        reduction: float | None,
    ) -> Self: ...

@final
class Workspace:
    def __new__(
        cls,
        row_starts: Indices,
        term_starts: Indices,
        columns: Indices,
        exponents: Floats,
        coefficients: Floats,
        equality: Flags,
        maximize: bool,
        lower: Floats,
        upper: Floats,
    ) -> Self: ...
    @property
    def is_geometric(self) -> bool: ...
    @property
    def record_length(self) -> int: ...
    def set_coefficients(self, coefficients: Floats) -> bool: ...
    def solve(self, limits: Limits, warm: bool) -> Floats: ...
    def solve_batch(self, limits: Limits, coefficients: Floats) -> Floats: ...
    @property
    def has_pseudo_dual(self) -> bool: ...
    def pseudo_dual(
        self, limits: Limits, options: tuple[int | None, float, float, bool]
    ) -> Floats: ...
    def layout(self, limits: Limits) -> _Layout: ...
    def balance(self, limits: Limits, coefficients: Floats | None, y: Floats) -> None: ...
    def begin(
        self,
        limits: Limits,
        coefficients: Floats | None,
        log_starts: Floats,
        y: Floats,
        side_logs: Floats,
    ) -> None: ...
    def round(
        self,
        limits: Limits,
        coefficients: Floats | None,
        log_values: Floats,
        exponents: Floats,
        controls: Floats,
        centres: Floats,
        y: Floats,
        state: Floats,
        multipliers: Floats,
        reports: Floats,
    ) -> None: ...
    def conclude(
        self,
        limits: Limits,
        coefficients: Floats | None,
        task: Literal["finish", "judge"],
        controls: Floats,
        centres: Floats,
        multipliers: Floats,
        y: Floats,
    ) -> Floats: ...
    def snapshot(self, y: Floats) -> tuple[float, float, Floats]: ...
    def centre(self, log_start: Floats) -> Floats: ...
    def derivative(self, record: Floats, changes: Floats) -> Floats: ...
    def undetermined(self, record: Floats) -> Flags: ...
