from collections.abc import Callable
from typing import Literal, Self, TypeAlias, TypedDict, final, type_check_only

from signomial._arrays import Flags, Floats, Indices

__all__ = [
    "IS_RELEASE_BUILD",
    "RECORD_HEADER",
    "ROUND_CONTROLS",
    "ROUND_REPORTS",
    "VERSION",
    "Limits",
    "Workspace",
    "evaluate",
    "prove",
    "record_fields",
    "require_memory",
    "status_codes",
    "time_newton_matrix",
]

VERSION: str
IS_RELEASE_BUILD: bool
RECORD_HEADER: tuple[str, ...]
ROUND_CONTROLS: tuple[str, ...]
ROUND_REPORTS: tuple[str, ...]

_ProofEnding: TypeAlias = Literal["settled", "time_limit", "stopped", "blocked", "no_relaxation"]
_Standing: TypeAlias = tuple[float, float, float, float, int, int, int]

def evaluate(form: object, x: Floats, coefficients: Floats) -> Floats: ...
def prove(
    workspace: Workspace,
    limits: Limits,
    gap: float,
    start: Floats,
    watcher: Callable[[_Standing], object] | None,
    discrete: tuple[list[int], list[tuple[list[int], list[float]]], int | None],
) -> tuple[Floats, _ProofEnding, list[_Standing], list[tuple[int, bool]]]: ...
def require_memory(what: str, bytes: float, advice: str) -> None: ...
def status_codes() -> dict[str, int]: ...
def record_fields(
    variables: int, columns: int, rows: int, terms: int
) -> tuple[dict[str, tuple[int, int]], int]: ...
def time_newton_matrix(exponents: Floats) -> float: ...

@type_check_only
class _Pattern(TypedDict):
    side_starts: Indices  # each side's first term
    side_of: Indices  # each term's side
    term_starts: Indices  # each term's first exponent
    columns: Indices
    exponents: Floats
    # The exponents again, in the order of their places among those of the condensed monomials.
    place_starts: Indices
    term_by_place: Indices
    exponents_by_place: Floats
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
        parent: Limits | None,
    ) -> Self: ...
    def stop(self) -> None: ...
    @property
    def is_stopped(self) -> bool: ...

@final
class Workspace:
    def __new__(cls, form: object) -> Self: ...
    @property
    def sizes(self) -> tuple[int, int, int, int]: ...
    @property
    def has_cases(self) -> bool: ...
    @property
    def has_flat_form(self) -> bool: ...
    @property
    def route(self) -> Literal["geometric", "condensation", "written"]: ...
    def set_coefficients(self, coefficients: Floats) -> bool: ...
    def solve(self, limits: Limits, warm: bool) -> Floats: ...
    def solve_batch(self, limits: Limits, coefficients: Floats) -> Floats: ...
    def solve_written(
        self,
        limits: Limits,
        coefficients: Floats | None,
        starts: Floats,
        near: bool,
        same_route: bool,
    ) -> Floats: ...
    @property
    def has_pseudo_dual(self) -> bool: ...
    def pseudo_dual(
        self, limits: Limits, options: tuple[int | None, float, float, bool]
    ) -> Floats: ...
    def pattern(self, limits: Limits) -> _Pattern: ...
    def begin(
        self,
        limits: Limits,
        coefficients: Floats | None,
        given: Floats,
        range: float,
        y: Floats,
        side_logs: Floats,
    ) -> Floats | None: ...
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
        cutoff: object,
        controls: Floats,
        centres: Floats,
        multipliers: Floats,
        reports: Floats,
        y: Floats,
    ) -> Floats: ...
    def snapshot(self, y: Floats) -> tuple[float, float, Floats]: ...
    def centre(self, start: Floats) -> Floats: ...
    def derivative(self, record: Floats, changes: Floats) -> Floats: ...
    def undetermined(self, record: Floats) -> Flags: ...
