"""Reading MOSEK's .eo format."""

import math
import re
from itertools import islice

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.compiled import Compiled
from signomial._compile.model import model_of_arrays
from signomial._errors import ModelError
from signomial._formats.limits import MAX_UNUSED
from signomial._text.source import Source, quote

_COMMENT = re.compile(r"[#*].*")
# Fortran writes powers of ten with D, and documents turn a minus into a dash.
_USUAL = str.maketrans("dD−–\ufeff\u200b", "ee--  ")
_COUNTS = ("constraints", "variables", "terms")


def read_eo(source: Source) -> Compiled:
    numbers = _Numbers(source)
    values, header = numbers.values, len(_COUNTS)
    if len(values) < header:
        raise numbers.error(len(values), "expected the counts of constraints, variables and terms")
    constraints, variables, terms = (
        int(numbers.indices(at, at + 1, 1, len(values) + MAX_UNUSED, f"the count of {what}")[0])
        for at, what in enumerate(_COUNTS)
    )
    first_owner, first_triple = header + terms, header + 2 * terms
    if len(values) < first_triple:
        raise numbers.error(
            len(values), f"the file ends before each of its {terms} terms has an owner"
        )
    rows = numbers.indices(first_owner, first_triple, 1, constraints + 1, "the owner of a term")
    end = len(values)
    if (end - first_triple) % 3:
        raise numbers.error(end, "the last triple of term, variable and exponent is incomplete")
    owners = numbers.indices(first_triple, end, 3, terms, "the index of a term")
    columns = numbers.indices(first_triple + 1, end, 3, variables, "the index of a variable")
    model = model_of_arrays(
        variables=[f"t{column + 1}" for column in range(variables)],
        constraints=[None] * constraints,
        senses=["<="] * constraints,
        coefficients=np.concatenate([values[header:first_owner], np.ones(constraints)]),
        rows=np.concatenate([rows, np.arange(1, constraints + 1)]),
        on_right=np.arange(terms + constraints) >= terms,
        powers=(owners, columns, values[first_triple + 2 :: 3]),
    )
    try:
        return Compiled(model)
    except ModelError as error:
        raise source.error(None, str(error)) from None


class _Numbers:
    def __init__(self, source: Source) -> None:
        self.source = source
        # Comments are blanked, not cut, to keep the offsets.
        self.text = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text)
        self.text = self.text.translate(_USUAL)
        self.values: Floats = np.fromiter(map(_number, self.text.split()), np.float64)
        if not (finite := np.isfinite(self.values)).all():
            at = int(finite.argmin())
            word = source.text[slice(*self._span(at))]
            advice = "; write decimals with a point, and separate by spaces" * ("," in word)
            raise self.error(at, f"expected a finite number but found {quote(word)}{advice}")

    def indices(self, first: int, end: int, step: int, count: int, what: str) -> Indices:
        values = self.values[first:end:step]
        wrong = (values < 0) | (values >= count) | (values != np.floor(values))
        if wrong.any():
            raise self.error(
                first + step * int(wrong.argmax()),
                f"{what} must be a whole number from 0 to {count - 1}",
            )
        return values.astype(np.int64)

    def error(self, at: int, cause: str) -> ModelError:
        return self.source.error(self._span(at)[0], cause)

    def _span(self, at: int) -> tuple[int, int]:
        word = next(islice(re.finditer(r"\S+", self.text), at, None), None)
        return word.span() if word else (len(self.text.rstrip()),) * 2


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
