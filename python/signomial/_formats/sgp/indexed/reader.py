"""What a `Document` with indices means."""

import math
from collections.abc import Mapping

import numpy as np

from signomial._expressions import functions
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression, from_table
from signomial._expressions.factors import Factors
from signomial._expressions.table import Table
from signomial._formats.arrays import array_of, split_element
from signomial._formats.limits import MAX_ELEMENTS
from signomial._formats.listing import Family, Formulas
from signomial._formats.overrides import matched_overrides, spelling_of
from signomial._formats.sgp import reader
from signomial._formats.sgp.discrete import declare_discrete
from signomial._formats.sgp.indexed.data import Folder
from signomial._formats.sgp.indexed.elements import FIRST_MEMBER, Frame, Key
from signomial._formats.sgp.indexed.evaluation import Array, Evaluator, reference
from signomial._formats.sgp.indexed.template import Slot, Template
from signomial._formats.sgp.indexed.unknowns import Uses
from signomial._formats.sgp.indexed.values import Target, Values
from signomial._formats.sgp.syntax import (
    Assignment,
    Data,
    Document,
    Element,
    Indexing,
    Listed,
    Loop,
    Name,
    Node,
    Number,
    Relation,
    names_in,
)
from signomial._formats.sgp.writer import name_text
from signomial._text.source import Source, quote
from signomial._units import quantities

_FIXED = (
    "it is a given that a range, an index or an exponent depends on, so it is fixed when the file "
    "is read; change it in the file or with --set, one solve at a time"
)


class IndexedReader(reader.Reader):
    """First come the numbers and the elements. Expressions follow once there are variables."""

    def __init__(self, source: Source, document: Document, folder: str | None) -> None:
        super().__init__(source, document)
        self.arrays, self.folder = Evaluator(source), Folder(source, folder)
        self.reading = Values(self.arrays, document, self.folder)
        self.template = Template(source.text)
        self.unknowns: dict[tuple[str, int], Array] = {}
        self.values: list[tuple[Target, Node | None]] = []  # None for a parameter's
        self.sides: list[tuple[Relation, Frame]] = []
        self.elements = 0
        self.targets: dict[int, Target] = {}

    def read_model(self, given: Mapping[str, float]) -> None:
        document = self.document
        self._assign_givens(given)
        for target, value in document.definitions:
            self._add(self._target(target), numbers=None)
            self.values.append((self._target(target), value))
            self.listing.excuses[self._target(target).name] = reader.DEFINED
        self._find_variables()
        document.real = self.expanded(document.real)
        self._declare_real()
        document.units = [
            (each, unit) for name, unit in document.units for each in self.expanded([name])
        ]
        self._declare_units()
        declare_discrete(self.source, document, self.listing, self.expanded)
        self.listing.objective = None if document.objective is None else []
        self.listing.formulas = Formulas(self._families(), self._expressions, self.template.filled)
        document.starts = [each for start in document.starts for each in self._start(*start)]
        # From here on, what is said of an element counts as said of its array.
        for name in [name for name in document.mentions if name.endswith("]")]:
            places = document.mentions.setdefault(split_element(name)[0], [])
            places[:] = sorted({*places, *document.mentions[name]})

    def expanded(self, names: list[Name]) -> list[Name]:
        """The names of a declaration, with each element of those that have a range."""
        return [Name(each.at, name) for each in names for name in self._names(self._target(each))]

    def _names(self, target: Target) -> list[str]:
        return [self.arrays.members.name(target.name, key) for key in target.keys]

    def _target(self, written: Name) -> Target:
        """For `c[1..n]`, `c[S]`, `c[i] ... for i in S`, `c[2]` or a plain `c`."""
        if written.at in self.targets:
            return self.targets[written.at]
        own, loops = self.document.indexing.get(written.at) or Indexing([], [])
        name, indices = reference(Element(written.at, written.name, own))
        if loops and not indices:
            cause = f"with a loop, this needs an index, as in {name[:30]}[{loops[0].counter.name}]"
            raise self.source.error(written.at, cause)
        for axis, index in enumerate(indices):
            if self.arrays.is_domain(index):  # it gets a loop of its own, under a blank name
                indices[axis] = blank = Name(index.at, " " * (axis + 1))
                loops = [*loops, Loop(blank, index, None)]
        frame = self.arrays.frame(loops, Frame())
        keys = self._keys(written.at, name, indices, frame)
        self.targets[written.at] = Target(written.at, name, len(indices), frame, keys)
        return self.targets[written.at]

    def _keys(self, at: int, name: str, indices: list[Node], frame: Frame) -> list[Key]:
        """One for each combination, and all different."""
        self._count(at, frame.size)
        keys, which = self.arrays.keys(indices, frame) if frame.size else ([], np.empty(0, int))
        if len(keys) < frame.size:
            twice = self.arrays.members.name(name, keys[int(np.bincount(which).argmax())])
            raise self.source.error(
                at, f"{quote(twice)} comes up twice; give it every loop's index"
            )
        return [keys[each] for each in which.tolist()]

    def _count(self, at: int | None, elements: int) -> None:
        self.elements += elements
        if self.elements > MAX_ELEMENTS:
            cause = f"the file expands to more than the limit of {MAX_ELEMENTS:,} elements"
            raise self.source.error(at, cause)

    def _add(self, target: Target, numbers: list[float] | None) -> Array:
        """Enter the elements of a given or a definition. Several statements may fill one array."""
        empty = Array(numbers=None if numbers is None else [])
        array = self.arrays.arrays.setdefault((target.name, target.dimensions), empty)
        is_alike = (array.numbers is None) == (numbers is None)
        for key in target.keys:
            if key in array.positions or not is_alike or target.name in self.arrays.sets:
                name = self.arrays.members.name(target.name, key if is_alike else ())
                raise self.source.error(target.at, f"{quote(name)} is already declared")
            array.positions[key] = len(array.positions)
        if array.numbers is not None and numbers is not None:
            array.numbers += numbers
        return array

    def _assign_givens(self, given: Mapping[str, float]) -> None:
        document, arrays = self.document, self.arrays
        statements = sorted(document.givens + document.sets, key=lambda each: each.target.at)
        everything = statements + document.definitions
        arrays.pending = {split_element(each.target.name)[0] for each in everything}
        overrides = {spelling_of(name): value for name, value in given.items()} | dict(given)
        fixed = {split_element(name)[0] for name in document.in_exponents}
        for (_, name), value in reversed(statements):
            if split_element(name)[0] in fixed and name not in overrides:
                fixed.update(split_element(each.name)[0] for each in names_in(value))
        sets, known = {each.target.at for each in document.sets}, []
        for written, value in statements:
            if written.at in sets:
                self._set(written, value)
            else:
                known += self._given(self._target(written), value, overrides, fixed)
            arrays.pending.discard(split_element(written.name)[0])
        matched_overrides(self.source, given, known)
        values, self.listing.parameters = self.listing.parameters, {}
        for (name, _), array in arrays.arrays.items():
            keys = [k for k in sorted(array.positions) if arrays.members.name(name, k) in values]
            self.listing.parameters |= {each: values[each] for each in self._listed(name, keys)}

    def _set(self, written: Name, value: Node) -> None:
        arrays = self.arrays
        if written.name in arrays.sets or any(name == written.name for name, _ in arrays.arrays):
            raise self.source.error(written.at, f"{quote(written.name)} is already declared")
        if not isinstance(value, Data):
            arrays.sets[written.name] = arrays.set_of(value)
            return
        texts = self.folder.texts(value)
        codes = dict.fromkeys(arrays.member(text, value.at) for text in texts)
        arrays.sets[written.name] = np.array(list(codes), np.int64)
        labels = [
            name_text(arrays.members.label(c), quoted=True) if c >= FIRST_MEMBER else str(c)
            for c in codes
        ]
        self.template.sets.append((*self.document.value_spans[written.at], labels))

    def _given(
        self, target: Target, value: Node, overrides: Mapping[str, float], fixed: set[str]
    ) -> list[str]:
        """Enter a given, and return the names of its elements."""
        names, whole = self._names(target), overrides.get(target.name)
        is_overridden = whole is not None or not overrides.keys().isdisjoint(names)
        role, unit, written = "the value of a given", None, self.reading.unit_text(target, value)
        read = [math.nan] * len(names)
        if whole is None or self.document.has_units:
            measure = self.reading.measure(target, value, role)
            unit = quantities.unit_in(measure)
            read = self.reading.in_unit(measure, unit, len(names), value.at, role).tolist()
        numbers = dict(zip(names, read, strict=True))
        for name in names if is_overridden else ():
            if (new := overrides.get(name, whole)) is not None:  # it is in the units as written
                numbers[name] = (
                    float(quantities.read_in(new, written, unit, role)) if written else new
                )
        follows = not is_overridden and any(
            array.numbers and not array.is_fixed
            for each in names_in(value)
            for name, indices in [reference(each)]
            if (array := self.arrays.arrays.get((name, len(indices))))
        )
        array = self._add(target, list(numbers.values()))
        if len(array.positions) > len(names) and unit != array.unit:
            raise self.source.error(target.at, "the elements of an array must have the same units")
        array.is_fixed, array.unit = target.name in fixed, unit
        if array.is_fixed or follows:
            self.listing.excuses[target.name] = _FIXED if array.is_fixed else reader.DERIVED
        else:
            self.listing.parameters |= numbers
            self.listing.units |= dict.fromkeys(names, unit) if unit else {}
        if not array.is_fixed:
            self.values.append((target, value if follows else None))
        start, end = self.document.value_spans[target.at]
        is_stale = is_overridden or isinstance(value, Data)
        self.template.slots.append(
            Slot(
                start, end, numbers, is_stale, target.at in self.document.indexing, str(unit or "")
            )
        )
        return names

    def _listed(self, name: str, keys: list[Key]) -> list[str]:
        """The names of an array's elements, of which the listing is told that they make one."""
        if keys and keys[0]:
            self.listing.axes[name] = self.arrays.members.axes(keys)
        return [self.arrays.members.name(name, key) for key in keys]

    def _find_variables(self) -> None:
        document, arrays = self.document, self.arrays
        assigned = {name for name, _ in arrays.arrays} | arrays.sets.keys()
        uses = Uses(arrays, assigned)
        for target, value in self.values:
            if value is not None:
                uses.note(value, Frame() if isinstance(value, Listed) else target.frame)
        if document.objective is not None:
            uses.note(document.objective, Frame())
        for relation in document.relations:
            frame = self._frame(relation)
            self.sides += [(link, frame) for link in reader.links_of(relation)]
            for side in relation.sides:
                uses.note(side, frame)
        declared: dict[tuple[str, int], set[Key]] = {}
        for target in map(self._target, document.declared):
            keys = declared.setdefault((target.name, target.dimensions), set())
            if target.name in assigned or not keys.isdisjoint(target.keys):
                raise self.source.error(target.at, f"{quote(target.name)} is already declared")
            keys.update(target.keys)
        found = dict(declared)
        for array, keys in uses.elements().items():
            if array not in declared:
                uses.check_range(array)
                self._count(uses.by_array[array][0].node.at, len(keys))
                found[array] = keys
        counts: dict[str, int] = {}
        for (name, dimensions), keys in found.items():
            if dimensions and counts.setdefault(name, dimensions) != dimensions:
                at = (
                    uses.by_array[name, dimensions][0].node.at
                    if (name, dimensions) in uses.by_array
                    else None
                )
                cause = f"{quote(name)} has {dimensions} indices here, and {counts[name]} elsewhere"
                raise self.source.error(at, cause)
            ordered = sorted(keys)
            self.listing.variables += self._listed(name, ordered)
            self.unknowns[name, dimensions] = Array({key: at for at, key in enumerate(ordered)})
        for name, dimensions in [*found, *arrays.arrays]:
            if not dimensions:  # the name is the scalar's, so the elements stand alone
                self.listing.axes.pop(name, None)
        arrays.arrays |= self.unknowns
        self.variables = set(self.listing.variables)

    def _frame(self, relation: Relation) -> Frame:
        loops = (self.document.indexing.get(relation.at) or Indexing([], [])).loops
        used = {each.name for side in relation.sides for each in names_in(side)}
        for place, (index, _, _) in enumerate(loops):
            is_needed = any(
                index.name == n.name for each in loops[place + 1 :] for n in names_in(each.over)
            )
            if index.name not in used and not is_needed:
                cause = f"the constraint does not use {quote(index.name)}, so it only repeats"
                self.source.doubt(index.at, cause)
        return self.arrays.frame(loops, Frame())

    def _families(self) -> list[Family]:
        self._check_distinct(
            [
                link.label
                for link, _ in self.sides
                if link.label and link.at not in self.document.indexing
            ],
            "names a constraint",
        )
        limits = [self._limits(link, frame) for link, frame in self.sides]
        links = [link for (link, _), own in zip(self.sides, limits, strict=True) for _ in own]
        self._bounds(links, [each for own in limits for each in own])
        families, kept = [], []
        for (link, frame), own in zip(self.sides, limits, strict=True):
            (left, right), (sense,) = link.sides, link.senses
            is_bound = own and all(each and each[0] in self.listing.bounds for each in own)
            if (
                is_bound
                or not frame.size
                or reader.is_infinite(right if sense == "<=" else left, sense)
            ):
                continue
            indices, loops = self.document.indexing.get(link.at) or Indexing([], [])
            name = link.label and link.label.name
            keys = self._keys(
                link.at, name or "", indices or [each.counter for each in loops], frame
            )
            if loops:
                families.append(Family(name, sense, self.arrays.members.axes(keys)))
            else:
                families.append(Family(name and self.arrays.members.name(name, keys[0]), sense, ()))
            kept.append((link, frame))
            self.row_places += [link.at] * frame.size
        self.sides = kept
        return families

    def _limits(self, link: Relation, frame: Frame) -> list[tuple[str, int, float] | None]:
        """As `_limit`, for each combination; none if this is no bound."""
        if link.label is not None or link.senses == ["=="] or not frame.size:
            return []
        low, high = link.sides if link.senses == ["<="] else link.sides[::-1]
        for end, (variable, limit) in enumerate(((high, low), (low, high))):
            if not isinstance(variable, Name | Element):
                continue
            name, indices = reference(variable)
            array = self.unknowns.get((name, len(indices)))
            if (
                array is None
                or (name in frame.indices and not indices)
                or any(each.name not in frame.indices for each in names_in(limit))
            ):
                continue
            keys, which = self.arrays.keys(indices, frame)
            for key in keys:
                if key not in array.positions:
                    raise self.arrays.out_of_range(variable, key, list(array.positions), "")
            self._count(link.at, max(frame.size - len(keys), 0))
            names = [self.arrays.members.name(name, key) for key in keys]
            if reader.is_infinite(limit, "<=") if end else reader.is_minus_infinity(limit):
                values = np.full(frame.size, math.inf if end else -math.inf)
            else:
                measure, unit = (
                    self.reading.formula(limit, frame, "a bound"),
                    self.listing.units.get(names[0]),
                )
                values = self.reading.in_unit(measure, unit, frame.size, limit.at, "a bound")
            return [
                (names[at], end, v) for at, v in zip(which.tolist(), values.tolist(), strict=True)
            ]
        return []

    def _start(self, written: Name, value: Node) -> list[Assignment]:
        target = self._target(written)
        array = self.unknowns.get((target.name, target.dimensions))
        for key in target.keys if array else ():
            if array and key not in array.positions:
                raise self.arrays.out_of_range(written, key, list(array.positions), "")
        units = (u for name, u in self.listing.units.items() if array_of(name) == target.name)
        measure = self.reading.measure(target, value, "a start")
        numbers = self.reading.in_unit(
            measure, next(units, None), len(target.keys), value.at, "a start"
        ).tolist()
        return [
            Assignment(Name(written.at, name), Number(value.at, number))
            for name, number in zip(self._names(target), numbers, strict=True)
        ]

    def _expressions(
        self, atoms: Mapping[str, int], keep: object
    ) -> tuple[Expression, list[tuple[Expression, Expression]]]:
        """The objective, and the two sides of each family."""
        arrays = self.arrays

        def symbols(name: str, keys: list[Key]) -> Expression:
            names = [arrays.members.name(name, key) for key in keys]
            own = np.array([atoms[each] for each in names], np.int64)
            unit, *others = set(map(self.listing.units.get, names)) or {None}
            if others:
                raise self.source.error(
                    None, f"the elements of {quote(name)} differ in their units"
                )
            starts, ones = np.arange(len(own) + 1), np.ones(len(own))
            return from_table(
                Table(starts, ones, Factors(starts, own, ones), keep), own.shape, unit
            )

        for (name, _), array in self.unknowns.items():
            array.parts = [symbols(name, list(array.positions))]
        for array in arrays.arrays.values():  # each definition has only what came before it
            if array.numbers is None and not array.parts:
                array.positions = {}
        for target, value in self.values:
            if value is None:
                part = symbols(target.name, target.keys)
            elif isinstance(value, Listed):
                items = [
                    arrays.expression(each, Frame()) for each in self.reading.items(target, value)
                ]
                with arrays.blaming(value.at):
                    part = functions.concatenate(items)
                if unit := self.document.value_units.get(target.at):
                    part = part * arrays.expression(unit, Frame())
            elif isinstance(value, Data):
                part = as_expression(self.reading.measure(target, value, "a definition"))
            else:
                part = arrays.expression(value, target.frame)
            array = arrays.arrays[target.name, target.dimensions]
            array.parts.append(part)
            if array.numbers is None:
                array.positions |= {
                    key: at for at, key in enumerate(target.keys, len(array.positions))
                }
        objective = self.document.objective or Number(0, 0.0)
        pairs = []
        for link, frame in self.sides:
            left, right = (arrays.expression(side, frame) for side in link.sides)
            with arrays.blaming(link.at):
                constraint = left._compare(link.senses[0], right)
            pairs.append((constraint.left, constraint.right))
        return arrays.expression(objective, Frame()), pairs
