"""Which elements the variables have, where no declaration says."""

from collections import Counter
from typing import NamedTuple

from signomial._formats.sgp.indexed.elements import FIRST_MEMBER, Frame, Key
from signomial._formats.sgp.indexed.evaluation import Evaluator, reference
from signomial._formats.sgp.syntax import Element, Name, Node, Reduction, children, names_in
from signomial._formats.sgp.units import is_unit

_IF_MEANT = " elsewhere; if it is meant, declare the range, as in 'variables x[0..n]'"


class _Use(NamedTuple):
    node: Name | Element
    keys: list[Key]
    runs: list[bool]  # for each axis: is the index that of a loop, unchanged?
    moves: list[bool]  # does it depend on a loop at all?


class Uses:
    """An array runs as far as loops take it plainly, as x[i] does.

    A shifted or constant index beyond that is the commonest slip with indices. It makes a new
    element only if a second place agrees, as y[0] does with y[i-1].
    """

    def __init__(self, evaluator: Evaluator, assigned: set[str]) -> None:
        self.evaluator, self.assigned = evaluator, assigned
        self.by_array: dict[tuple[str, int], list[_Use]] = {}

    def note(self, node: Node, frame: Frame) -> None:
        if not frame.size:
            return
        if isinstance(node, Reduction):
            self.note(node.body, self.evaluator.inside(node, frame))
        elif isinstance(node, Name | Element):
            name, indices = reference(node)
            is_index = not indices and name in frame.indices
            if name not in self.assigned and not is_index and not is_unit(node):
                loops = frame.indices
                runs = [isinstance(each, Name) and each.name in loops for each in indices]
                moves = [any(n.name in loops for n in names_in(each)) for each in indices]
                use = _Use(node, self.evaluator.keys(indices, frame)[0], runs, moves)
                self.by_array.setdefault((name, len(indices)), []).append(use)
        else:
            for child in children(node):
                self.note(child, frame)

    def elements(self) -> dict[tuple[str, int], set[Key]]:
        """In order of appearance."""
        ordered = sorted(self.by_array.items(), key=lambda item: min(u.node.at for u in item[1]))
        return {array: {key for use in uses for key in use.keys} for array, uses in ordered}

    def check_range(self, array: tuple[str, int]) -> None:
        uses = self.by_array[array]
        for axis in range(array[1]):
            reached = [{key[axis] for key in use.keys} for use in uses]
            pairs = list(zip(uses, reached, strict=True))
            known = {index for use, own in pairs if use.runs[axis] for index in own}
            if not known:
                continue
            counts = Counter(index for own in reached for index in own)
            known |= {i for use, own in pairs if not use.moves[axis] for i in own if counts[i] > 1}
            low, high = min(known), max(known)
            for use in uses:
                for key in use.keys:
                    index = key[axis]
                    if index not in known and not low < index < high < FIRST_MEMBER:
                        inside = [k for each in uses for k in each.keys if k[axis] in known]
                        raise self.evaluator.out_of_range(use.node, key, inside, _IF_MEANT)
