"""Reading the JSON format."""

import math
import sys
from collections.abc import Collection
from types import EllipsisType
from typing import Any

from signomial._errors import ModelError
from signomial._formats.arrays import members_by_name
from signomial._formats.from_listing import Blame
from signomial._formats.json_plain import plain_bounds, read_flat
from signomial._formats.json_text import Route, locate, parse_json
from signomial._formats.listing import (
    FUNCTIONS,
    LISTS,
    UNIT,
    Definition,
    Listing,
    NamedTerms,
    Part,
    Row,
    Rows,
)
from signomial._text.source import MAX_WARNINGS, Source, quote, suggestion
from signomial._units.quantities import parse
from signomial._units.unit import Unit

# Version 2 added real and discrete variables, and exp, log, abs and fitted.
VERSION = 2

_OBJECTIVES = {"minimize": False, "minimise": False, "maximize": True, "maximise": True}
_KEYS = {"version", "name", "variables", "parameters", "definitions", "constraints"}
_KEYS |= {"bounds", "start", "meta", "$schema", *_OBJECTIVES}
_DISCRETE_KEYS = {"integers": list, "choices": dict, "catalogues": dict}
_ROW_KEYS = {"name", "terms", "sense", "rhs", "moved", "meta"}
_SENSES = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "==", "=": "=="}
_NUMBERS = (int, float)  # compared by type, since a bool is an int
_UNLESS_REAL = ', unless the variable is listed in "real"'
_LARGEST = sys.float_info.max
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "a string"}


def read_json(source: Source) -> tuple[Listing, Blame]:
    reader = _Reader(source)
    return reader.read(), reader.blame


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.listing = Listing()
        self.known: set[str] = set()
        self.declares = True  # if not, a name is a variable by being used
        self.goal = ""
        self.is_current = False  # in version 1 a key "units" could hold a note

    def blame(self, part: Part | EllipsisType, cause: str) -> ModelError:
        if part is ...:
            return self.source.error(None, cause)
        if part is None:
            return self._error((self.goal,), cause)
        return self._error(("constraints" if isinstance(part, int) else "definitions", part), cause)

    def read(self) -> Listing:
        flat, listing = read_flat(self.source.text), self.listing
        top = flat.top if flat else self._checked(parse_json(self.source), dict, ())
        self.source.progress = len(self.source.text)
        if "status" in top and "x" in top and not _OBJECTIVES.keys() & top.keys():
            raise self.source.error(
                None, "this is a solution, not a problem; give it as start=, or with --start"
            )
        self._check_version(top.get("version"))
        # In version 1 a key "real" could hold a note, and a key like it was no misspelling.
        has_real = top.get("version") == VERSION or type(top.get("real")) is list
        new = {
            key
            for key, kind in _DISCRETE_KEYS.items()
            if top.get("version") == VERSION or type(top.get(key)) is kind
        }
        self.is_current = top.get("version") == VERSION
        keys = _KEYS | new | {"units"} if self.is_current else _KEYS | new
        self._check_keys(top, keys | {"real"} if has_real else keys, ())
        listing.name, listing.meta = self._optional(top, "name", str), top.get("meta")
        self.declares = top.get("variables") is not None
        names = self._optional(top, "variables", list) or []
        if not self._takes_as_variables(names):
            for at, name in enumerate(names):
                listing.variables.append(self._new_name(name, ("variables", at)))
        for name, value in (self._optional(top, "parameters", dict) or {}).items():
            route = "parameters", name
            listing.parameters[self._new_name(name, route)] = self._number(value, route)
        for name, value in (self._optional(top, "definitions", dict) or {}).items():
            route = "definitions", name
            definition = self._definition(value, route)
            listing.definitions[self._new_name(name, route)] = definition
        if flat and self._knows(flat.sides.names):
            self.goal = "maximize" if "maximize" in top else "minimize"
            listing.maximize, listing.objective = _OBJECTIVES[self.goal], []
            listing.rows, listing.sides = flat.rows, flat.sides
        else:
            self._objective(top)
            self._rows(self._optional(top, "constraints", list) or [])
        self._rename_repeats()
        if has_real:
            self._real(self._optional(top, "real", list) or [])
        if self.is_current:
            self._units(self._optional(top, "units", dict) or {})
        if given := {key: top[key] for key in new if top.get(key) is not None}:
            self._discrete(given)
        variables = set(listing.variables)
        bounds = self._optional(top, "bounds", dict) or {}
        listing.bounds = plain_bounds(bounds, variables)
        for name, pair in () if listing.bounds else bounds.items():
            if name not in variables:
                cause = f"{quote(name)} is not a variable{suggestion(name, variables)}"
                raise self._error(("bounds", name), cause, key=True)
            if pair is not None:
                listing.bounds[name] = self._bounds(pair, name)
        for name, value in (self._optional(top, "start", dict) or {}).items():
            if name not in variables:
                self._doubt(("start", name), "not a variable, so it is ignored", name, variables)
            elif value is not None:
                listing.start[name] = self._number(value, ("start", name))
                if value <= 0 and name not in listing.real:
                    raise self._error(("start", name), f"must be positive{_UNLESS_REAL}")
        return listing

    def _error(self, route: Route, cause: str, *, key: bool = False) -> ModelError:
        return self.source.error(locate(self.source.text, route, key=key), _place(route) + cause)

    def _doubt(self, route: Route, cause: str, word: str = "", known: Collection[str] = ()) -> None:
        if len(self.source.doubts) >= MAX_WARNINGS:  # it will only be counted, so spare the search
            self.source.doubt(None, cause)
        else:
            offset = locate(self.source.text, route, key=True)
            self.source.doubt(offset, _place(route) + cause + suggestion(word, known))

    def _checked(self, value: Any, kind: type, route: Route) -> Any:
        if type(value) is not kind:
            raise self._error(route, f"expected {_KINDS[kind]} but found {_describe(value)}")
        return value

    def _optional(self, members: dict[str, Any], key: str, kind: type, route: Route = ()) -> Any:
        value = members.get(key)
        return None if value is None else self._checked(value, kind, (*route, key))

    def _number(self, value: Any, route: Route) -> float:
        if type(value) not in _NUMBERS:
            advice = "; write it without quotes" if isinstance(value, str) else ""
            raise self._error(route, f"expected a number but found {_describe(value)}{advice}")
        if not -_LARGEST <= value <= _LARGEST:
            raise self._error(route, "expected a finite number, within the range of floating point")
        return float(value)

    def _check_version(self, version: Any) -> None:
        if version is None:
            return
        if type(version) not in _NUMBERS or not version >= 1:
            raise self._error(
                ("version",), f"expected the format's version, which is 1 or {VERSION}"
            )
        if version > VERSION:
            raise self._error(
                ("version",),
                f"the file is in version {_describe(version)} of the format, and this release "
                f"reads up to version {VERSION}; upgrade signomial",
            )

    def _check_keys(self, members: dict[str, Any], known: set[str], route: Route) -> None:
        for key in members:
            if key in known:
                continue
            # A misspelt key would silently drop a part of the problem.
            if hint := suggestion(key, known - members.keys()):
                raise self._error((*route, key), f"unknown key{hint}", key=True)
            if key.lower().replace("_", " ") in ("subject to", "st", "s.t.", "objective"):
                cause = 'unknown key; use "minimize" or "maximize", and "constraints"'
                raise self._error((*route, key), cause, key=True)
            self._doubt((*route, key), 'unknown key, so it is ignored; notes belong in "meta"')

    def _new_name(self, name: Any, route: Route) -> str:
        if not self._checked(name, str, route).strip():
            raise self._error(route, "a name cannot be blank", key=True)
        if name in self.known:
            raise self._error(route, f"the name {quote(name)} is already in use", key=True)
        self.known.add(name)
        return str(name)

    def _real(self, names: list[Any]) -> None:
        members = members_by_name(self.listing.variables) if names else {}
        for at, name in enumerate(names):
            if self._checked(name, str, ("real", at)) not in members:
                cause = f"{quote(name)} is not a variable{suggestion(name, members)}"
                raise self._error(("real", at), cause)
            self.listing.real.update(members[name])

    def _units(self, texts: dict[str, Any]) -> None:
        listing = self.listing
        members = members_by_name([*listing.variables, *listing.parameters]) if texts else {}
        for name, text in texts.items():
            if name not in members:
                cause = f"{quote(name)} is no variable or parameter{suggestion(name, members)}"
                raise self._error(("units", name), cause, key=True)
            if unit := self._unit(text, ("units", name)):
                listing.units |= dict.fromkeys(members[name], unit)

    def _unit(self, text: Any, route: Route) -> Unit | None:
        self._checked(text, str, route)
        if not self.is_current:
            raise self._error(route, f'a file with units must say "version": {VERSION}')
        self.listing.has_units = True
        try:
            return parse(text)
        except (ModelError, ImportError) as error:
            raise self._error(route, str(error)) from None

    def _unit_factor(self, item: Any, place: int, route: Route) -> dict[str, float]:
        """Take the units off the end of a term or a right side, if they stand at this place."""
        if type(item) is not list or len(item) != place + 1 or type(item[place]) is not str:
            return {}
        self._unit(item[place], (*route, place))
        return {UNIT + item.pop(): 1.0}

    def _discrete(self, given: dict[str, Any]) -> None:
        listing, members = self.listing, members_by_name(self.listing.variables)
        in_catalogues: set[str] = set()

        def named(name: Any, route: Route) -> list[str]:
            if self._checked(name, str, route) not in members:
                cause = f"{quote(name)} is not a variable{suggestion(name, members)}"
                raise self._error(route, cause, key=route[0] != "integers")
            return members[name]

        def claim(name: str, route: Route) -> None:
            if named(name, route) != [name] or name in in_catalogues or name in listing.choices:
                cause = "must be one variable, with no other choices or catalogue"
                raise self._error(route, cause, key=True)
            in_catalogues.add(name)

        for at, name in enumerate(self._optional(given, "integers", list) or ()):
            listing.integers.update(named(name, ("integers", at)))
        for name, values in (self._optional(given, "choices", dict) or {}).items():
            for each in named(name, ("choices", name)):
                listing.choices[each] = self._choices(values, each, ("choices", name))
        for name, table in (self._optional(given, "catalogues", dict) or {}).items():
            route: Route = "catalogues", name
            claim(name, route)
            self._check_keys(self._checked(table, dict, route), {"rows", "columns"}, route)
            rows = self._checked(table.get("rows"), list, (*route, "rows"))
            labels = [self._checked(each, str, (*route, "rows", i)) for i, each in enumerate(rows)]
            if not labels:
                raise self._error((*route, "rows"), "a catalogue needs at least one row")
            listing.catalogues[name] = Rows(labels, {})
            route = (*route, "columns")
            for column, values in self._checked(table.get("columns"), dict, route).items():
                claim(column, (*route, column))
                own = self._choices(values, column, (*route, column))
                if len(own) != len(labels):
                    cause = f"expected a value for each of the {len(labels)} rows"
                    raise self._error((*route, column), cause)
                listing.catalogues[name].columns[column] = own

    def _choices(self, given: Any, name: str, route: Route) -> list[float]:
        listed = enumerate(self._checked(given, list, route))
        values = [self._number(value, (*route, at)) for at, value in listed]
        if not values:
            raise self._error(route, "expected at least one value to choose from")
        for at, value in enumerate(values):
            if value <= 0 and name not in self.listing.real:
                raise self._error((*route, at), f"must be positive{_UNLESS_REAL}")
            if value % 1 and name in self.listing.integers:
                raise self._error((*route, at), 'must be whole, as the variable is in "integers"')
        return values

    def _objective(self, top: dict[str, Any]) -> None:
        present = [key for key in top if key in _OBJECTIVES]
        if not present:
            raise self._error((), 'there is no objective; add "minimize" or "maximize"')
        given = [key for key in present if top[key] is not None]
        if len(given) > 1:
            raise self._error((given[1],), "a problem has only one objective", key=True)
        if given:
            self.goal = given[0]
            self.listing.maximize = _OBJECTIVES[self.goal]
            self.listing.objective = self._terms(top[self.goal], (self.goal,))
        elif not top.get("constraints") and not top.get("variables"):
            raise self._error((), "the problem is empty; give an objective or constraints")

    def _takes_as_variables(self, names: list[Any]) -> bool:
        """Add all these new names at once, unless one of them is at fault."""
        if set(map(type, names)) - {str} or not all(map(str.strip, names)):
            return False
        if len(set(names)) < len(names):
            return False
        self.known.update(names)
        self.listing.variables += names
        return True

    def _knows(self, names: list[str]) -> bool:
        new = [name for name in names if name not in self.known]
        return not new or (not self.declares and self._takes_as_variables(new))

    def _rows(self, rows: list[Any]) -> None:
        size = len(self.source.text)
        for at, row in enumerate(rows):
            self.source.progress = size + size * at // len(rows)
            self.listing.rows.append(self._row(row, ("constraints", at)))

    def _terms(self, value: Any, route: Route) -> NamedTerms:
        terms, known = [], self.known
        for at, term in enumerate(self._checked(value, list, route)):
            unit = type(term) is list and len(term) > 2 and self._unit_factor(term, 2, (*route, at))
            if type(term) is not list or len(term) != 2 or type(term[1]) is not dict:
                raise self._error((*route, at), 'a term is [coefficient, {"variable": exponent}]')
            coefficient, powers = term
            if type(coefficient) is not float or not -_LARGEST <= coefficient <= _LARGEST:
                coefficient = self._number(coefficient, (*route, at, 0))
            for name, exponent in powers.items():
                if name not in known:
                    self._meet(name, (*route, at, 1, name))
                if type(exponent) not in _NUMBERS or not -_LARGEST <= exponent <= _LARGEST:
                    self._number(exponent, (*route, at, 1, name))
                powers[name] = float(exponent)
            terms.append((coefficient, unit | powers if unit else powers))
        return terms

    def _meet(self, name: str, route: Route) -> None:
        if self.declares:
            hint = suggestion(name, self.known) or '; add it to "variables"'
            raise self._error(route, f"{quote(name)} is not a variable{hint}", key=True)
        self.listing.variables.append(self._new_name(name, route))

    def _definition(self, value: Any, route: Route) -> Definition:
        keys = list(self._checked(value, dict, route))
        if len(keys) != 1 or keys[0] not in ("sum", *LISTS, *FUNCTIONS):
            cause = 'a definition has one key: "sum", "max", "min", "exp", "log", "abs" or "fitted"'
            raise self._error(route, cause)
        ((operation, operands),) = value.items()
        route = (*route, operation)
        if operation not in LISTS:
            return Definition(operation, [self._terms(operands, route)])
        if not self._checked(operands, list, route):
            raise self._error(route, "expected at least one list of terms")
        return Definition(operation, [self._terms(t, (*route, i)) for i, t in enumerate(operands)])

    def _row(self, row: Any, route: Route) -> Row:
        self._check_keys(self._checked(row, dict, route), _ROW_KEYS, route)
        for key in ("terms", "sense", "rhs"):
            if key not in row:
                raise self._error(route, f'"{key}" is missing')
        name = self._optional(row, "name", str, route)
        sense = _SENSES.get(self._checked(row["sense"], str, (*route, "sense")).strip())
        if sense is None:
            raise self._error((*route, "sense"), 'expected "<=", ">=" or "=="')
        terms = self._terms(row["terms"], (*route, "terms"))
        moved = row.get("moved", 0)
        if type(moved) not in _NUMBERS or moved not in range(len(terms) + 1):
            raise self._error((*route, "moved"), f"expected a count from 0 to {len(terms)}")
        kept = len(terms) - int(moved)
        right = [(-coefficient, powers) for coefficient, powers in terms[kept:]]
        unit = self._unit_factor(row["rhs"], 1, (*route, "rhs"))
        if rhs := self._number(row["rhs"][0] if unit else row["rhs"], (*route, "rhs")):
            right.append((rhs, unit))
        return Row(name if name and name.strip() else None, terms[:kept], sense, right)

    def _rename_repeats(self) -> None:
        rows = self.listing.rows
        taken, seen = {row.name for row in rows}, set()
        if len(taken) == len(rows) or taken == {None}:
            return
        for at, row in enumerate(rows):
            if row.name is not None and row.name in seen:
                name = f"{row.name}_{at + 1}"
                while name in taken:
                    name += "_"
                taken.add(name)
                rows[at] = row._replace(name=name)
                cause = f"the name is already in use, so this constraint is called {quote(name)}"
                self._doubt(("constraints", at, "name"), cause)
            seen.add(row.name)

    def _bounds(self, pair: Any, name: str) -> tuple[float, float]:
        route = "bounds", name
        if type(pair) is not list or len(pair) != 2:
            raise self._error(route, "expected [lower, upper], with null for none")
        lower, upper = (
            endless if value is None or value == endless else self._number(value, (*route, at))
            for at, (value, endless) in enumerate(zip(pair, (-math.inf, math.inf), strict=True))
        )
        if name not in self.listing.real:
            if -math.inf < lower < 0 or upper < 0:
                raise self._error(route, f"a bound cannot be negative{_UNLESS_REAL}")
            lower, upper = max(lower, 0.0) + 0.0, upper or math.inf
        if lower > upper:
            raise self._error(route, "the lower bound is above the upper one")
        return lower, upper


def _place(route: Route) -> str:
    steps = [f"[{step}]" if isinstance(step, int) else f".{quote(step)[1:-1]}" for step in route]
    return "".join(steps).removeprefix(".") + ": " if route else ""


def _describe(value: Any) -> str:
    if isinstance(value, str):
        return f"the string {quote(value)}"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return _KINDS.get(type(value)) or quote(str(value))[1:-1]
