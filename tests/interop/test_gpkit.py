"""These run with gpkit-core here, and with GPkit 1.1.1 through test_gpkit_1.py."""

import pickle

import gpkit
import numpy as np
import pytest
from gpkit import Model, SignomialsEnabled, Variable, VectorVariable
from gpkit.constraints.sigeq import SignomialEquality
from gpkit.exceptions import DualInfeasible, PrimalInfeasible, UnknownInfeasible
from random_gps import monomial, posynomial, random_gp

import signomial as sg
from signomial.interop.gpkit import from_model, solver

IS_CORE = not gpkit.__version__.startswith("1.1")


def cost(solution):
    return float(
        getattr(solution.cost, "magnitude", solution.cost) if IS_CORE else solution["cost"]
    )


def value(solution, variable):
    return (solution.primal if IS_CORE else solution["freevariables"])[variable]


def sensitivity(solution, constant):
    return (solution.sens.variables if IS_CORE else solution["sensitivities"]["variables"])[
        constant
    ]


def quietly(solve, **keywords):
    """Solves with our solver, and fails on any of GPkit's complaints."""
    solution = solve(solver=solver, verbosity=0, **keywords)
    complaints = (solution.meta if IS_CORE else solution).get("warnings", {})
    assert not complaints.get("Solution Inconsistency")
    return solution


@pytest.mark.parametrize("seed", range(15))
def test_both_routes_agree_with_the_stock_solver(seed):
    program = random_gp(seed)
    x = VectorVariable(program.size, "x")
    objective, *others = (posynomial(*each, x) for each in program.posynomials)
    count = len(others) + len(program.equalities)
    limits = [Variable(f"limit{row}", 1.0) for row in range(count)]
    constraints = [side <= limit for side, limit in zip(others, limits, strict=False)]
    for each, limit in zip(program.equalities, limits[len(others) :], strict=True):
        constraints.append(monomial(*each, x) == limit)
    model = Model(objective, constraints)
    tight = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-10, "feastol": 1e-9}
    stock = model.solve(solver="cvxopt", verbosity=0, options=tight)
    hooked, whole = quietly(model.solve), from_model(model).solve()

    assert whole.status == "optimal"
    assert [cost(hooked), whole.objective] == pytest.approx([cost(stock)] * 2, rel=1e-6)
    for found in value(hooked, x), whole[x]:
        assert found == pytest.approx(value(stock, x), rel=1e-4)
    for limit in limits:
        found = [sensitivity(hooked, limit), whole.sensitivity(limit)]
        assert found == pytest.approx([sensitivity(stock, limit)] * 2, abs=1e-4)


def test_repeated_equalities_and_a_constant_in_the_cost():
    x, y, z, ratio = Variable("x"), Variable("y"), Variable("z"), Variable("ratio", 4)
    constraints = [x == ratio * y, x**2 == ratio**2 * y**2, z == x, x * y >= 4, y >= 1e-3, y <= 1e9]
    solution = quietly(Model(z + y + 5, constraints).solve)
    assert cost(solution) == pytest.approx(10)
    assert sensitivity(solution, ratio) == pytest.approx(0.15)


def test_a_term_too_small_to_have_a_weight():
    x = Variable("x")
    assert cost(quietly(Model(x + 1e-300 / x**30, [x >= 1e3]).solve)) == pytest.approx(1e3)


def signomial_model(equality):
    x, y, total = Variable("x"), Variable("y"), Variable("total", 1.0)
    with SignomialsEnabled():
        enough = SignomialEquality(x + y, total) if equality else x + y >= total
    return Model(x, [enough, y <= 0.1]), total


@pytest.mark.parametrize("equality", [False, True])
@pytest.mark.parametrize("use_pccp", [False, True])
def test_localsolve(equality, use_pccp):
    model, total = signomial_model(equality)
    solution = quietly(model.localsolve, use_pccp=use_pccp, reltol=1e-8)
    assert cost(solution) == pytest.approx(0.9)
    assert sensitivity(solution, total) == pytest.approx(1 / 0.9, rel=1e-5)


def test_localsolve_from_so_far_off_that_the_penalty_overflows():
    x, y = Variable("x"), Variable("y")
    with SignomialsEnabled():
        model = Model(x, [x + y >= 1, y <= 1e-3, x <= 2])
    solution = quietly(model.localsolve, x0={x: 0.02, y: 1}, reltol=1e-8)
    assert cost(solution) == pytest.approx(0.999)


@pytest.mark.parametrize("equality", [False, True])
def test_a_whole_signomial_model(equality):
    model, total = signomial_model(equality)
    solution = from_model(model).solve()
    assert solution.objective == pytest.approx(0.9)
    assert solution.sensitivity(total) == pytest.approx(1 / 0.9)


def test_failures_are_gpkits_exceptions_with_our_explanation():
    span, chord, other = Variable("span"), Variable("chord"), Variable("other")
    model = Model(span * other, [span * chord >= 9, span + chord <= 5, other >= 1])
    with pytest.raises(PrimalInfeasible) as caught:
        model.solve(solver=solver, verbosity=0)
    assert "span + chord" in str(caught.value)
    assert "other ≥" not in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)

    with pytest.raises(DualInfeasible, match="chord"):
        Model(span / chord, [span >= 1]).solve(solver=solver, verbosity=0, checkbounds=False)
    model = Model(span + chord, [span * chord >= 9 + span])
    with pytest.raises(UnknownInfeasible, match="iteration"):
        model.solve(solver=solver, verbosity=0, max_iterations=1)
    with pytest.raises(UnknownInfeasible, match="tolerance must be"):
        model.solve(solver=solver, verbosity=0, tolerance=5)


def tank():
    sides, volume = VectorVariable(3, "d", "ft"), Variable("V", 8000, "liter")
    area = Variable("A", "m^2")
    faces = area >= 2 * (sides[0] * sides[1] + sides[0] * sides[2] + sides[1] * sides[2])
    return Model(area, [faces, volume == sides.prod()]), sides, volume, faces


def test_a_solution_is_read_by_gpkits_objects_in_their_units():
    model, sides, volume, faces = tank()
    solution = from_model(model).solve(start={sides: [1, 2, 3] * gpkit.ureg.m})
    assert solution[sides] == pytest.approx([2 / 0.3048] * 3)
    assert solution[sides[1]] == solution["d[1]"] == solution[sides.key][1]
    assert solution[volume] == 8000
    assert solution.quantity(sides).to("m").magnitude == pytest.approx([2, 2, 2])
    assert solution.quantity(sides[0] * sides[1]).to("m^2").magnitude == pytest.approx(4)
    assert solution.quantity(model.cost).to("cm^2").magnitude == pytest.approx(24e4)
    assert solution.sensitivity(volume) == pytest.approx(2 / 3)
    assert solution.sensitivity(faces) == pytest.approx(-1)
    assert solution.derivative(volume, of=sides) == pytest.approx([1 / 3] * 3, rel=1e-5)
    with pytest.raises(sg.ModelError, match="stranger is in no constraint"):
        solution[Variable("stranger")]


def test_constants_are_parameters():
    model, sides, volume, _ = tank()
    problem = from_model(model)
    problem[volume].value = 1000
    assert problem.solve().objective == pytest.approx(6)
    sweep = problem.sweep({volume: [1, 8, 27] * gpkit.ureg("m^3")})
    assert sweep.objective == pytest.approx([6, 24, 54])
    assert sweep[sides][:, 0] * 0.3048 == pytest.approx([1, 2, 3])
    assert sweep.sensitivity(volume) == pytest.approx([2 / 3] * 3)
    assert sweep.solution(1)[volume] == pytest.approx(8000)
    assert model.substitutions[volume] == 8000


def test_a_constraint_between_arrays():
    x, least = VectorVariable(3, "x"), VectorVariable(3, "least", [1, 2, 5])
    enough = x >= least
    problem = from_model(Model(x.sum(), [enough]))
    solution = problem.solve()
    assert solution.sensitivity(least) == pytest.approx(np.array([1, 2, 5]) / 8)
    assert solution.sensitivity(enough) == pytest.approx(np.array([1, 2, 5]) / -8)
    rates = problem.sweep({least: [[1, 1, 2], [2, 1, 1]]}).sensitivity(enough)
    assert rates == pytest.approx(np.array([[1, 1, 2], [2, 1, 1]]) / -4)


def test_multistart():
    x, y = Variable("x"), Variable("y")
    with SignomialsEnabled():
        problem = from_model(Model(x + 1.1 * y, [x**2 + y**2 >= 4, x >= 0.5, y >= 0.5]))
    runs = problem.multistart({x: [0.5, 3], y: [0.5, 3]})
    assert [each[x] for each in runs.optima] == pytest.approx([np.sqrt(3.75), 0.5])
    assert problem.solve(starts=16)[y] == pytest.approx(0.5)


def test_computed_constants_follow_the_others(tmp_path):
    x, day = Variable("x"), Variable("day", 8)
    night = Variable("night", lambda constants: 24 - constants[day])
    model = Model(x, [x >= night, x >= day / 100])
    problem = from_model(model)
    solution = problem.solve()
    assert solution.sensitivity(day) == pytest.approx(-0.5)
    assert solution.derivative(day, of=x) == pytest.approx(-0.5, rel=1e-5)
    assert sensitivity(quietly(model.solve), day) == pytest.approx(-0.5)
    sweep = problem.sweep({day: [4, 12]})
    for found in sweep.objective, sweep[night], sweep["night"]:
        assert found == pytest.approx([20, 12])
    problem[day].value = 14
    assert (problem[night].value, problem.solve()[x], solution[night]) == pytest.approx(
        (10, 10, 16)
    )
    problem.save(tmp_path / "day.sgp")
    assert sg.load(tmp_path / "day.sgp").solve().objective == pytest.approx(10)
    with pytest.raises(sg.ModelError, match="'night' is computed"):
        problem[night].value = 1
    with pytest.raises(sg.ModelError, match="'night' is computed"):
        problem.sweep({night: [1, 2]})


def test_constants_that_are_zero_infinite_or_a_little_off():
    x, none, endless = Variable("x"), Variable("none", 0), Variable("endless", np.inf)
    a, b = Variable("a", 1.0005), Variable("b", 1)
    model = Model(x + none * x**2, [x >= 2 + none, x <= endless, a <= b, a == b])
    assert from_model(model).solve().objective == pytest.approx(2)
    model.substitutions[a] = 1.01
    assert from_model(model).solve().status == "infeasible"


def test_variables_that_share_a_name_stay_apart():
    class Part(Model):
        def setup(self, least):
            self.size = Variable("size")
            return [self.size >= least]

    class Pair(Model):
        def setup(self):
            self.first, self.second = Part(2), Part(3)
            self.cost = self.first.size * self.second.size
            return [self.first, self.second]

    pair = Pair()
    solution = from_model(pair).solve()
    assert solution.x == pytest.approx({"Pair.Part.size": 2, "Pair.Part.size_2": 3})
    assert [name.replace(">=", "≥") for name in solution.binding] == [
        "Part: size ≥ 2",
        "Part: size ≥ 3",
    ]
    assert solution[pair.second.size] == pytest.approx(3)


def test_a_solution_pickles_and_its_problem_saves(tmp_path):
    model, sides, _, _ = tank()
    problem = from_model(model)
    assert pickle.loads(pickle.dumps(problem.solve()))[sides] == pytest.approx([2 / 0.3048] * 3)
    for name in "tank.sgp", "tank.json":
        problem.save(tmp_path / name)
        assert sg.load(tmp_path / name).solve().objective == pytest.approx(24)


def test_what_is_no_model_is_refused():
    with pytest.raises(sg.ModelError, match=r"takes a gpkit\.Model"):
        from_model([Variable("x") >= 1])


@pytest.mark.skipif(IS_CORE, reason="only GPkit 1.1 has sweeps among its substitutions")
def test_a_swept_substitution_is_refused():
    model, _, volume, _ = tank()
    model.substitutions[volume] = ("sweep", [1, 2])
    with pytest.raises(sg.ModelError, match=r"problem\.sweep"):
        from_model(model)


def test_choices_are_kept():
    count, length = Variable("n", choices=[1, 2, 4, 8]), Variable("L", "ft", choices=[2, 5])
    solution = from_model(Model(count + 7 / count, [length >= 1 * gpkit.units.m])).solve()
    assert (solution.status, solution[count], solution[length]) == ("optimal", 2, 5)
    assert solution.objective == pytest.approx(5.5)
