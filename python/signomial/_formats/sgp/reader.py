"""What a `Document` means: which names are variables, and which relations are bounds."""

import math
from collections.abc import Mapping
from itertools import pairwise
from types import EllipsisType

from signomial._errors import ModelError
from signomial._formats.arrays import members_by_name, split_element
from signomial._formats.json_text import parse_json
from signomial._formats.listing import Listing, NamedTerms, Part, Row
from signomial._formats.overrides import matched_overrides
from signomial._formats.sgp import slips
from signomial._formats.sgp.discrete import declare_discrete
from signomial._formats.sgp.syntax import (
    Assignment,
    Document,
    Name,
    Node,
    Number,
    Relation,
    Sum,
    Terms,
    names_in,
)
from signomial._formats.sgp.terms import Evaluator
from signomial._formats.sgp.units import Measures, unit_of
from signomial._text.source import Source, quote, suggestion

DEFINED = "it names a definition, and such names are not kept once the file is read"
_ANY_SIGN = "for a variable of either sign, list it on a line that begins with 'real'"
DERIVED = (
    "it is a given that follows others; use those, or make it a parameter with a number in the "
    "file or with --set"
)
_IN_EXPONENT = (
    "it is a given that an exponent depends on, so it is fixed when the file is read; change it "
    "in the file or with --set, one solve at a time"
)


class Reader:
    def __init__(self, source: Source, document: Document) -> None:
        self.source, self.document = source, document
        self.listing = Listing(name=document.title, maximize=document.maximize)
        self.evaluator = Evaluator(source, self.listing)
        self.measures = Measures(self.evaluator)
        self.variables: set[str] = set()
        self.row_places: list[int] = []
        self.row_sides: list[Node] = []  # the left and the right of each row in turn

    def blame(self, part: Part | EllipsisType, cause: str) -> ModelError:
        at = None
        if isinstance(part, int):
            at = self.row_places[part]
        elif isinstance(part, str):
            at = self.evaluator.places[part]
        elif part is None and self.document.objective is not None:
            at = self.document.objective.at
        return self.source.error(at, cause)

    def read(self, given: Mapping[str, float]) -> Listing:
        """`given` replaces the values of some of the document's givens."""
        document, listing = self.document, self.listing
        self._check_goal()
        self.read_model(given)
        self._starts()
        if document.meta is not None:
            try:
                listing.meta = parse_json(Source(document.meta.name))
            except ModelError:
                raise self.source.error(document.meta.at, "expected JSON in the quotes") from None
        if listing.objective is None and not self.row_places and not listing.variables:
            raise self.source.error(None, "the problem is empty; give it constraints")
        return listing

    def read_model(self, given: Mapping[str, float]) -> None:
        document, listing, evaluator = self.document, self.listing, self.evaluator
        given = matched_overrides(
            self.source, given, [each.target.name for each in document.givens]
        )
        self._declare()
        self._declare_real()
        declare_discrete(self.source, document, listing)
        self._declare_units()
        self._givens(given)
        for target, value in document.definitions:
            evaluator.define(target.name, target.at, "sum", [evaluator.terms(value)])
            evaluator.pending.remove(target.name)
            listing.excuses[target.name] = DEFINED
        if document.objective is not None:
            listing.objective = self._side(document.objective)
        self._relations()

    def _check_goal(self) -> None:
        document = self.document
        if document.objective is None and not document.feasible:
            raise self.source.error(
                document.relations[0].at if document.relations else None,
                "there is no objective; add a line that begins with 'minimize' or 'maximize', "
                "or the line 'feasible' to ask for any feasible point",
            )
        if document.objective is not None and document.feasible:
            raise self.source.error(
                document.objective.at, "a problem has an objective or 'feasible', not both"
            )
        label = document.objective_label
        if label is not None and label.name in document.mentions:
            raise self.source.error(
                label.at,
                f"{quote(label.name)} names the objective but is also used in an expression; "
                "give it a line of its own that begins with 'define'",
            )

    def _declare(self) -> None:
        document = self.document
        assigned = [each.target for each in document.givens + document.definitions]
        self._check_distinct(sorted(assigned + document.declared), "is already declared")
        self.evaluator.pending = {each.name for each in assigned}
        names = dict.fromkeys(each.name for each in document.declared)
        taken = self.evaluator.pending | names.keys()
        in_starts = {name.at for each in document.starts for name in names_in(each.value)}
        # The others follow in order of appearance, with the elements of an array together.
        arrays: dict[str, list[tuple[tuple[int, ...], str]]] = {}
        for name, places in document.mentions.items():
            if name not in taken and (
                name in document.plain_names or not in_starts.issuperset(places)
            ):
                base, index = split_element(name)
                arrays.setdefault(base, []).append((index, name))
        others = [name for elements in arrays.values() for _, name in sorted(elements)]
        self.listing.variables = [*names, *others]
        self.variables = set(self.listing.variables)

    def _declare_real(self) -> None:
        document, real = self.document, self.listing.real
        members = members_by_name(self.listing.variables) if document.real else {}
        for at, name in document.real:
            if name.lower() in ("variable", "variables") and name not in members:
                continue
            if name not in members:
                cause = f"{quote(name)} is not a variable{suggestion(name, members)}"
                raise self.source.error(at, cause)
            real.update(members[name])
        for at, name in document.above_zero:
            if not real.isdisjoint(members.get(name, ())):
                raise self.source.error(
                    at, "a strict inequality has no optimum on its edge; write <= or >="
                )

    def _declare_units(self) -> None:
        document, listing = self.document, self.listing
        listing.has_units = document.has_units
        self._check_distinct([name for name, _ in document.units], "already has units")
        members = members_by_name(listing.variables) if document.units else {}
        for (_, name), text in document.units:
            if unit := unit_of(self.source, text):
                listing.units |= dict.fromkeys(members[name], unit)

    def _number_for(self, variable: str, node: Node, role: str) -> float:
        """A value in the units of the variable."""
        if not self.document.has_units:
            return self.evaluator.number(node, role)
        return self.measures.number(node, role, self.listing.units.get(variable))

    def _check_distinct(self, names: list[Name], complaint: str) -> None:
        seen: dict[str, int] = {}
        for at, name in names:
            if name in seen:
                line = self.source.line_number(seen[name])
                raise self.source.error(at, f"{quote(name)} {complaint} on line {line}")
            seen[name] = at

    def _givens(self, given: Mapping[str, float]) -> None:
        evaluator = self.evaluator
        givens = [
            Assignment(target, Number(target.at, given[target.name]))
            if target.name in given
            else Assignment(target, value)
            for target, value in self.document.givens
        ]
        evaluator.substituted = fixed_names(self.document, givens)
        for (target, value), (_, written) in zip(givens, self.document.givens, strict=True):
            if self.document.has_units:
                number = self.measures.given(target.name, written, given.get(target.name))
            else:
                number = evaluator.number(value, "the value of a given")
            if target.name not in evaluator.substituted:
                if all(each.name in evaluator.substituted for each in names_in(value)):
                    self.listing.parameters[target.name] = number
                    if unit := self.measures.givens.get(target.name):
                        self.listing.units[target.name] = unit
                else:  # it follows the parameters that it is made from
                    evaluator.define(target.name, target.at, "sum", [evaluator.terms(value)])
                    self.listing.excuses[target.name] = DERIVED
            else:
                self.listing.excuses[target.name] = _IN_EXPONENT
            evaluator.values[target.name] = number
            evaluator.pending.remove(target.name)

    def _side(self, node: Node) -> NamedTerms:
        return [] if isinstance(node, Number) and not node.value else self.evaluator.terms(node)

    def _relations(self) -> None:
        links = [link for each in self.document.relations for link in links_of(each)]
        self._check_distinct([each.label for each in links if each.label], "names a constraint")
        limits = [self._limit(link) for link in links]
        bounded = self._bounds(links, limits)
        rows, side = self.listing.rows, self._side
        for (at, label, (left, right), (sense,)), is_bound in zip(links, bounded, strict=True):
            if not (is_bound or is_infinite(right if sense == "<=" else left, sense)):
                rows.append(Row(label and label.name, side(left), sense, side(right)))
                self.row_places.append(at)
                self.row_sides += left, right

    def _limit(self, link: Relation) -> tuple[str, int, float] | None:
        """The variable, the end (0 is lower) and the value, if this is `x <= 5` or the like."""
        if link.label is not None or link.senses == ["=="]:
            return None
        if type(link.sides[0]) is Terms or type(link.sides[1]) is Terms:
            return None
        low, high = link.sides if link.senses == ["<="] else link.sides[::-1]
        for end, (variable, limit) in enumerate(((high, low), (low, high))):
            is_variable = isinstance(variable, Name) and variable.name in self.variables
            if isinstance(variable, Name) and is_variable and not any(names_in(limit)):
                if isinstance(limit, Number) and end:
                    return variable.name, end, limit.value
                if not end and is_minus_infinity(limit):
                    return variable.name, end, -math.inf
                return variable.name, end, self._number_for(variable.name, limit, "a bound")
        return None

    def _bounds(
        self, links: list[Relation], limits: list[tuple[str, int, float] | None]
    ) -> list[bool]:
        """Set the bounds, and tell which limits they account for."""
        bounds = self.listing.bounds
        for link, limit in zip(links, limits, strict=True):
            if limit is not None:
                name, end, value = limit
                lower, upper = self.listing.bounds_of(name)
                bounds[name] = (lower, min(upper, value)) if end else (max(lower, value), upper)
                if (value < 0 or (end and not value)) and name not in self.listing.real:
                    self.source.doubt(
                        link.at,
                        f"the variable is positive, so this {'never' if end else 'always'} "
                        f"holds; {_ANY_SIGN}",
                    )
                elif not value and name in self.listing.integers and name not in self.listing.real:
                    cause = "this whole number is positive, so it starts at 1; to let it be 0, "
                    self.source.doubt(link.at, f"{cause}also declare it 'real'")
        # Limits in conflict stay constraints, for the solver to report by name.
        for name, (lower, upper) in list(bounds.items()):
            if lower > upper or upper <= self.listing.no_bounds(name)[0]:
                del bounds[name]
        return [limit is not None and limit[0] in bounds for limit in limits]

    def _starts(self) -> None:
        starts = self.document.starts
        self._check_distinct([each.target for each in starts], "already has a start")
        listing = self.listing
        members = members_by_name(listing.variables) if starts else {}
        for target, node in starts:
            own = members.get(target.name, [])
            if len({listing.units.get(element) for element in own}) > 1:
                raise self.source.error(target.at, "its elements differ in units; start each")
            value = self._number_for(own[0] if own else target.name, node, "a start")
            if value <= 0 and not listing.real.issuperset(own or [target.name]):
                raise self.source.error(node.at, f"a start must be positive; {_ANY_SIGN}")
            if target.name in self.variables:
                listing.start[target.name] = value
            for element in own:
                listing.start.setdefault(element, value)
            if not own:
                cause = f"{quote(target.name)} is not a variable, so its start is ignored"
                slips.doubt_name(self.source, target, cause, listing.variables)


def fixed_names(document: Document, givens: list[Assignment]) -> set[str]:
    """Exponents are fixed when a problem is built, and so is all that they depend on."""
    fixed = set(document.in_exponents)
    for target, value in reversed(givens):
        if target.name in fixed:
            fixed.update(each.name for each in names_in(value))
    return fixed


def links_of(relation: Relation) -> list[Relation]:
    """Each relation of a chain, with a name of its own if the chain has one."""
    at, label, sides, senses = relation
    if len(senses) == 1:
        return [relation]
    ends = [str(count + 1) for count in range(len(senses))]
    if len(senses) == 2 and senses[0] != "==":
        ends = ["lower", "upper"] if senses[0] == "<=" else ["upper", "lower"]
    return [
        Relation(at, label and Name(at, f"{label.name}.{end}"), list(pair), senses[:1])
        for end, pair in zip(ends, pairwise(sides), strict=True)
    ]


def is_minus_infinity(node: Node) -> bool:
    if not isinstance(node, Sum) or len(node.parts) != 1:
        return False
    subtracted, part = node.parts[0]
    return subtracted and isinstance(part, Number) and part.value == math.inf


def is_infinite(large_side: Node, sense: str) -> bool:
    return sense != "==" and isinstance(large_side, Number) and large_side.value == math.inf
