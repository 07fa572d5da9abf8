"""Runs each example that gpkit-core ships, and repeats each of its solves by both our routes."""

import contextlib
import runpy
from pathlib import Path

import gpkit
import pytest
from gpkit.exceptions import DualInfeasible, Infeasible, PrimalInfeasible, UnboundedGP
from gpkit.programs.gp import DEFAULT_SOLVER_KWARGS

import signomial as sg
from signomial.interop.gpkit import from_model, solver

pytestmark = pytest.mark.slow

EXAMPLES = sorted(path.stem for path in Path(gpkit.__file__).parent.glob("examples/[!_]*.py"))
WITHOUT_A_MODEL = {
    "external_constraint",
    "external_function",
    "sub_multi_values",
    "substitutions",
    "vectorization",
}
# How the models end that the stock solver cannot solve.
STOCK_FAILURES = {
    "boundschecking": {"unattained"},
    "debug": {"infeasible"},
    "model_var_access": {"optimal"},  # its cost is constant
    "primal_infeasible_ex1": {"infeasible"},
    "primal_infeasible_ex2": {"infeasible"},
}
# The stock solver's tolerance on the cost; its multipliers are a little less accurate.
COST, SENSITIVITY = 1e-6, 1e-5
# At its defaults it is not accurate enough to be a reference.
TIGHT = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-10, "feastol": 1e-9}


class Comparison:
    def __init__(self, name):
        self.name, self.solves, self.failures = name, 0, set()

    def watching(self, solve):
        def watched(model, solver=None, **keywords):
            self.compare(model, solve, {**keywords, "verbosity": 0})
            return solve(model, solver, **keywords)

        return watched

    def compare(self, model, solve, keywords):
        self.solves += 1
        try:
            stock = solve(model, **keywords)
        except (Infeasible, UnboundedGP):
            self.compare_failures(model, solve, keywords)
            return
        constants = [key for key in stock.constants if key in stock.sens.variables]
        cost = pytest.approx(stock.cost.magnitude, rel=COST)
        rates = pytest.approx([stock.sens[key] for key in constants], abs=SENSITIVITY)
        if self.name == "autosweep" and stock.constants["w"] == pytest.approx(3, rel=1e-6):
            # The cost has a kink here, and every rate from 1 to 4 is a right answer.
            rates = pytest.approx([2.5], abs=1.5 + SENSITIVITY)
        if self.name == "simple_box":
            # One limit only just binds. Its rate is 0, which a barrier method finds to the square
            # root of its tolerance: the stock solver's is off by 3e-4. The others are halves.
            rates = pytest.approx([round(2 * stock.sens[key]) / 2 for key in constants], abs=1e-4)

        hooked = solve(model, solver, **keywords)
        assert not hooked.meta["warnings"].get("Solution Inconsistency")
        assert hooked.cost.magnitude == cost
        assert [hooked.sens[key] for key in constants] == rates

        if self.name == "external_sp":
            with pytest.raises(sg.ModelError, match="ExternalConstraint is not written out"):
                from_model(model)
            return
        whole = from_model(model).solve()
        if self.name == "migp":  # the stock solver drops its choices
            best = min(x + stock.constants["numerator"] / x for x in (1, 2, 3))
            assert whole.objective == pytest.approx(best, rel=COST)
            return
        assert whole.objective == cost
        assert [whole.sensitivity(key) for key in constants] == rates

    def compare_failures(self, model, solve, keywords):
        whole = from_model(model).solve()
        self.failures.add(whole.status)
        kind = {"infeasible": PrimalInfeasible, "unbounded": DualInfeasible}.get(whole.status)
        with pytest.raises(kind) if kind else contextlib.nullcontext():
            hooked = solve(model, solver, **{**keywords, "checkbounds": False})
            assert hooked.cost.magnitude == pytest.approx(whole.objective, rel=COST)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.setitem(DEFAULT_SOLVER_KWARGS["cvxopt"], "options", TIGHT)
    comparison = Comparison(name)
    for method in "solve", "localsolve":
        monkeypatch.setattr(gpkit.Model, method, comparison.watching(getattr(gpkit.Model, method)))
    monkeypatch.chdir(tmp_path)
    # Once it has swept, plot_sweep1d calls a method that gpkit-core does not implement.
    with contextlib.suppress(*[NotImplementedError] * (name == "plot_sweep1d")):
        made = runpy.run_module(f"gpkit.examples.{name}", run_name="__main__")
    if not comparison.solves:
        for model in [each for each in made.values() if isinstance(each, gpkit.Model)]:
            with contextlib.suppress(Infeasible, UnboundedGP):
                model.solve(verbosity=0)
    assert bool(comparison.solves) != (name in WITHOUT_A_MODEL)
    assert comparison.failures == STOCK_FAILURES.get(name, set())
