"""Lists of values as they are written on a command line."""

import math
import re
from collections.abc import Iterable

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import warn
from signomial._studies.grid import MOST_POINTS

# Twenty steps: enough for a smooth curve, and round numbers between round ends.
DEFAULT_COUNT = 21
# The count of steps from one decimal to another is whole to about this, after rounding.
_WHOLE = 1e-9
_THOUSANDS = re.compile(r"(?:-?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?(?:,|$)){2,}")
_NO_COMMAS = "write thousands with no comma, and decimals with a point"
FORMS = "NAME=FIRST:LAST[:COUNT][:log] or NAME=A,B,C"


def read_ranges(texts: Iterable[str]) -> dict[str, Floats]:
    ranges: dict[str, Floats] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.rpartition("="))
        if name in ranges:
            raise ModelError(f"{name!r} has two ranges; give it one")
        if not name:
            raise _refusal(text, "it has no name")
        if ":" in values:
            ranges[name] = _spaced(text, values.split(":"))
        else:
            ranges[name] = _listed(text, values)
    return ranges


def _listed(text: str, values: str) -> Floats:
    has_inner_comma = re.search(r"[0-9],[0-9]", values)
    if re.search(r"[0-9],0[0-9]{2}(?![0-9])", values) or (has_inner_comma and ";" in values):
        raise _refusal(text, f"a comma parts values, so {_NO_COMMAS}")
    numbers = np.array([_number(text, each) for each in values.split(",")])
    steps = np.diff(numbers)
    is_ordered = (steps > 0).all() or (steps < 0).all()
    in_pairs = re.fullmatch(r"(?:[0-9]+,[0-9]+(?:, +|$)){2,}", values)
    repeats = has_inner_comma and len(set(numbers.tolist())) < len(numbers)
    if not is_ordered and (_THOUSANDS.fullmatch(values) or in_pairs or repeats):
        warn(f"{text!r} was read as {len(numbers)} values; {_NO_COMMAS}")
    return numbers


def _steps(first: float, step: float, last: float) -> float:
    """How many there are if the three numbers are MATLAB's; 0 if they cannot be."""
    steps = (last - first) / step if step else 0.0
    return steps if 1 <= steps < MOST_POINTS else 0.0


def _as_count(first: float, step: float, last: float) -> str:
    steps = math.floor(_steps(first, step, last) + _WHOLE)
    end = first + steps * step
    return f"for steps of {step:g} up to {last:g}, write {first:.12g}:{end:.12g}:{steps + 1}"


def _looks_stepped(first: float, middle: float, count: float) -> bool:
    """Whether FIRST:STEP:LAST fits the three numbers at least as well as FIRST:LAST:COUNT."""
    steps = _steps(first, middle, count)
    if steps < 2:
        return False
    if 0 < middle <= first:
        return True
    # Counts such as 11 and 21 are chosen to give round values.
    return abs(steps - round(steps)) < _WHOLE * steps and (count % 10 != 1 or count == 1)


def _spaced(text: str, parts: list[str]) -> Floats:
    is_log = parts[-1] == "log"
    numbers = [_number(text, part) for part in (parts[:-1] if is_log else parts)]
    if len(numbers) not in (2, 3):
        raise _refusal(text, "it needs two ends and at most a count")
    first, last, count = (*numbers, DEFAULT_COUNT)[:3]
    if count != int(count) or not 1 <= count <= MOST_POINTS:
        reason = f"the third number is a count from 1 to {MOST_POINTS:,}, not a step or an end"
        hint = f" ({_as_count(first, last, count)})" if _steps(first, last, count) else ""
        raise _refusal(text, reason + hint)
    if len(numbers) == 3 and not is_log and _looks_stepped(first, last, count):
        read = f"{count:g} values from {first:g} to {last:g}"
        warn(f"{text!r} was read as {read}; {_as_count(first, last, count)}")
    if is_log and np.sign(first) * np.sign(last) <= 0:
        raise _refusal(text, "a logarithmic range cannot reach or cross 0")
    if not math.isfinite(last - first):
        raise _refusal(text, "its ends are too far apart")
    return (np.geomspace if is_log else np.linspace)(first, last, int(count))


def _number(text: str, part: str) -> float:
    try:
        value = float(part.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _refusal(text, f"{part!r} is not a number")
    return value


def _refusal(text: str, reason: str) -> ModelError:
    return ModelError(f"cannot read the range {text!r}: {reason}; write {FORMS}")
