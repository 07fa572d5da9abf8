"""Lists of values as they are written on a command line."""

import math
from collections.abc import Iterable

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._studies.grid import MOST_POINTS

# Twenty steps: enough for a smooth curve, and round numbers between round ends.
DEFAULT_COUNT = 21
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
            ranges[name] = np.array([_number(text, each) for each in values.split(",")])
    return ranges


def _spaced(text: str, parts: list[str]) -> Floats:
    is_log = parts[-1] == "log"
    numbers = [_number(text, part) for part in (parts[:-1] if is_log else parts)]
    if len(numbers) not in (2, 3):
        raise _refusal(text, "it needs two ends and at most a count")
    first, last, count = (*numbers, DEFAULT_COUNT)[:3]
    if count != int(count) or not 1 <= count <= MOST_POINTS:
        raise _refusal(text, f"the third number is a count from 1 to {MOST_POINTS:,}, not a step")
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
