"""From a `Listing` to a `Problem`: straight to arrays where it can, else through expressions."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator
from itertools import chain
from types import EllipsisType
from typing import TypeAlias

import numpy as np

from signomial._arrays import Floats
from signomial._compile.compiled import Compiled
from signomial._compile.compiler import FlatProblem, compile_arrays, compile_expressions
from signomial._compile.constraint_list import ConstraintList, fill_names
from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression, from_table, from_terms, join
from signomial._expressions.limits import MAX_SIGNED_DEGREE
from signomial._expressions.parameter import Parameter
from signomial._expressions.symbols import symbols_of, with_ancestors
from signomial._expressions.variable import Variable, unchecked_variable
from signomial._formats.arrays import Array, find_arrays, find_groups
from signomial._formats.limits import EXPANSION_PER_TERM, MAX_EXPANSION
from signomial._formats.listing import NO_BOUNDS, Listing, Part, Row, Terms

# Makes the error for a cause, at a part of the file or (with ...) in the file as a whole.
Blame: TypeAlias = Callable[[Part | EllipsisType, str], ModelError]
# Constraints tried one by one to find the line that a whole problem was refused for.
_SUSPECTS = 1000
# A pair of terms that is multiplied and merged away costs about a tenth of one that is kept.
_MERGED_PER_KEPT = 10
# A term counts once more for each so many factors, which no real one has.
_FACTORS_PER_TERM = 30


def build(listing: Listing, blame: Blame) -> Compiled:
    names = list(listing.parameters)
    variables = find_arrays(listing.variables, names)
    values = np.array(list(listing.parameters.values()))
    parameters = [
        Parameter(each.name, values[each.members].reshape(each.shape))
        for each in find_arrays(names, listing.variables)
    ]
    if listing.definitions or any(each.shape for each in variables):
        problem = _Builder(listing, variables, parameters, blame).problem()
    else:
        with _blaming(blame, ...):
            problem = compile_arrays(_flatten(listing, parameters))
    layout = problem.layout
    layout.groups = find_groups(layout.constraints.names)
    problem.name, problem.meta = listing.name, listing.meta
    return problem


@contextlib.contextmanager
def _blaming(blame: Blame, part: Part | EllipsisType) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise blame(part, str(error)) from None


def _settings(listing: Listing) -> Floats:
    """The lower bounds, upper bounds and starts, as three rows."""
    each = [
        (*listing.bounds.get(name, NO_BOUNDS), listing.start.get(name, math.nan))
        for name in listing.variables
    ]
    return np.array(each, np.float64).reshape(-1, 3).T.copy()


def _flatten(listing: Listing, parameters: list[Parameter]) -> FlatProblem:
    sides = [listing.objective or [], []]
    for row in listing.rows:
        sides += row.left, row.right
    side = np.arange(len(sides)).repeat([len(terms) for terms in sides])
    terms = list(chain.from_iterable(sides))
    powers = [each for _, each in terms]
    width = len(listing.variables)
    place = {name: at for at, name in enumerate(chain(listing.variables, listing.parameters))}
    owners = np.arange(len(terms)).repeat(np.fromiter(map(len, powers), np.int64))
    columns = np.fromiter(map(place.__getitem__, chain.from_iterable(powers)), np.int64)
    exponents = np.fromiter(chain.from_iterable(map(dict.values, powers)), np.float64)
    free, fixed = columns < width, columns >= width
    lower, upper, start = _settings(listing)
    return FlatProblem(
        variables=listing.variables,
        constraints=[row.name for row in listing.rows],
        senses=[row.sense for row in listing.rows],
        coefficients=[coefficient for coefficient, _ in terms],
        rows=side >> 1,
        on_right=side & 1,
        powers=(owners[free], columns[free], exponents[free]),
        maximize=listing.maximize,
        has_objective=listing.objective is not None,
        lower=lower,
        upper=upper,
        start=start,
        parameters=parameters,
        parameter_powers=(owners[fixed], columns[fixed] - width, exponents[fixed]),
    )


class _Builder:
    def __init__(
        self, listing: Listing, variables: list[Array], parameters: list[Parameter], blame: Blame
    ) -> None:
        self.listing, self.blame = listing, blame
        settings = _settings(listing)
        self.symbols: list[Variable | Parameter] = []
        for name, shape, members in variables:
            own = settings[:, members].reshape(3, *shape)
            own.flags.writeable = False
            self.symbols.append(unchecked_variable(name, shape, *(own if shape else own.tolist())))
        self.symbols += parameters
        atoms = (range(each._atom, each._atom + each.size) for each in self.symbols)
        names = chain(listing.variables, listing.parameters)
        self.atoms = dict(zip(names, chain.from_iterable(atoms), strict=True))
        self.defined: dict[str, Expression] = {}
        self.allowance = MAX_EXPANSION

    def problem(self) -> Compiled:
        listing = self.listing
        for name, (operation, operands) in listing.definitions.items():
            with _blaming(self.blame, name):
                parts = [self._expression(terms) for terms in operands]
                extreme = functions.maximum if operation == "max" else functions.minimum
                self.defined[name] = parts[0] if len(parts) == 1 else extreme(*parts)
        with _blaming(self.blame, None):
            objective = self._expression(listing.objective or [])
        rows = []
        for at, row in enumerate(listing.rows):
            with _blaming(self.blame, at):
                left, right = self._expression(row.left), self._expression(row.right)
            rows.append(Constraint(left, row.sense, right))

        unused = self._unused([objective, *(side for c in rows for side in (c.left, c.right))])
        if unused._count:
            if listing.objective is not None:
                objective += unused
            elif rows:
                rows[0] = Constraint(rows[0].left + unused, rows[0].sense, rows[0].right)
        given, constraints = _stacked(listing.rows, rows)
        names, unnamed = fill_names(given)
        try:
            problem = self._assemble(objective, dict(zip(names, constraints, strict=True)))
        except ModelError as error:
            raise self.blame(self._culprit(objective, rows), str(error)) from None
        problem.layout.unnamed = unnamed
        return problem

    def _assemble(self, objective: Expression | None, constraints: object) -> Compiled:
        if self.listing.objective is None:
            objective = None
        return compile_expressions(objective, self.listing.maximize, ConstraintList(constraints))

    def _culprit(self, objective: Expression, rows: list[Constraint]) -> Part | EllipsisType:
        """The first part that is refused on its own."""
        trials: list[tuple[Part, Expression | None, list[Constraint]]] = []
        if self.listing.objective is not None:
            trials.append((None, objective, []))
        trials += [(at, None, [row]) for at, row in enumerate(rows[:_SUSPECTS])]
        with warnings.catch_warnings(action="ignore"):
            for part, cost, constraints in trials:
                try:
                    self._assemble(cost, constraints)
                except ModelError:
                    return part
        return ...

    def _unused(self, sides: list[Expression]) -> Expression:
        """Terms of coefficient zero for what no term holds, which a `Problem` would forget."""
        used = {each._atom for each in with_ancestors(symbols_of(join(sides).factors.atoms))}
        missing = [each._atom for each in self.symbols if each._atom not in used]
        return from_terms([(0.0, ((atom, 1.0),)) for atom in missing], self.symbols)

    def _expression(self, terms: Terms) -> Expression:
        self.allowance += EXPANSION_PER_TERM * len(terms)
        plain, parts = [], []
        for coefficient, powers in terms:
            own = [(self.atoms[n], e) for n, e in powers.items() if e and n in self.atoms]
            term = coefficient, tuple(sorted(own))
            factors = [self._power(n, e) for n, e in powers.items() if n in self.defined]
            if not factors:
                plain.append(term)
                continue
            if plain:
                parts.append(from_terms(plain, self.symbols))
                plain = []
            parts.append(self._product(factors, from_terms([term], self.symbols)))
        total = from_terms(plain, self.symbols)
        for part in reversed(parts):
            total = part + total
        return total

    def _power(self, name: str, exponent: float) -> Expression:
        if exponent == 1:
            return self.defined[name]
        base = self.defined[name]
        if exponent > 1 and exponent.is_integer() and base._count > 1:
            degree = int(min(exponent, MAX_SIGNED_DEGREE))
            terms = min(math.comb(base._count + degree - 1, degree), MAX_EXPANSION)
            if base._table().has_negative()[0]:  # a positive sum is not multiplied out so far
                self._spend_on_width(terms, _width(base))
        power = base**exponent
        # A sum is raised by multiplying it out again and again.
        self._spend(power._count * int(exponent) if power._count > 1 else 0)
        return power

    def _product(self, factors: list[Expression], monomial: Expression) -> Expression:
        product = factors[0]
        for factor in factors[1:]:
            pairs = product._count * factor._count
            self._spend_on_width(pairs, _width(product) + _width(factor))
            product *= factor
            self._spend(product._count + (pairs // _MERGED_PER_KEPT if product._count > 1 else 0))
        self._spend(product._count)
        self._spend_on_width(product._count, _width(product) + _width(monomial))
        return product * monomial

    def _spend_on_width(self, terms: int, width: int) -> None:
        """Pay in advance for very long terms, of which a few could fill the memory."""
        self._spend(terms * (width // _FACTORS_PER_TERM))

    def _spend(self, terms: int) -> None:
        self.allowance -= terms
        if self.allowance < 0:
            raise ModelError(
                f"multiplying out has passed the limit of {MAX_EXPANSION:,} terms for a file; "
                "give a sum that is positive a variable of its own, as in t == a - b"
            )


def _width(expression: Expression) -> int:
    """The mean number of factors in a term."""
    body = expression._terms()
    if isinstance(body, list):
        return sum(len(powers) for _, powers in body) // max(len(body), 1)
    return len(body.factors.atoms) // max(len(body.coefficients), 1)


def _stacked(rows: list[Row], made: list[Constraint]) -> tuple[list[str | None], list[Constraint]]:
    """The constraints and their names, with rows that list an array joined into it."""
    names: list[str | None] = []
    constraints = []
    for name, shape, members in find_arrays([row.name or "" for row in rows]):
        own = made[members.start : members.stop]
        if shape and len({each.sense for each in own}) == 1:
            left = from_table(join([each.left for each in own]), shape)
            right = from_table(join([each.right for each in own]), shape)
            names.append(name)
            constraints.append(Constraint(left, own[0].sense, right))
        else:
            names += [rows[at].name for at in members]
            constraints += own
    return names, constraints
