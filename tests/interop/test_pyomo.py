import io

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
import scipy.optimize
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import (
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoSolutionError,
)
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from random_gps import monomial, posynomial, random_gp

import signomial as sg
import signomial.interop.pyomo
from signomial.interop._pyomo_translation import _FUNCTIONS


def new_model():
    model = pyo.ConcreteModel()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def rectangle():
    model = new_model()
    model.x, model.y = pyo.Var(domain=pyo.PositiveReals), pyo.Var(domain=pyo.PositiveReals)
    model.least = pyo.Param(initialize=4, mutable=True)
    model.cost = pyo.Objective(expr=model.x + model.y)
    model.area = pyo.Constraint(expr=model.x * model.y >= model.least)
    return model


def solve(model, **keywords):
    return pyo.SolverFactory("signomial").solve(model, **keywords)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_scipy_and_meets_the_kkt_conditions(seed):
    program, model, sign = random_gp(seed), new_model(), (-1) ** seed
    model.x = pyo.Var(range(program.size), domain=pyo.NonNegativeReals)
    cost, *others = (posynomial(*each, model.x) for each in program.posynomials)
    model.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
    model.rows = pyo.ConstraintList()
    for row in [each <= 1 for each in others]:
        model.rows.add(row)
    for each in program.equalities:
        model.rows.add(monomial(*each, model.x) == 1)
    pyo.assert_optimal_termination(solve(model))

    def log_of(terms):
        return lambda y: np.log(posynomial(*terms, np.exp(y)))

    rows = [*program.posynomials[1:], *((np.array([c]), a[None]) for c, a in program.equalities)]
    lows = [-np.inf] * len(others) + [0] * len(program.equalities)
    limits = [
        scipy.optimize.NonlinearConstraint(log_of(row), low, 0)
        for row, low in zip(rows, lows, strict=True)
    ]
    found = scipy.optimize.minimize(
        log_of(program.posynomials[0]),
        np.zeros(program.size),
        method="SLSQP",
        jac="3-point",
        constraints=limits,
        tol=1e-13,
    )
    assert pyo.value(model.cost) == pytest.approx(sign * np.exp(found.fun), rel=1e-7)
    assert [each.value for each in model.x.values()] == pytest.approx(np.exp(found.x), rel=1e-4)

    # At scipy's point, the gradient of the cost is the duals times those of the tight rows.
    cost_slope, *slopes = (c * np.exp(a @ found.x) @ a for c, a in [program.posynomials[0], *rows])
    tight = np.array([log_of(row)(found.x) > -1e-6 for row in rows])
    duals = np.zeros(len(rows))
    duals[tight] = np.linalg.lstsq(np.array(slopes)[tight].T, sign * cost_slope, rcond=None)[0]
    assert [model.dual[row] for row in model.rows.values()] == pytest.approx(
        duals, rel=1e-4, abs=1e-4
    )


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_and_reduced_costs_have_the_signs_that_highs_gives(sense):
    model = new_model()
    model.x = pyo.Var(range(4), bounds=lambda _, i: (0.5, 2 if i == 3 else 9))
    x = model.x
    model.cost = pyo.Objective(
        expr=int(sense) * (2 * x[0] + 3 * x[1] + 7 * x[2] - x[3]), sense=sense
    )
    model.range = pyo.Constraint(expr=(6, x[0] + x[1] + x[2], 8))
    model.tie = pyo.Constraint(expr=x[0] == x[1] + 1)
    solve(model)
    ours = [model.dual[model.range], model.dual[model.tie], *map(model.rc.get, x.values())]
    assert ours == pytest.approx(int(sense) * np.array([2.5, -0.5, 0, 0, 4.5, -1]), abs=1e-6)
    SolverFactory("highs").solve(model)
    theirs = [model.dual[model.range], model.dual[model.tie], *map(model.rc.get, x.values())]
    assert ours == pytest.approx(theirs, abs=1e-6)


def test_a_variable_at_zero_has_its_reduced_cost():
    model = new_model()
    model.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=2 * model.x[0] + 5 * model.x[1])
    model.enough = pyo.Constraint(expr=model.x[0] + model.x[1] >= 3)
    pyo.assert_optimal_termination(solve(model))
    assert [each.value for each in model.x.values()] == pytest.approx([3, 0], abs=1e-6)
    assert (model.dual[model.enough], model.rc[model.x[1]]) == pytest.approx((2, 3), rel=1e-5)


def test_parameters_fixed_variables_blocks_and_named_expressions():
    model = rectangle()
    model.part = pyo.Block()
    model.part.power = pyo.Var(initialize=2)
    model.part.power.fix()
    model.part.none = pyo.Var(bounds=(0, 0))
    model.part.gone = pyo.Var(bounds=(3, 5))
    model.part.side = pyo.Expression(expr=pyo.sqrt(model.x**model.part.power + model.part.none))
    model.part.wide = pyo.Constraint(
        expr=model.part.side * model.part.gone**0 >= pyo.exp(model.part.power - 2) * 6
    )
    model.off = pyo.Constraint(expr=pyo.sin(model.x) <= 0)
    model.off.deactivate()
    model.least = 12
    solve(model)
    assert (model.x.value, model.y.value, model.part.none.value) == pytest.approx((6, 2, 0))
    assert model.dual[model.area] == pytest.approx(1 / 6)
    # With variables on both sides, fixed or not, Pyomo holds a >= b as b - a <= 0.
    assert model.dual[model.part.wide] == pytest.approx(12 / 36 - 1)


@pytest.mark.parametrize(
    ("cost", "least"),
    [
        (lambda x: MaxExpression((x, 4 / x)), 2),
        (lambda x: 1 / MinExpression((x, 4 / x)), 0.5),
        (lambda x: pyo.Expr_if(IF=True, THEN=x + 4 / x, ELSE=x), 4),
    ],
    ids=["max", "min", "if"],
)
def test_maxima_minima_and_fixed_conditions(cost, least):
    model = new_model()
    model.x = pyo.Var(domain=pyo.PositiveReals)
    model.cost = pyo.Objective(expr=cost(model.x))
    solve(model)
    assert (model.x.value, pyo.value(model.cost)) == pytest.approx((2, least), rel=1e-4)


def ring():
    model = new_model()
    model.x = pyo.Var([0, 1], bounds=(0.5, None))
    model.cost = pyo.Objective(expr=model.x[0] + 1.1 * model.x[1])
    model.circle = pyo.Constraint(expr=model.x[0] ** 2 + model.x[1] ** 2 >= 4)
    return model


def test_values_are_the_start_of_a_signomial_model():
    model = ring()
    for far in 0, 1:
        model.x[far], model.x[1 - far] = 3, 0.5
        results = SolverFactory("signomial").solve(model)
        assert model.x[far].value == pytest.approx(np.sqrt(3.75))
        assert results.objective_bound is None  # a local optimum bounds nothing
    solve(model, options={"starts": 16})
    assert model.x[0].value == pytest.approx(np.sqrt(3.75))


def test_the_new_interface():
    model, log = rectangle(), io.StringIO()
    results = SolverFactory("signomial").solve(model, load_solutions=False, tee=log, rel_gap=0.1)
    assert results.termination_condition is TerminationCondition.convergenceCriteriaSatisfied
    assert results.solution_status is SolutionStatus.optimal
    assert 4 - 1e-6 < results.objective_bound <= results.incumbent_objective < 4 + 1e-6
    assert "optimal" in log.getvalue().lower()
    assert model.x.value is None
    assert results.solution_loader.get_vars([model.y])[model.y] == pytest.approx(2)
    assert results.solution_loader.get_duals([model.area]) == {model.area: pytest.approx(0.5)}
    assert ".".join(map(str, results.solver_version)) == sg.__version__


def test_the_classic_interface_can_load_later():
    model = rectangle()
    results = solve(model, load_solutions=False)
    assert model.x.value is None
    model.solutions.load_from(results)
    assert (model.x.value, model.dual[model.area]) == pytest.approx((2, 0.5))


def test_an_infeasible_model():
    model = rectangle()
    model.small = pyo.Constraint(expr=model.x + model.y <= 3)
    results = solve(model)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert "small" in results.solver.message
    assert model.x.value is None
    with pytest.raises(NoOptimalSolutionError, match="small"):
        SolverFactory("signomial").solve(model)
    solver = SolverFactory("signomial", raise_exception_on_nonoptimal_result=False)
    results = solver.solve(model)
    with pytest.raises(NoSolutionError):
        results.solution_loader.load_vars()


def test_fixed_values_that_break_a_constraint():
    model = rectangle()
    model.x.fix(1)
    model.y.fix(1)
    assert solve(model).solver.termination_condition == "infeasible"
    with pytest.raises(NoFeasibleSolutionError, match="area"):
        SolverFactory("signomial").solve(model, raise_exception_on_nonoptimal_result=False)


def test_other_ends():
    model, ends = rectangle(), pyo.TerminationCondition
    assert solve(model, timelimit=0).solver.termination_condition == ends.maxTimeLimit
    results = solve(model, options={"max_iterations": 1})
    assert results.solver.termination_condition == ends.maxIterations
    model.cost.set_value(-model.x * model.y)
    assert solve(model).solver.termination_condition == ends.unbounded
    model.x.setlb(2)
    model.x.setub(1)
    assert solve(model).solver.termination_condition == ends.infeasible


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: setattr(m.y, "domain", pyo.Any), "the domain Any of the variable y"),
        (lambda m: m.area.set_value(pyo.sin(m.x) >= 1), "in area: .* the function sin"),
        (
            lambda m: m.area.set_value((m.x - 1) ** m.y >= 1),
            "in area: the exponent y holds a variable",
        ),
        (lambda m: m.area.set_value(pyo.Expr_if(m.x >= 1, m.x, 1) >= m.y), "the function Expr_if"),
        (lambda m: m.x.fix(None), "x has no real value"),
        (lambda m: m.add_component("more", pyo.Objective(expr=m.x)), "cost, more are all active"),
        (
            lambda m: m.add_component("sos", pyo.SOSConstraint(rule=lambda m: [m.x, m.y], sos=1)),
            "the SOSConstraint sos",
        ),
    ],
)
def test_refusals_name_the_cause(change, words):
    model = rectangle()
    change(model)
    with pytest.raises(sg.ModelError, match=words):
        solve(model)


def test_an_abstract_model_is_refused():
    with pytest.raises(sg.ModelError, match="create_instance"):
        solve(pyo.AbstractModel())


def test_a_row_with_no_finite_limit_has_a_dual_of_zero():
    model = rectangle()
    model.limit = pyo.Param(initialize=np.inf, mutable=True)
    model.cap = pyo.Constraint(expr=model.x <= model.limit)
    loader = SolverFactory("signomial").solve(model).solution_loader
    assert loader.get_duals([model.cap]) == {model.cap: 0}


def test_a_solve_cut_short_can_be_looked_at_and_leaves_no_old_duals():
    model = rectangle()
    solve(model)
    results = solve(model, load_solutions=False, options={"max_iterations": 2})
    assert results.solver.termination_condition == "maxIterations"
    solve(model, options={"max_iterations": 2})
    assert not model.dual


def test_a_kernel_model():
    model = pmo.block()
    model.part = pmo.block()
    model.part.order, model.slack = pmo.variable(lb=0), pmo.variable_list([pmo.variable()])
    order, slack = model.part.order, model.slack[0]
    model.demand = pmo.parameter(10000)
    model.cost = pmo.objective(order + pmo.expression(model.demand / order))
    model.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    pmo.SolverFactory("signomial").solve(model)
    assert (model.cost(), order.value) == pytest.approx((200, 100))
    model.room = pmo.linear_constraint([order, slack], [1, 1], rhs=40)
    model.least = pmo.constraint(slack >= -10)
    pmo.SolverFactory("signomial").solve(model)
    assert (order.value, slack.value, model.dual[model.room]) == pytest.approx((50, -10, -3))
    model.one = pmo.sos1([order, slack])
    with pytest.raises(sg.ModelError, match="SOS one"):
        pmo.SolverFactory("signomial").solve(model)


def test_flows_of_either_sign():
    model = new_model()
    head = model.head = pyo.Var(range(3), bounds=(10, None), initialize=12)
    flow = model.flow = pyo.Var(range(3), initialize=0.5)
    model.rows = pyo.ConstraintList()
    for pipe, (start, end, resistance) in enumerate([(0, 1, 1), (0, 2, 3), (1, 2, 1)]):
        model.rows.add(head[start] - head[end] == resistance * flow[pipe] * abs(flow[pipe]))
    model.rows.add(flow[0] - flow[2] == 3)
    model.rows.add(flow[1] + flow[2] == 0)
    model.cost = pyo.Objective(expr=head[0])
    pyo.assert_optimal_termination(solve(model))
    assert [head[0].value, *(each.value for each in flow.values())] == pytest.approx([14, 2, 1, -1])


def test_a_stock_that_starts_at_zero():
    model, demand = new_model(), [1, 2, 3, 6]
    stock = model.stock = pyo.Var(range(5), domain=pyo.NonNegativeReals)
    make = model.make = pyo.Var(range(4), domain=pyo.NonNegativeReals)
    model.empty = pyo.Constraint(expr=stock[0] == 0)
    model.balance = pyo.Constraint(
        range(4), rule=lambda _, t: stock[t + 1] == stock[t] + make[t] - demand[t]
    )
    model.cost = pyo.Objective(expr=sum(each**2 for each in make.values()))
    pyo.assert_optimal_termination(solve(model))
    assert pyo.value(model.cost) == pytest.approx(36)


def test_zero_is_one_of_two_values_that_an_equality_allows():
    model = new_model()
    x = model.x = pyo.Var([0, 1], bounds=(0, 1))
    model.cost = pyo.Objective(expr=1 + 3 * x[0] + 2 * x[1])
    model.binary = pyo.Constraint([0, 1], rule=lambda _, i: x[i] ** 2 == x[i])
    model.some = pyo.Constraint(expr=x[0] + x[1] >= 1)
    solve(model, options={"starts": 32})
    assert pyo.value(model.cost) == pytest.approx(3)


def test_variables_that_may_be_zero_keep_a_gp_a_gp():
    model = rectangle()
    model.x.domain = model.y.domain = pyo.NonNegativeReals
    model.unused = pyo.Var(bounds=(0, 0))
    model.cost.set_value(model.x + model.y + 3 * model.unused)
    results = SolverFactory("signomial").solve(model)
    assert results.extra_info.solution.status == "optimal"
    assert (results.incumbent_objective, model.rc[model.unused]) == pytest.approx((4, 3))


def test_exp_log_and_a_variable_exponent():
    model = new_model()
    x = model.x = pyo.Var(range(3))
    parts = pyo.exp(x[0]) - 2 * x[0], x[1] - pyo.log10(x[1] - 3), 2 ** x[2] + 2 ** (-4 - x[2])
    model.cost = pyo.Objective(expr=sum(parts))
    solve(model)
    assert [each.value for each in x.values()] == pytest.approx([np.log(2), 3 + 1 / np.log(10), -2])


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_cost_that_falls_to_zero_is_not_unbounded(sense):
    model = rectangle()
    model.cost.set_value(int(sense) / model.x)
    model.cost.sense = sense
    with pytest.warns(sg.ModelWarning, match="approaches 0 .*x"):
        results = SolverFactory("signomial").solve(model)
    assert results.incumbent_objective == pytest.approx(pyo.value(model.cost), rel=1e-12, abs=0)
    assert results.incumbent_objective == pytest.approx(0, abs=1e-7)


def test_the_branch_that_is_not_taken_need_not_have_a_value():
    model = rectangle()
    model.least = 0
    share = pyo.Expr_if(IF=model.least >= 1, THEN=model.x / model.least, ELSE=4 / model.x)
    model.cost.set_value(model.x + share + model.y + 1 / model.y)
    solve(model)
    assert (model.x.value, model.y.value) == pytest.approx((2, 1))


def test_pyomo_checks_the_point(monkeypatch):
    monkeypatch.setitem(_FUNCTIONS, "sqrt", lambda operand: operand)
    model = rectangle()
    model.area.set_value(pyo.sqrt(model.x * model.y) >= 4)
    results = solve(model)
    assert results.solver.termination_condition == "error"
    assert "Pyomo finds area broken by 2 " in results.solver.message
    assert model.x.value is None


def test_a_proof_and_its_bound():
    model, least = ring(), np.sqrt(3.75) + 0.55
    model.x[0], model.x[1] = 0.5, 3
    results = SolverFactory("signomial").solve(model, rel_gap=1e-6, solver_options={"prove": True})
    assert results.solution_status is SolutionStatus.optimal
    assert least * (1 - 1e-6) <= results.objective_bound <= least
    assert results.incumbent_objective == pytest.approx(least)
    model.cost.set_value(-model.cost.expr)
    model.cost.sense = pyo.maximize
    bounds = solve(model, options={"prove": True}).problem
    assert -least <= bounds.upper_bound <= bounds.lower_bound + 1e-4 * least
    with pytest.raises(sg.ModelError, match="no abs_gap"):
        SolverFactory("signomial").solve(model, abs_gap=1, solver_options={"prove": True})


def test_a_proof_that_stays_open_is_not_called_optimal():
    model = ring()
    model.wave = pyo.Var(bounds=(-2, 2), initialize=1)
    model.cost.set_value(model.cost.expr + pyo.exp(model.wave**3 - 3 * model.wave))
    solver = SolverFactory("signomial", raise_exception_on_nonoptimal_result=False)
    results = solver.solve(model, solver_options={"prove": True})
    assert results.extra_info.solution.status == "locally_optimal"
    assert results.solution_status is SolutionStatus.feasible
    assert not pyo.check_optimal_termination(results)
    assert model.wave.value == pytest.approx(1)


def test_a_search_that_is_stopped_is_interrupted():
    model = ring()
    solver = SolverFactory("signomial", raise_exception_on_nonoptimal_result=False, rel_gap=0)
    options = {"prove": True, "callback": lambda progress: progress.phase == "proof"}
    results = solver.solve(model, solver_options=options)
    assert results.termination_condition is TerminationCondition.interrupted
    assert results.solution_status is SolutionStatus.feasible
