"""The constraints of a problem, gathered from nested lists and mappings, each with a name."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import takewhile

import numpy as np

from signomial._errors import ModelError
from signomial._expressions.checks import checked_name, describe
from signomial._expressions.components import parts_of, within
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression
from signomial._expressions.text import Axes, clip

# Deeper than any model's lists, and what stops a list that holds itself.
MAX_NESTING = 50


class ConstraintList:
    """Items of a named list are called "name[0]", ...; of a named mapping, "name.key".

    A constraint that was made in a component has that in front, and is numbered within it.
    """

    def __init__(self, subject_to: object) -> None:
        self.constraints: list[Constraint] = []
        self.groups: dict[str, range] = {}
        self.axes: dict[str, Axes] = {}  # of arrays that a file has given their own indices
        self._given: list[str | None] = []
        if subject_to is not None:
            self._add(subject_to, None, 0)
        self._number_in_components()
        for name in self.groups.keys() & set(self._given):
            raise ModelError(f"two different constraints are named {name!r}; rename one of them")
        self.names, self.unnamed = fill_names(self._given, self.groups)

    def _add(self, item: object, name: str | None, depth: int) -> None:
        if isinstance(item, Constraint):
            self.constraints.append(item)
            self._given.append(name and within(item._component, name))
            return
        if isinstance(item, np.ndarray) and item.dtype == object:
            self._add(item.tolist(), name, depth + 1)
            return
        if isinstance(item, str | bytes | Expression | np.ndarray) or not isinstance(
            item, Iterable
        ):
            raise self._not_a_constraint(item, name)
        if depth > MAX_NESTING:
            raise ModelError(f"subject_to is nested over {MAX_NESTING} deep; does it hold itself?")
        first = len(self.constraints)
        if isinstance(item, Mapping):
            for key, value in item.items():
                key = checked_name(key, "a constraint")
                self._add(value, key if name is None else f"{name}.{key}", depth + 1)
        else:
            for index, value in enumerate(item):
                self._add(value, name and f"{name}[{index}]", depth + 1)
        if name is not None:
            homes = {each._component for each in self.constraints[first:]}
            levels = zip(*map(parts_of, homes), strict=False)
            home = ".".join(each[0] for each in takewhile(lambda at: len(set(at)) == 1, levels))
            self.groups[within(home, name, is_group=True)] = range(first, len(self.constraints))

    def _number_in_components(self) -> None:
        """These count as given names, since a file would lose the component without them."""
        taken, counts = {*self._given, *self.groups}, Counter[str]()
        for at, constraint in enumerate(self.constraints):
            if home := constraint._component:
                counts[home] += 1
                if self._given[at] is None:
                    name = f"{home}.c{counts[home]}"
                    while name in taken:
                        name += "_"
                    self._given[at] = name

    def _not_a_constraint(self, item: object, name: str | None) -> ModelError:
        place = f"constraint {name!r}" if name else f"constraint {len(self.constraints) + 1}"
        if isinstance(item, Expression):
            return ModelError(
                f"{place} is the expression {clip(str(item))}; compare it with <=, >= or =="
            )
        if isinstance(item, bool | np.bool_ | np.ndarray):
            advice = "it compares plain numbers, with no Variable or Parameter on either side"
        elif isinstance(item, str):
            advice = "use signomial.parse to read text, and a dict to name constraints"
        else:
            advice = "write a comparison such as x * y <= 2"
        return ModelError(f"{place} is {describe(item)}, not a constraint: {advice}")


def fill_names(
    given: list[str | None], reserved: Iterable[str] = ()
) -> tuple[list[str], frozenset[str]]:
    """Call an unnamed constraint "c1", "c2", ... by its place. Also returns those names."""
    taken = {*given, *reserved}
    if None not in taken:
        return list(filter(None, given)), frozenset()
    names, defaults = [], []
    for number, name in enumerate(given, 1):
        if name is None:
            name = f"c{number}"
            while name in taken:
                name += "_"
            defaults.append(name)
        names.append(name)
    return names, frozenset(defaults)
