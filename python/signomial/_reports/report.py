"""What the report of a solution says."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._diagnosis.discrete import chosen_rows
from signomial._expressions.components import parts_of
from signomial._reports.findings import findings
from signomial._reports.page import SHOWN_ROWS, SHOWN_VARIABLES, Report, Table, share_cells
from signomial._results.bounds import bound_text, gap_text
from signomial._results.components import in_tree_order, sensitivity_shares
from signomial._results.duals import Duals
from signomial._results.wording import counted, formula, increase, measure, number, printable, short
from signomial._status import Status

# A sensitivity is printed to four decimals.
_DECIMALS = 4


def report_on(duals: Duals, diagnosis: Diagnosis, full: bool = False) -> Report:
    status, maker = duals.outcome.status, _Tables(duals, diagnosis, full)
    if duals.outcome.is_solved:
        tables = [maker.components(), maker.variables(), maker.binding(), maker.parameters()]
    elif status is Status.INFEASIBLE:
        tables = [maker.conflict()]
    elif status is Status.LOCALLY_INFEASIBLE:
        tables = [maker.conflict(), maker.violated(), maker.variables()]
    else:
        tables = [maker.violated(), maker.variables()]
    paragraphs = [diagnosis.message, *diagnosis.notes]
    said = findings(duals, full) if duals.outcome.is_solved else []
    return Report(_facts(duals), paragraphs, [table for table in tables if table.rows], said)


def _facts(duals: Duals) -> list[tuple[str, str]]:
    compiled, outcome = duals.instance.compiled, duals.outcome
    facts = [("Status", outcome.status.value)]
    if compiled.name:
        facts.insert(0, ("Problem", short(compiled.name)))
    if compiled.sense and not math.isnan(outcome.reported_objective):
        value = measure(outcome.objective, duals.layout.objective_unit, 7)
        facts.append(("Objective", f"{value} ({compiled.sense})"))
    figures = [counted(outcome.iterations, "iteration")]
    has_bound_line = outcome.search is not None and compiled.sense and not math.isnan(outcome.bound)
    if has_bound_line:
        bound = bound_text(outcome.bound, duals.form.maximize, duals.layout.objective_unit)
        facts.append(("Bound", bound + f" (gap {gap_text(outcome.gap)})" * outcome.is_solved))
    if outcome.search is not None and outcome.search.history:
        figures.append(counted(outcome.search.history[-1].nodes, "node"))
    if outcome.status is not Status.INFEASIBLE:
        figures.append(f"violation {number(outcome.violation, 2)}")
    if not math.isnan(outcome.gap) and not has_bound_line:
        figures.append(f"gap {number(abs(outcome.gap), 2)}")
    return [*facts, ("Solve", ", ".join(figures))]


class _Tables:
    def __init__(self, duals: Duals, diagnosis: Diagnosis, full: bool) -> None:
        self.duals, self.diagnosis = duals, diagnosis
        self.layout = self.duals.layout
        self.most_variables = None if full else SHOWN_VARIABLES
        self.most_rows = None if full else SHOWN_ROWS
        self.name, self.full = printable if full else short, full

    def components(self) -> Table:
        """The outermost are the last to be left out."""
        shares = sensitivity_shares(self.duals)
        # A catalogue's columns are named like a component's variables, but it has no constraints.
        idle = {"", *self.layout.variables.names}
        names = [name for name, share in shares.items() if share or name not in idle]
        if names == [""]:
            names = []
        ranked = sorted(names, key=lambda name: (len(parts_of(name)), -shares[name]))
        shown, rows = set(ranked[: self.most_variables]), []
        for name in filter(shown.__contains__, names):
            label = "  " * (len(parts_of(name)) - 1) + self.name(name) if name else "(top level)"
            rows.append([label, *share_cells(shares[name])])
        return Table(["Component", "Share of sensitivity>", ""], rows, len(names) - len(rows))

    def variables(self) -> Table:
        blocks, values = self.layout.variables, self._values()
        remarks, rows = self._remarks(), []
        owners: list[str] = []
        shown = self._some_of_each(blocks.names)
        is_crowded = self.most_variables is not None and blocks.size > self.most_variables
        for block in shown:
            name, columns = blocks.names[block], blocks.positions(block).ravel()
            unit = printable(str(blocks.units[block] or ""))
            if is_crowded and len(columns) > 1:
                own = values[columns][~np.isnan(values[columns])]
                shape = " x ".join(map(str, blocks.shapes[block]))
                span = f"{number(own.min())} to {number(own.max())}" if len(own) else ""
                rows.append([f"{self.name(name)} ({shape})", span, unit, _tally(remarks, columns)])
            else:
                rows += [
                    [
                        self.name(blocks.element_names[at]),
                        _value(values[at]),
                        unit,
                        remarks.get(at, ""),
                    ]
                    for at in columns.tolist()
                ]
            owners += [name] * (len(rows) - len(owners))
        omitted = len(blocks.names) - len(shown)
        return Table(["Variable", "Value>", "Units", ""], self._grouped(rows, owners), omitted)

    def binding(self) -> Table:
        duals, variables = self.duals, self.layout.variables
        rows = np.flatnonzero(duals.binding[: self.layout.constraints.size + 1])
        columns, sides = np.nonzero(duals.binding_bounds[: variables.size])
        rates = np.append(duals.constraints[rows], duals.bounds[columns, sides])
        lines, owners = [], []
        for at in _largest(rates, self.most_rows):
            if at < len(rows):
                name = owner = self.layout.constraints.name_at(int(rows[at]))
            else:
                column, side = int(columns[at - len(rows)]), sides[at - len(rows)]
                limit = (duals.form.lower, duals.form.upper)[side][column]
                owner, unit = variables.name_at(column), variables.unit_at(column)
                name = f"{owner} {('>=', '<=')[side]} {measure(limit, unit)}"
            owners.append(owner)
            lines.append([self.name(name), _rate(rates[at]), self._written(name)])
        return Table(
            ["Binding constraint", "Sensitivity>", ""],
            self._grouped(lines, owners),
            len(rates) - len(lines),
            has_formulas=True,
        )

    def parameters(self) -> Table:
        rates, values = self.duals.parameters, self.duals.instance.values
        blocks, shown = self.layout.parameters, _largest(rates, self.most_rows)
        names = [blocks.name_at(at) for at in shown]
        rows = [
            [self.name(name), number(values[at]), printable(blocks.unit_text(at)), _rate(rates[at])]
            for at, name in zip(shown, names, strict=True)
        ]
        headings = ["Parameter", "Value>", "Units", "Sensitivity>"]
        return Table(headings, self._grouped(rows, names), len(rates) - len(rows))

    def conflict(self) -> Table:
        names, alone = self.diagnosis.conflict, self.diagnosis.relaxation_alone
        rows = [
            [self.name(name), increase(alone[name]) if name in alone else "", self._written(name)]
            for name in names[: self.most_rows]
        ]
        return Table(
            ["In conflict", "Relax alone by>", ""], rows, len(names) - len(rows), has_formulas=True
        )

    def violated(self) -> Table:
        violated = list(self.diagnosis.violated.items())
        rows = [
            [self.name(name), f"{number(100 * share, 3)}%", self._written(name)]
            for name, share in violated[: self.most_rows]
        ]
        return Table(
            ["Broken constraint", "By>", ""], rows, len(violated) - len(rows), has_formulas=True
        )

    def _some_of_each(self, names: list[str]) -> list[int]:
        """The places of the variables to show: as many from each component as from the next."""
        if not self.layout.components:
            return list(range(len(names)))[: self.most_variables]
        counts, turns = Counter[str](), []
        for component in map(self.layout.component_of, names):
            counts[component] += 1
            turns.append(counts[component])
        return sorted(np.argsort(turns, kind="stable")[: self.most_variables].tolist())

    def _grouped(self, rows: list[list[str]], names: list[str]) -> list[list[str]]:
        """The rows by the components of their names, with an empty row between two components."""
        if not self.layout.components or not rows:
            return rows
        groups: dict[str, list[list[str]]] = {name: [] for name in in_tree_order(self.layout)}
        for row, name in zip(rows, names, strict=True):
            groups[self.layout.component_of(name)].append(row)
        gap = [""] * len(rows[0])
        return [row for group in groups.values() if group for row in [gap, *group]][1:]

    def _values(self) -> Floats:
        """What runs off in an unbounded problem has none: the point is only where the way began."""
        outcome, runaway = self.duals.outcome, self.diagnosis.runaway
        if outcome.status is not Status.UNBOUNDED:
            return outcome.x
        is_running = [name in runaway for name in self.layout.variables.element_names]
        return np.where(is_running, np.nan, outcome.x)

    def _remarks(self) -> dict[int, str]:
        """For those columns that have something to remark on."""
        variables, remarks = self.layout.variables, {}
        if self.duals.outcome.is_solved:
            at_bounds = self.duals.binding_bounds[: variables.size] @ np.array([1, 2])
            words = "", "at lower bound", "at upper bound", "fixed"
            remarks = {at: words[at_bounds[at]] for at in np.flatnonzero(at_bounds).tolist()}
            remarks |= chosen_rows(self.duals)
        runaway, undetermined = self.diagnosis.runaway, set(self.diagnosis.undetermined)
        for column, name in enumerate(variables.element_names if runaway or undetermined else ()):
            if name in runaway:
                least = "minus infinity" if self.duals.form.real[column] else "0"
                remarks[column] = f"running to {'infinity' if runaway[name] > 0 else least}"
            elif name in undetermined:
                remarks[column] = "undetermined"
        return remarks

    def _written(self, name: str) -> str:
        """The formula of a constraint or of one element. A bound's name is its formula."""
        row, model = self.layout.constraints.find(name), self.duals.instance.compiled.model
        if row is None or row.size != 1:
            return ""
        left, right = (model.text_of(2 * row.item() + side) for side in (0, 1))
        return formula(f"{left} {self.layout.sense(row.item())} {right}", self.full)


def _largest(rates: Floats, count: int | None) -> list[int]:
    sizes = np.nan_to_num(np.abs(rates), nan=np.inf, posinf=np.inf)
    order: list[int] = np.argsort(-sizes.round(_DECIMALS), kind="stable")[:count].tolist()
    return order


def _value(value: float) -> str:
    return "" if math.isnan(value) else number(value)


def _rate(rate: float) -> str:
    if abs(rate) < 10**_DECIMALS:
        rounded = round(float(rate), _DECIMALS)
        return f"{rounded:+.{_DECIMALS}f}" if rounded else "0"
    return "none" if math.isnan(rate) else f"{rate:+.{_DECIMALS}g}"


def _tally(remarks: dict[int, str], columns: Indices) -> str:
    found = [remarks[column] for column in columns.tolist() if column in remarks]
    return ", ".join(f"{found.count(remark):,} {remark}" for remark in dict.fromkeys(found))
