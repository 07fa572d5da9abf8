"""Solutions and problems as HTML, for Jupyter."""

from __future__ import annotations

from html import escape
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from signomial._reports.report import SHOWN_ROWS, SHOWN_VARIABLES, Report, Table
from signomial._results.wording import number, printable, short

if TYPE_CHECKING:
    from signomial._problem import Problem


def as_html(report: Report) -> str:
    facts = "<br>".join(f"<b>{escape(label)}:</b> {escape(value)}" for label, value in report.facts)
    paragraphs = [f"<p>{each}</p>" for each in [facts, *map(escape, report.paragraphs)]]
    body = "\n".join([*paragraphs, *map(_table, report.tables)])
    # The classes keep MathJax from reading dollar signs in names as mathematics.
    return f'<div class="signomial tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def problem_as_html(problem: Problem) -> str:
    facts = [("Problem", short(problem.name))] if problem.name else []
    goal = (problem.sense or "").capitalize(), printable(str(problem.objective))
    facts.append(goal if problem.sense else ("Find", "a feasible point"))
    compiled = problem._compiled
    constraints = [
        [short(name), printable(str(constraint))]
        for name, constraint in islice(problem.constraints.items(), SHOWN_VARIABLES)
    ]
    variables = []
    for name, variable in islice(problem.variables.items(), SHOWN_VARIABLES):
        columns = compiled.layout.columns(name)
        bounds = _span(compiled.lower[columns], 0.0), _span(compiled.upper[columns], np.inf)
        variables.append([short(name), " x ".join(map(str, variable.shape)), *bounds])
    parameters = [
        [short(name), " x ".join(map(str, parameter.shape)), _span(parameter.value, np.nan)]
        for name, parameter in islice(problem.parameters.items(), SHOWN_ROWS)
    ]
    tables = [
        Table(headings, rows, len(everything) - len(rows))
        for headings, rows, everything in (
            (["Constraint", ""], constraints, problem.constraints),
            (["Variable", "Shape", "Lower>", "Upper>"], variables, problem.variables),
            (["Parameter", "Shape", "Value>"], parameters, problem.parameters),
        )
        if rows
    ]
    return as_html(Report(facts, [], tables))


def _span(values: object, nothing: float) -> str:
    array = np.ravel(np.asarray(values, np.float64))
    if (array == nothing).all():
        return ""
    return " to ".join(dict.fromkeys([number(array.min()), number(array.max())]))


def _table(table: Table) -> str:
    columns = [
        [_cell("th", heading, is_right), *(_cell("td", cell, is_right) for cell in cells)]
        for heading, is_right, cells in table.columns()
    ]
    head, *rows = (f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    if table.omitted:
        rows.append(f'<tr><td colspan="{len(columns)}">... and {table.omitted:,} more</td></tr>')
    return f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"


def _cell(tag: str, text: str, is_right: bool) -> str:
    return f'<{tag} style="text-align:{"right" if is_right else "left"}">{escape(text)}</{tag}>'
