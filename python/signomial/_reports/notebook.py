"""Solutions and problems as HTML, for Jupyter."""

from __future__ import annotations

from html import escape

import numpy as np

from signomial._compile.compiled import Compiled
from signomial._reports.page import SHOWN_ROWS, SHOWN_VARIABLES, Report, Table
from signomial._results.wording import number, printable, short


def as_html(report: Report) -> str:
    facts = "<br>".join(f"<b>{escape(label)}:</b> {escape(value)}" for label, value in report.facts)
    paragraphs = [f"<p>{each}</p>" for each in [facts, *map(escape, report.paragraphs)]]
    body = "\n".join([*paragraphs, *map(_table, report.tables)])
    if report.findings:
        body += f"\n<p>{'<br>'.join(map(escape, report.findings))}</p>"
    # The classes keep MathJax from reading dollar signs in names as mathematics.
    return f'<div class="signomial tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def problem_as_html(compiled: Compiled) -> str:
    facts = [("Problem", short(compiled.name))] if compiled.name else []
    goal = (compiled.sense or "").capitalize(), printable(str(compiled.objective))
    facts.append(goal if compiled.sense else ("Find", "a feasible point"))
    layout = compiled.layout
    constraints = [
        [short(name), printable(str(constraint))]
        for name, constraint in zip(
            layout.constraints.names[:SHOWN_VARIABLES], compiled.constraints, strict=False
        )
    ]
    variables = []
    for variable in compiled.variables[:SHOWN_VARIABLES]:
        columns = layout.columns(variable.name)
        no_lower = -np.inf if compiled.real[columns].any() else 0.0
        bounds = _span(compiled.lower[columns], no_lower), _span(compiled.upper[columns], np.inf)
        variables.append(
            [
                short(variable.name),
                " x ".join(map(str, variable.shape)),
                *bounds,
                str(layout.variables.unit_of(variable.name) or ""),
            ]
        )
    parameters = [
        [
            short(parameter.name),
            " x ".join(map(str, parameter.shape)),
            _span(parameter.value, np.nan),
            str(layout.parameters.unit_of(parameter.name) or ""),
        ]
        for parameter in compiled.parameters[:SHOWN_ROWS]
    ]
    tables = [
        Table(headings, rows, len(everything) - len(rows))
        for headings, rows, everything in (
            (["Constraint", ""], constraints, compiled.constraints),
            (["Variable", "Shape", "Lower>", "Upper>", "Units"], variables, compiled.variables),
            (["Parameter", "Shape", "Value>", "Units"], parameters, compiled.parameters),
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
    style = f"text-align:{'right' if is_right else 'left'}"
    if indent := len(text) - len(text.lstrip()):
        style += f";padding-left:{indent}em"
    return f'<{tag} style="{style}">{escape(text.lstrip())}</{tag}>'
