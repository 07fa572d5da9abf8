"""Compiling expressions, with a tie for each root of an implicit fit that they use."""

import copy

from signomial._compile.compiled import Compiled
from signomial._compile.constraint_list import ConstraintList
from signomial._compile.model import model_of_expressions
from signomial._compile.ties import SUFFIX, LooseTieError
from signomial._expressions.expression import Expression
from signomial._expressions.fitted import Root


def compile_with_roots(
    objective: Expression | None, maximize: bool, listed: ConstraintList, name: str | None
) -> Compiled:
    """A tie is an inequality where that is exact, and an equality elsewhere."""
    roots: dict[str, Root] = {}
    equalities: set[str] = set()
    whole = listed
    while True:
        model = model_of_expressions(objective, maximize, whole)
        found = {
            each.name: each
            for each in model.variables.objects()
            if isinstance(each, Root) and each.name + SUFFIX not in model.constraints.index
        }
        roots |= found  # a tie may bring in further roots, from the inputs of its fit
        if not found:
            try:
                return Compiled(model, name)
            except LooseTieError as error:
                if not error.names <= roots.keys():  # a tie of the user's is theirs to change
                    raise
                equalities |= error.names
        whole = copy.copy(listed)
        whole.names = [*listed.names, *(each + SUFFIX for each in roots)]
        ties = [each.tie(key in equalities) for key, each in roots.items()]
        whole.constraints = [*listed.constraints, *ties]
