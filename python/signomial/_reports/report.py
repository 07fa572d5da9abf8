"""What the report of a solution says. Text, HTML and the terminal each lay it out their own way."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._results.duals import Duals
from signomial._results.wording import counted, increase, number, printable, short
from signomial._status import Status

# Rows shown of the variables, and of each other table: together they should fit on a screen or two.
SHOWN_VARIABLES = 30
SHOWN_ROWS = 12
# Writing out constraints that came from a file costs time in proportion to the whole problem.
MOST_TERMS_WRITTEN = 20_000
# A sensitivity is printed to four decimals.
_DECIMALS = 4


@dataclass(frozen=True)
class Table:
    """Cells are printable. A heading that ends in ">" is of a column that aligns to the right."""

    headings: list[str]
    rows: list[list[str]]
    omitted: int = 0

    def columns(self) -> list[tuple[str, bool, list[str]]]:
        """The heading, whether it aligns to the right, and the cells of each that has any."""
        return [
            (heading.removesuffix(">"), heading.endswith(">"), list(cells))
            for heading, *cells in zip(self.headings, *self.rows, strict=True)
            if any(cells)
        ]


@dataclass(frozen=True)
class Report:
    facts: list[tuple[str, str]]
    paragraphs: list[str]
    tables: list[Table]


def report_on(duals: Duals, diagnosis: Diagnosis, full: bool = False) -> Report:
    status, maker = duals.outcome.status, _Tables(duals, diagnosis, full)
    if duals.outcome.is_solved:
        tables = [maker.variables(), maker.binding(), maker.parameters()]
    elif status is Status.INFEASIBLE:
        tables = [maker.conflict()]
    elif status is Status.LOCALLY_INFEASIBLE:
        tables = [maker.conflict(), maker.violated(), maker.variables()]
    else:
        tables = [maker.violated(), maker.variables()]
    paragraphs = [diagnosis.message, *diagnosis.notes]
    return Report(_facts(duals), paragraphs, [table for table in tables if table.rows])


def _facts(duals: Duals) -> list[tuple[str, str]]:
    compiled, outcome = duals.instance.compiled, duals.outcome
    facts = [("Status", outcome.status.value)]
    if compiled.name:
        facts.insert(0, ("Problem", short(compiled.name)))
    if compiled.sense and not math.isnan(outcome.reported_objective):
        facts.append(("Objective", f"{number(outcome.objective, 7)} ({compiled.sense})"))
    figures = [counted(outcome.iterations, "iteration")]
    if outcome.status is not Status.INFEASIBLE:
        figures.append(f"violation {number(outcome.violation, 2)}")
    if not math.isnan(outcome.gap):
        figures.append(f"gap {number(abs(outcome.gap), 2)}")
    return [*facts, ("Solve", ", ".join(figures))]


class _Tables:
    def __init__(self, duals: Duals, diagnosis: Diagnosis, full: bool) -> None:
        self.duals, self.diagnosis = duals, diagnosis
        self.layout = self.duals.layout
        self.most_variables = None if full else SHOWN_VARIABLES
        self.most_rows = None if full else SHOWN_ROWS
        self.name = printable if full else short

    def variables(self) -> Table:
        blocks, values = self.layout.variables, self.duals.outcome.x
        remarks, rows = self._remarks(), []
        shown = blocks.names[: self.most_variables]
        is_crowded = self.most_variables is not None and blocks.size > self.most_variables
        for block, name in enumerate(shown):
            columns = blocks.positions(block).ravel()
            if is_crowded and len(columns) > 1:
                own = values[columns]
                shape = " x ".join(map(str, blocks.shapes[block]))
                span = f"{number(own.min())} to {number(own.max())}"
                rows.append([f"{self.name(name)} ({shape})", span, _tally(remarks, columns)])
            else:
                rows += [
                    [self.name(blocks.element_names[at]), number(values[at]), remarks.get(at, "")]
                    for at in columns.tolist()
                ]
        return Table(["Variable", "Value>", ""], rows, len(blocks.names) - len(shown))

    def binding(self) -> Table:
        duals, variables = self.duals, self.layout.variables
        rows = np.flatnonzero(duals.binding[: self.layout.constraints.size + 1])
        columns, sides = np.nonzero(duals.binding_bounds[: variables.size])
        rates = np.append(duals.constraints[rows], duals.bounds[columns, sides])
        lines = []
        for at in _largest(rates, self.most_rows):
            if at < len(rows):
                name = self.layout.constraints.name_at(int(rows[at]))
            else:
                column, side = int(columns[at - len(rows)]), sides[at - len(rows)]
                limit = (duals.form.lower, duals.form.upper)[side][column]
                name = f"{variables.name_at(column)} {('>=', '<=')[side]} {number(limit)}"
            lines.append([self.name(name), _rate(rates[at]), self._written(name)])
        return Table(["Binding constraint", "Sensitivity>", ""], lines, len(rates) - len(lines))

    def parameters(self) -> Table:
        rates, values = self.duals.parameters, self.duals.instance.values
        rows = [
            [self.name(self.layout.parameters.name_at(at)), number(values[at]), _rate(rates[at])]
            for at in _largest(rates, self.most_rows)
        ]
        return Table(["Parameter", "Value>", "Sensitivity>"], rows, len(rates) - len(rows))

    def conflict(self) -> Table:
        names, alone = self.diagnosis.conflict, self.diagnosis.relaxation_alone
        rows = [
            [self.name(name), increase(alone[name]) if name in alone else "", self._written(name)]
            for name in names[: self.most_rows]
        ]
        return Table(["In conflict", "Relax alone by>", ""], rows, len(names) - len(rows))

    def violated(self) -> Table:
        violated = list(self.diagnosis.violated.items())
        rows = [
            [self.name(name), f"{number(100 * share, 3)}%", self._written(name)]
            for name, share in violated[: self.most_rows]
        ]
        return Table(["Broken constraint", "By>", ""], rows, len(violated) - len(rows))

    def _remarks(self) -> dict[int, str]:
        """For those columns that have something to remark on."""
        variables, remarks = self.layout.variables, {}
        if self.duals.outcome.is_solved:
            at_bounds = self.duals.binding_bounds[: variables.size] @ np.array([1, 2])
            words = "", "at lower bound", "at upper bound", "fixed"
            remarks = {at: words[at_bounds[at]] for at in np.flatnonzero(at_bounds).tolist()}
        runaway, undetermined = self.diagnosis.runaway, set(self.diagnosis.undetermined)
        for column, name in enumerate(variables.element_names if runaway or undetermined else ()):
            if name in runaway:
                least = "minus infinity" if self.duals.form.real[column] else "0"
                remarks[column] = f"running to {'infinity' if runaway[name] > 0 else least}"
            elif name in undetermined:
                remarks[column] = "undetermined"
        return remarks

    def _written(self, name: str) -> str:
        """The text of a constraint that stands alone, rather than as an element of an array."""
        is_cheap = len(self.duals.form.coefficients) <= MOST_TERMS_WRITTEN
        if name not in self.layout.constraints.index or not is_cheap:
            return ""
        constraints = self.duals.instance.compiled.constraints
        return short(str(constraints[self.layout.constraints.index[name]]))


def _largest(rates: Floats, count: int | None) -> list[int]:
    sizes = np.nan_to_num(np.abs(rates), nan=np.inf, posinf=np.inf)
    order: list[int] = np.argsort(-sizes.round(_DECIMALS), kind="stable")[:count].tolist()
    return order


def _rate(rate: float) -> str:
    if abs(rate) < 10**_DECIMALS:
        rounded = round(float(rate), _DECIMALS)
        return f"{rounded:+.{_DECIMALS}f}" if rounded else "0"
    return "none" if math.isnan(rate) else f"{rate:+.{_DECIMALS}g}"


def _tally(remarks: dict[int, str], columns: Indices) -> str:
    found = [remarks[column] for column in columns.tolist() if column in remarks]
    return ", ".join(f"{found.count(remark):,} {remark}" for remark in dict.fromkeys(found))
