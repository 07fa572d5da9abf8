"""A form in Rust's workspace."""

from __future__ import annotations

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._native import Workspace
from signomial._solve.condensation import Condenser
from signomial._solve.outcome import Outcomes
from signomial._solve.record import fields_for
from signomial._solve.run import Run


class LoadedForm:
    """A workspace, the form that it holds, and what Python keeps beside them."""

    __slots__ = ("_condenser", "backend", "fields", "form", "route", "workspace")

    def __init__(self, form: Form, backend: str) -> None:
        self.form, self.backend = form, backend
        self.workspace = workspace = Workspace(form)
        self.route, self.fields = workspace.route, fields_for(*workspace.sizes)
        self._condenser: Condenser | None = None

    def load(self, form: Form) -> None:
        """Takes a form that differs only in its coefficients."""
        if not self.workspace.set_coefficients(form.coefficients):
            self._condenser = None
        self.form, self.route = form, self.workspace.route

    def condenser(self, run: Run) -> Condenser:
        """Also makes the workspace ready for the outer loop."""
        if self._condenser is None:
            self._condenser = Condenser(self.workspace.pattern(run.limits))
        return self._condenser

    def solve_written(
        self,
        run: Run,
        coefficients: Floats | None,
        starts: Floats,
        near: bool,
        same_route: bool = False,
    ) -> Outcomes:
        """Newton's method on the written form, for each start or each row of coefficients.

        With `same_route`, a point that would take another route on its own is left pending.
        """
        run.phase = "newton"
        records = self.workspace.solve_written(run.limits, coefficients, starts, near, same_route)
        return Outcomes(records, self.fields)
