"""Finding the arrays in a list of names such as x[0], x[1], y."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, product
from typing import NamedTuple

from signomial._expressions.checks import Shape
from signomial._expressions.text import Axes

# NumPy 1 allows 32 dimensions.
_ELEMENT = re.compile(r"(.+)\[([0-9]{1,9}(?:,[0-9]{1,9}){0,31})\]", re.DOTALL)
# Lists of constraints nest far less deeply than this; it keeps the work linear in a name.
_GROUP_DEPTH = 50


class Array(NamedTuple):
    name: str
    shape: Shape  # () for a name that stands alone
    members: range


def split_element(name: str) -> tuple[str, tuple[int, ...]]:
    """The array and the index that a name spells; no index if it spells none."""
    found = _ELEMENT.fullmatch(name) if name.endswith("]") else None
    return (found[1], tuple(map(int, found[2].split(",")))) if found else (name, ())


def array_of(name: str) -> str:
    """The array of an element such as x[2] or cost[steel]; any other name is its own."""
    return (name.rpartition("[")[0] or name) if name.endswith("]") else name


def find_arrays(
    names: Sequence[str], others: Sequence[str] = (), known: Mapping[str, Axes] | None = None
) -> list[Array]:
    """Join the names that list a whole array in order, unless its name is in use elsewhere."""
    if not any(name.endswith("]") for name in names):
        return [Array(name, (), range(at, at + 1)) for at, name in enumerate(names)]
    bases = [array_of(name) if known else split_element(name)[0] for name in names]
    uses = Counter(bases)
    uses.update(split_element(name)[0] for name in others)
    arrays: list[Array] = []
    for base, run in groupby(range(len(names)), bases.__getitem__):
        members = list(run)
        first, end = members[0], members[-1] + 1
        if known and base in known:
            arrays.append(Array(base, tuple(map(len, known[base])), range(first, end)))
            continue
        shape = tuple(index + 1 for index in split_element(names[end - 1])[1])
        if (
            shape
            and base.strip()
            and not base.endswith("]")
            and uses[base] == len(members) == math.prod(shape)
            and list(names[first:end]) == _element_names(base, shape)
        ):
            arrays.append(Array(base, shape, range(first, end)))
        else:
            arrays += [Array(names[at], (), range(at, at + 1)) for at in members]
    return arrays


def find_groups(names: list[str]) -> dict[str, range]:
    """The runs of names that extend one prefix, as wing.root and wing.tip extend wing."""
    groups: dict[str, range] = {}
    if "." not in (joined := "".join(names)) and "[" not in joined:
        return groups
    refused = set(names)
    for at, name in enumerate(names):
        for _ in range(_GROUP_DEPTH):
            cut = max(name.rfind("."), name.rfind("["))
            if cut <= 0:
                break
            name = name[:cut]
            run = groups.get(name, range(at, at))
            if run.stop != at:
                refused.add(name)
            groups[name] = range(run.start, at + 1)
    return {name: run for name, run in groups.items() if name not in refused}


def _element_names(base: str, shape: Shape) -> list[str]:
    return [f"{base}[{','.join(at)}]" for at in product(*(map(str, range(n)) for n in shape))]


def members_by_name(names: Sequence[str]) -> dict[str, list[str]]:
    """What each name stands for in a statement about variables: itself, or an array's elements."""
    members: dict[str, list[str]] = {}
    for name in names:
        members.setdefault(array_of(name), []).append(name)
    return members | {name: [name] for name in names}
