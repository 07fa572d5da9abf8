"""`fit`, and the `Fit` that it returns."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import common_shape, describe, did_you_mean, real_array, warn
from signomial._expressions.conversion import as_expression
from signomial._expressions.dimensions import converted
from signomial._expressions.expression import Expression
from signomial._fitting import wording
from signomial._fitting.expressions import as_model
from signomial._fitting.formula import KINDS, Formula, best_formula
from signomial._fitting.samples import Samples, gather
from signomial._tables.objects import is_quantity
from signomial._text.source import printable
from signomial._units.quantities import declared, quantity, unit_in
from signomial._units.unit import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The search takes time as the fourth power of the terms, and few tables gain from a tenth.
MOST_TERMS = 20
_PICKLE_VERSION = 1


def fit(
    x: Any,
    y: Any = None,
    terms: int = 3,
    kind: str = "softmax",
    *,
    inputs: Sequence[str] | None = None,
    seed: int = 0,
    decimal: str | None = None,
) -> Fit:
    """Fit positive data with a formula that a model can use, by least squares in the logarithms.

    `x` has a row for each point and a column for each input, `y` has the output at each point, and
    `inputs` may name the columns. Or `x` is a table (the path of a CSV file, a dict or a data
    frame), `y` names its output and `inputs` its inputs; by default the last column of numbers
    is the output and the others are the inputs. `decimal` states a table's decimal mark.

    `kind` is "monomial", "max", "softmax" or "implicit", which keep a geometric program one, or
    "signomial". The fit has at most `terms` terms: one that would not lessen the error is left out.
    """
    if not isinstance(kind, str) or kind not in KINDS:
        hint = did_you_mean(str(kind), KINDS)
        raise ModelError(f"kind must be one of {', '.join(KINDS)}, not {describe(kind)}{hint}")
    if not _is_whole(terms) or not 1 <= terms <= MOST_TERMS:
        raise ModelError(f"terms must be a count from 1 to {MOST_TERMS}, not {describe(terms)}")
    if not _is_whole(seed) or seed < 0:
        raise ModelError(f"seed must be a whole number, 0 or more, not {describe(seed)}")
    samples = gather(x, y, inputs, decimal)
    points, columns = samples.values.shape
    terms = 1 if kind == "monomial" else int(terms)
    if terms * columns > points:
        terms = points // columns
        warn(f"{points} points can fix no more than {terms} of these terms, so no more were tried")
    return Fit(best_formula(samples.log_inputs, samples.log_output, kind, terms, seed), samples)


class Fit:
    """A formula fitted to data, from `signomial.fit`. Call it with one argument for each input.

    Numbers and arrays give numbers and arrays; expressions give an expression. Its terms are
    `coefficients[k] * prod(inputs ** exponents[k])`.
    """

    __module__ = "signomial"

    def __init__(self, formula: Formula, samples: Samples) -> None:
        self._formula, self._samples = formula, samples

    @property
    def kind(self) -> str:
        """The kind that was asked for, or "monomial" if one term did as well."""
        return self._formula.kind

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value in the data of each input, in the order of a call."""
        return self._samples.ranges

    @property
    def coefficients(self) -> Floats:
        """One for each term."""
        return self._formula.coefficients.copy()

    @property
    def exponents(self) -> Floats:
        """A row for each term and a column for each input."""
        return self._formula.exponents.copy()

    @property
    def sharpness(self) -> Floats:
        """The power of each term in a softmax or an implicit fit; 1 in the other kinds."""
        return self._formula.sharpness.copy()

    @property
    def errors(self) -> Floats:
        """ln(fitted / given) at each point of the data: 0.01 is about 1% too high."""
        return self._formula.log_errors(self._samples.log_inputs, self._samples.log_output)

    @property
    def rms_error(self) -> float:
        """The root mean square of `errors`, which is what the fit makes least."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def max_error(self) -> float:
        """The largest of |fitted / given - 1| over the data."""
        return float(np.abs(np.expm1(self.errors)).max())

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        given = self._in_order(values, named)
        given = [as_expression(each) if _holds_expressions(each) else each for each in given]
        has_units = any(getattr(each, "_unit", None) or unit_in(each) for each in given)
        plain = [self._checked(value, at, has_units) for at, value in enumerate(given)]
        shape = common_shape(*(each.shape for each in plain))
        if any(isinstance(each, Expression) for each in plain):
            model = as_model(self._formula, self._samples, plain)
            return model._labelled(self._unit(-1)) if has_units else model
        points = np.column_stack([np.broadcast_to(each, shape).ravel() for each in plain])
        with np.errstate(over="ignore"):
            found = self._formula.values(np.log(points)).reshape(shape)
        result, units = found if shape else float(found), self._samples.units[-1]
        if not (has_units and units):
            return result
        like = next(filter(is_quantity, given), None)
        return quantity(result, self._unit(-1)) if like is None else type(like)(result, units)

    def plot(self, against: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the fit and the data: the output against an input, or fitted against given.

        The default is the input if there is only one. It needs matplotlib.
        """
        from signomial.plot._fits import draw_fit

        names = self._samples.names[:-1]
        if against is not None and against not in names:
            raise self._unknown(against)
        column = names.index(against) if against is not None else 0 if len(names) == 1 else None
        return draw_fit(self._formula, self._samples, column, ax)

    def __str__(self) -> str:
        *inputs, output = map(printable, self._samples.names)
        formula = wording.formula_lines(
            wording.for_print(self._formula, self._samples), inputs, output
        )
        if self.kind == "implicit":
            formula[0] = f"1 = {formula[0]}"
        summary = wording.summary(self._formula, self._samples)
        return "\n".join([*summary, "", *formula, "", *wording.ranges(self._samples)])

    def __repr__(self) -> str:
        *inputs, output = self._samples.names
        error = wording.percent(self.rms_error)
        return printable(f"<{self.kind} fit {output}({', '.join(inputs)}), RMS {error}>")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __getstate__(self) -> dict[str, Any]:
        parts = {"formula": asdict(self._formula), "samples": asdict(self._samples)}
        return {"version": _PICKLE_VERSION, **parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise ModelError("this fit was pickled by a later release; upgrade signomial")
        self._formula, self._samples = Formula(**state["formula"]), Samples(**state["samples"])

    def _in_order(self, values: tuple[Any, ...], named: dict[str, Any]) -> list[Any]:
        names = self._samples.names[:-1]
        if unknown := [name for name in named if name not in names]:
            raise self._unknown(unknown[0])
        if len(values) > len(names) or set(named) != set(names[len(values) :]):
            raise ModelError(
                f"the fit of {self._samples.names[-1]} takes one argument for each of its inputs: "
                + ", ".join(names)
            )
        return [*values, *(named[name] for name in names[len(values) :])]

    def _unknown(self, name: object) -> ModelError:
        listed = ", ".join(self._samples.names[:-1])
        return ModelError(f"the fit has no input {describe(name)}; its inputs are {listed}")

    def _unit(self, at: int) -> Unit | None:
        what = f"the units of the fit's column {self._samples.names[at]!r}"
        return declared(self._samples.units[at], what)

    def _checked(self, value: Any, at: int, has_units: bool) -> Expression | Floats:
        """An expression or positive numbers, as plain numbers in the units of the data.

        In a call without any units, those of the data are only labels.
        """
        what, units = f"the input {self._samples.names[at]!r}", self._samples.units[at]
        if is_quantity(value):
            try:
                value = value.m_as(units or "")
            except (TypeError, AttributeError, ValueError):  # Pint's errors derive from these
                held = f"are in {units}" if units else "have no units"
                raise ModelError(f"{what} is in {value.units}, but its data {held}") from None
        if isinstance(value, Expression):
            if value._unit and value._unit.dimension and not units:
                raise ModelError(
                    f"{what} is in {value._unit}, but its data have no units; give the data "
                    "theirs, or divide the input by the unit that they are in"
                )
            return converted(value, self._unit(at), what)._labelled(None) if has_units else value
        array = real_array(value, what, unit=self._unit(at) if unit_in(value) else None)
        if (array <= 0).any():
            raise ModelError(f"{what} must be positive, not {array.min():g}")
        return array


def _holds_expressions(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_expressions, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return any(map(_holds_expressions, value.flat))
    return isinstance(value.magnitude if is_quantity(value) else value, Expression)


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)
