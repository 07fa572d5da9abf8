"""Checks on the numbers, names and shapes that users pass in."""

import math
import operator
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError, ModelWarning
from signomial._expressions.limits import check_terms
from signomial._units.quantities import magnitudes
from signomial._units.unit import Unit

Shape = tuple[int, ...]
# The types of scalar that operators take without making an array.
NUMBERS = (int, float, np.float64)


def real_array(
    value: object, what: str, *, infinite: bool = False, nan: bool = False, unit: Unit | None = None
) -> Floats:
    """A fresh array of floats, or an error that starts with `what`.

    Quantities are converted to `unit`, and plain numbers are taken to be in it.
    """
    if type(value) is not np.ndarray or value.dtype.kind == "O":
        value = magnitudes(value, unit, what)
    try:
        raw = np.asarray(value)
        if raw.dtype.kind not in "biufO" or (raw.dtype.kind == "O" and _holds_text(raw)):
            raise TypeError
        array = raw.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ModelError(
            f"{what} must be a real number or an array of them, not {describe(value)}"
        ) from None
    # Converting drops a mask and keeps whatever lay under it. The first test spares an import.
    if hasattr(type(value), "mask") and isinstance(value, np.ma.MaskedArray):
        missing = np.ma.getmaskarray(value)
        if missing.any() and not nan:
            raise ModelError(f"{what} is masked{_place(missing)}; fill or drop the missing data")
        array[missing] = np.nan
    if not np.isfinite(array).all():
        if not nan and np.isnan(array).any():
            raise ModelError(f"{what} is NaN{_place(np.isnan(array))}; check the data")
        if not infinite and np.isinf(array).any():
            raise ModelError(f"{what} is infinite{_place(np.isinf(array))}; use a finite number")
    return array


def finite(number: float) -> float:
    """One of `NUMBERS` as a float, for an expression."""
    try:
        if math.isfinite(number):
            return float(number)
    except OverflowError:
        raise ModelError("a number in an expression is too large for floating point") from None
    return float(real_array(number, "a number in an expression"))


def fit(array: Floats, shape: Shape, what: str) -> Floats:
    """The array broadcast to a shape."""
    if array.shape == shape:
        return array
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ModelError(f"{what} has shape {array.shape}, which does not fit {shape}") from None


def common_shape(*shapes: Shape) -> Shape:
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(str(each) for each in shapes)
        raise ModelError(
            f"shapes {listed} do not broadcast together; check the slices, or add an axis "
            "with [:, None]"
        ) from None
    check_terms(math.prod(shape))
    return shape


def checked_shape(shape: Any, what: str) -> Shape:
    try:
        sizes = tuple(map(operator.index, shape if isinstance(shape, Iterable) else (shape,)))
    except TypeError:
        sizes = (-1,)
    if any(size < 0 for size in sizes):
        raise ModelError(f"the shape of {what} must be a count or a tuple of counts, not {shape!r}")
    check_terms(math.prod(sizes))
    return sizes


def checked_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise ModelError(f"the name of {what} must be a non-empty string, not {describe(name)}")
    return str(name)


def describe(value: object) -> str:
    import reprlib

    return reprlib.repr(value)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name; empty if nothing is close."""
    import difflib

    by_folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""


def warn(message: str) -> None:
    """A ModelWarning that points at the user's line, however deep the call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("signomial."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def _holds_text(array: Any) -> bool:
    return any(item is None or isinstance(item, str | bytes) for item in array.flat)


def _place(flags: Any) -> str:
    return f" at index {np.argwhere(flags)[0].tolist()}" if flags.ndim else ""
