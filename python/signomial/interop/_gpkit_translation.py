"""A whole GPkit model as flat arrays, and its objects as ours."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from signomial._compile.model import Model, model_of_arrays
from signomial._errors import ModelError
from signomial._expressions.parameter import Parameter
from signomial._expressions.text import clip
from signomial._extras import require
from signomial.interop._gpkit_constants import Constants, magnitude
from signomial.interop._names import Names

nomials = require("gpkit.nomials", extra="gpkit")

MODEL_PATH = re.compile(r"\b(?:[A-Za-z_]\w*\.)+")
Term = tuple[float, dict[Any, float]]  # a coefficient, and the exponent of each of GPkit's keys


def variable_label(key: Any) -> str:
    """Such as "Aircraft.Wing.S" or "q[3]", however many such models were made before."""
    index = f"[{','.join(map(str, key.idx))}]" if key.idx else ""
    return ".".join([*(name for name, _ in key.lineage or ()), str(key.name)]) + index


def constraint_label(constraint: Any) -> str:
    """Such as "Wing: p ≥ 1.9": the text, without the paths of variables that would fill it."""
    text = MODEL_PATH.sub("", " ".join(str(constraint).split()))
    lineage = getattr(constraint, "lineage", None)
    return clip(f"{lineage[-1][0]}: {text}" if lineage else text)


class Translation:
    """`columns` and `parameters` are by GPkit's keys; `constraints` pairs its own with names."""

    def __init__(self, model: Any) -> None:
        self.constants = Constants(model)
        self.constraints: list[tuple[Any, str]] = []
        self._names = Names()
        self._rows: list[tuple[str, str]] = []
        self._terms: list[tuple[int, bool, Term]] = []
        self._add_terms(self._read(model.cost, "the cost"), False)
        for constraint in model.flat():
            self._add_constraint(constraint)

        # GPkit keeps its keys in sets, whose order changes from one run to the next.
        used = {key for _, _, (_, powers) in self._terms for key in powers}
        values = self.constants.values
        free = sorted(used - values.keys(), key=_order)
        self.columns = {key: column for column, key in enumerate(free)}
        self._variable_names = [self._names.unique(variable_label(key)) for key in free]
        self.parameters: dict[Any, Parameter] = {
            key: self.constants.parameter(key, self._names.unique(variable_label(key)))
            for key in sorted(values, key=_order)
            if math.isfinite(values[key])
        }

    def model(self) -> Model:
        columns = {key: column for column, key in enumerate([*self.columns, *self.parameters])}
        return model_of_arrays(
            variables=self._variable_names,
            constraints=[name for name, _ in self._rows],
            senses=[sense for _, sense in self._rows],
            coefficients=[coefficient for _, _, (coefficient, _) in self._terms],
            rows=[row for row, _, _ in self._terms],
            on_right=[on_right for _, on_right, _ in self._terms],
            powers=self._triples(columns),
            parameters=list(self.parameters.values()),
            choices={
                column: [magnitude(each, key) for each in key.choices]
                for key, column in self.columns.items()
                if key.choices is not None
            },
        )

    def _triples(self, places: dict[Any, int]) -> tuple[Any, Any, Any]:
        triples = [
            (term, places[key], exponent)
            for term, (_, _, (_, powers)) in enumerate(self._terms)
            for key, exponent in powers.items()
            if key in places
        ]
        terms, columns, exponents = np.array(triples, np.float64).reshape(-1, 3).T
        return terms, columns, exponents

    def _add_constraint(self, constraint: Any) -> None:
        if not isinstance(constraint, nomials.SignomialInequality | nomials.PosynomialInequality):
            raise ModelError(
                f"the constraint of class {type(constraint).__name__} is not written out as "
                "signomials, so it cannot be extracted; use "
                "model.localsolve(solver=signomial.interop.gpkit.solver)"
            )
        label = constraint_label(constraint)
        sides = [self._read(side, f"the constraint {label}") for side in constraint.unsubbed]
        if not sides:  # GPkit found it always true
            return
        sense = "==" if constraint.oper == "=" else "<="
        if isinstance(constraint, nomials.SignomialInequality):
            left = [term for term in sides[0] if term[0] > 0]
            right = [(-coefficient, powers) for coefficient, powers in sides[0] if coefficient < 0]
            rows = [(left, sense, right)]
        elif all(powers.keys() <= self.constants.values.keys() for _, powers in sides[0]):
            # GPkit lets a constraint among constants be a little off.
            rows = [(side, "<=", [(1 + constraint.feastol, {})]) for side in sides]
        else:
            rows = [(sides[0], sense, [(1.0, {})])]
        names = [self._names.unique(label) for _ in rows]
        self.constraints.append((constraint, names[0]))
        for name, (left, sense, right) in zip(names, rows, strict=True):
            self._rows.append((name, sense))
            self._add_terms(left, False)
            self._add_terms(right, True)

    def _add_terms(self, terms: list[Term], on_right: bool) -> None:
        self._terms += [(len(self._rows), on_right, term) for term in terms]

    def _read(self, nomial: Any, place: str) -> list[Term]:
        """The terms, less those that an infinite limit makes vanish."""
        terms, values = [], self.constants.values
        for powers, coefficient in nomial.hmap.items():
            infinite = [key for key in powers if math.isinf(values.get(key, 0))]
            for key in infinite:
                if powers[key] > 0:
                    raise ModelError(f"{place} is infinite, as the constant {key} is")
            if coefficient and not infinite:
                terms.append((float(coefficient), dict(powers)))
        return terms


def _order(key: Any) -> tuple[Any, ...]:
    return tuple(key.lineage or ()), str(key.name), tuple(key.idx or ()), str(key.unitrepr)
