"""A table of cases as one axis of a sweep: a row is a case, and a column is a parameter."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from signomial._arrays import Indices
from signomial._compile.compiled import Compiled
from signomial._compile.layout import Layout
from signomial._errors import ModelError
from signomial._expressions.checks import did_you_mean
from signomial._expressions.expression import Expression
from signomial._studies.grid import Axis
from signomial._tables import Column, Table, read_table
from signomial._tables.units import numbers_in

AXIS = "case"
# Under one of these headings even numbers are labels, unless a parameter has that name.
LABEL_HEADINGS = ("case", "name", "label", "id")


def axis_of_cases(compiled: Compiled, cases: object) -> Axis:
    """Of the columns of text, one labels the cases and the others are remarks."""
    layout = compiled.layout
    table = cases if isinstance(cases, Table) else read_table(_with_names(cases))
    positions, values = [], []
    labels: list[Column] = []
    for column in table.columns:
        if (own := _positions(layout, column)) is not None:
            positions.append(own.ravel())
            values.append(
                numbers_in(column, layout.parameters.unit_shared(own))[:, None].repeat(
                    own.size, axis=1
                )
            )
        elif column.name.casefold() in LABEL_HEADINGS:
            labels.insert(0, column)
        elif column.is_text:
            labels.append(column)
        elif any(column.texts()):
            raise table.error(_why_no_parameter(layout, column.name))
    if not positions:
        raise table.error("no column of the cases is headed by the name of a parameter")
    texts = labels[0].texts() if labels else [""] * len(table)
    names = tuple(text or str(row) for row, text in enumerate(texts))
    return Axis(AXIS, np.concatenate(positions), np.hstack(values), names)


def place_of_case(labels: tuple[str, ...], label: str) -> int:
    if labels.count(label) > 1:
        raise ModelError(f"several cases are labelled {label!r}; give the place of one")
    if label not in labels:
        raise ModelError(f"no case is labelled {label!r}{did_you_mean(label, labels)}")
    return labels.index(label)


def _positions(layout: Layout, column: Column) -> Indices | None:
    """By its name as it stands; or else, if that leaves no doubt, as in "Stall Speed"."""
    parameters = layout.parameters
    for name in column.heading, column.name:
        if (found := parameters.find(name)) is not None:
            return found
    if column.name.casefold() in LABEL_HEADINGS:
        return None
    names = [*parameters.names, *layout.variables.names]
    alike = [name for name in names if _loosely(name) == _loosely(column.name)]
    return parameters.find(alike[0]) if len(alike) == 1 else None


def _loosely(name: str) -> str:
    return "_".join(name.casefold().split())


def _why_no_parameter(layout: Layout, name: str) -> str:
    if layout.variables.find(name) is not None:
        return (
            f"the column {name!r} is a variable, and a case sets only parameters; constrain it to "
            "equal one"
        )
    return f"a column of the cases is not used: {layout.parameters.unknown(name)}"


def _with_names(cases: object) -> object:
    """A table's keys are text, and users have the parameters themselves at hand."""
    if isinstance(cases, list | tuple):
        return [_with_names(row) if isinstance(row, Mapping) else row for row in cases]
    if not isinstance(cases, Mapping):
        return cases
    return {
        str(key) if isinstance(key, Expression) else key: (
            _with_names(value) if isinstance(value, Mapping) else value
        )
        for key, value in cases.items()
    }
