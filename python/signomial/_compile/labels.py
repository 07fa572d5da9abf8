"""Words for the rows, columns and terms of a compiled problem, for messages."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.layout import Layout
from signomial._compile.linking import Linked
from signomial._expressions.symbols import ELEMENT_MASK, first_atom
from signomial._expressions.text import SHOWN_ITEMS, Writer, clip


class Labels:
    def __init__(self, linked: Linked, layout: Layout) -> None:
        self.linked = linked
        self.layout = layout
        self._node_atoms = np.array([node._atom for node in linked.nodes], np.int64)

    def row_name(self, row: int) -> str:
        constraints = self.layout.constraints
        if row <= constraints.size:
            return constraints.name_at(row) if row else "objective"
        starts = self.linked.auxiliaries.operand_starts
        return self._text(int(np.searchsorted(starts, row - constraints.size - 1, "right")) - 1)

    def column_name(self, column: int) -> str:
        variables = self.layout.variables
        if column < variables.size:
            return variables.name_at(column)
        return self._text(column - variables.size)

    def _text(self, auxiliary: int) -> str:
        # Unpickled nodes have new atoms, so the node is found by its place in the list.
        atom = int(self.linked.auxiliary_atoms[auxiliary])
        node = self.linked.nodes[int(np.searchsorted(self._node_atoms, first_atom(atom)))]
        return clip(Writer().atom(node._atom + (atom & ELEMENT_MASK)))

    def describe(self, auxiliary: int) -> str:
        """An auxiliary's text, and a row of the user's that leads to it."""
        table, layout = self.linked.table, self.layout
        factor_starts = table.factors.starts[table.starts]
        column = layout.variables.size + auxiliary
        while True:
            uses = np.flatnonzero(table.factors.atoms == column)
            rows = np.searchsorted(factor_starts, uses, side="right") - 1
            if rows[0] <= layout.constraints.size:
                places = dict.fromkeys(rows[rows <= layout.constraints.size][:3].tolist())
                return f"{self._text(auxiliary)}, in {' and '.join(map(self._place, places))},"
            column = int(table.factors.atoms[factor_starts[rows[-1] + 1] - 1])

    def _place(self, row: int) -> str:
        if row > self.layout.constraints.size:
            return self.row_name(row)
        return f"constraint {self.row_name(row)!r}" if row else "the objective"

    def explain_undefined(self, values: Floats, coefficients: Floats) -> str:
        term = int((~np.isfinite(coefficients)).argmax())
        row = int(np.searchsorted(self.linked.table.starts, term, side="right")) - 1
        inputs = self.linked.coefficients.inputs(term, len(values))
        if not inputs:
            return (
                f"a coefficient in {self._place(row)} is beyond the range of floating point; "
                "rescale the variables"
            )
        settings = (
            f"{self.layout.parameters.name_at(at)} = {values[at]:g}" for at in inputs[:SHOWN_ITEMS]
        )
        return (
            f"a coefficient in {self._place(row)} is undefined at {', '.join(settings)}: it "
            "divides by zero, takes a root of a negative number, or overflows"
        )
