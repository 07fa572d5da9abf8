"""Words for the rows, columns and terms of a compiled problem, for messages."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.layout import Layout
from signomial._compile.linking import Linked
from signomial._errors import ModelError
from signomial._expressions.text import SHOWN_ITEMS, clip, of_atom


class CoefficientError(ModelError):
    """A coefficient that is undefined. Readers of files want to know the row, to name its line."""

    row = 0


class Labels:
    def __init__(self, linked: Linked, layout: Layout) -> None:
        self.linked = linked
        self.layout = layout

    def row_name(self, row: int) -> str:
        constraints = self.layout.constraints
        if row <= constraints.size:
            return constraints.name_at(row) if row else "objective"
        return self.column_name(self._column_of(row))

    def column_name(self, column: int) -> str:
        variables = self.layout.variables
        if column < variables.size:
            return variables.name_at(column)
        return clip(of_atom(int(self.linked.node_atoms[column - variables.size])))

    def undefined(self, values: Floats, coefficients: Floats) -> CoefficientError:
        term = int((~np.isfinite(coefficients)).argmax())
        row = self._user(int(np.searchsorted(self.linked.table.starts, term, side="right")) - 1)
        place = f"constraint {self.row_name(row)!r}" if row else "the objective"
        inputs = self.linked.coefficients.inputs(term, len(values))[:SHOWN_ITEMS]
        settings = (f"{self.layout.parameters.name_at(at)} = {values[at]:g}" for at in inputs)
        error = CoefficientError(
            f"a coefficient in {place} is undefined at {', '.join(settings)}: it divides by zero, "
            "takes a root of a negative number or the logarithm of one, or overflows"
            if inputs
            else f"a coefficient in {place} is beyond the range of floating point; "
            "rescale the variables"
        )
        error.row = row
        return error

    def _column_of(self, row: int) -> int:
        """The node that an operand row belongs to."""
        layout, starts = self.layout, self.linked.operand_starts
        node = int(np.searchsorted(starts, row - layout.constraints.size - 1, "right")) - 1
        return layout.variables.size + node

    def _user(self, row: int) -> int:
        """A row of the user's that leads to this one."""
        table = self.linked.table
        factor_starts = table.factors.starts[table.starts]
        while row > self.layout.constraints.size:
            use = (table.factors.atoms == self._column_of(row)).argmax()
            row = int(np.searchsorted(factor_starts, use, side="right")) - 1
        return row
