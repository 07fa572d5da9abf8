"""What the files hold, in the first release's public interface."""

from collections import OrderedDict
from pathlib import Path

import numpy as np

import signomial as sg

FILES = Path(__file__).parent / "files"

TEXT = """
given area = 8
minimize x + 2 y + 1/(x y)
subject to
  floor: x y >= area
  x <= 3 + y
  1 <= y <= 50
"""


def box():
    h, w, d = sg.variables("h w d", upper=7.0)
    wall, floor = sg.Parameter("wall", 200), sg.Parameter("floor", 50)
    limits = {"walls": 2 * h * (w + d) <= wall, "base": w * d <= floor, "aspect": [h <= 2 * w]}
    return sg.Problem(maximize=h * w * d, subject_to=limits, name="box", start={h: 2})


def nodes():
    z, x, y = sg.variables("z x y")
    p, q = sg.Parameter("p", 2.0), sg.Parameter("q", 0.3)
    cost = sg.maximum(x, p * y, 0.1) + sg.sqrt(x**2 + q * y**2) + (p + q) ** 0.5 / (1 - q) * z
    limits = [sg.minimum(x * y, 3 * z) >= sg.maximum(p, q), sg.sqrt(x + z) <= 40]
    return sg.Problem(minimize=cost, subject_to=limits)


def arrays():
    x, t = sg.Variable("x", (2, 2), lower=[0.1, 1.2]), sg.Variable("t")
    c = sg.Parameter("c", [[1.0, 2.5], [3.0, 5.0]])
    roots = sg.sqrt(x + c / x)
    limits = {"each": sg.maximum(x, c / x) <= t, "rows": x.prod(axis=1) >= [2, 7]}
    return sg.Problem(minimize=t + roots[1].sum() + x.sum(), subject_to=limits)


def quotient():
    x, y = sg.variables("x y", lower=0.5, upper=9.0, start=2.0)
    p = sg.Parameter("p", 3.0)
    return sg.Problem(minimize=(x**2 + p * y) / (x + y) + 1 / y, subject_to=[x + y == p + 1])


def signed_roots():
    x, y = sg.Variable("x", lower=3.0, upper=20.0), sg.Variable("y", lower=0.2, upper=2.0)
    p = sg.Parameter("p", 4.0)
    cost = x + p / sg.sqrt(x - y) + sg.sqrt(p / (x - 1.2 * y)) + sg.sqrt(sg.maximum(x - p, y))
    return sg.Problem(minimize=cost + 1 / y)


def negative_divisor():
    x, y = sg.variables("x y", lower=0.1, upper=10.0)
    p = sg.Parameter("p", -2.0)
    return sg.Problem(minimize=x + 2 * y**2 + 1 / y - 9 / (p * x + p * y))


def root_at_zero():
    x = sg.Variable("x", upper=9.0)
    return sg.Problem(minimize=x + sg.sqrt(x - 2))


def infeasible():
    x, y = sg.variables("x y")
    limits = {"small": sg.sqrt(x + y) <= 1, "large": x * y >= 4, "idle": x <= 100}
    return sg.Problem(minimize=x + y, subject_to=limits)


def unbounded():
    x, y = sg.variables("x y")
    return sg.Problem(maximize=x * y, subject_to=[sg.maximum(y, 1 / x) <= 2])


def unattained():
    x = sg.Variable("x")
    return sg.Problem(minimize=sg.sqrt(4 + 1 / x))


def feasibility():
    x, y = sg.variables("x y")
    return sg.Problem(subject_to=[x * y == 2, x == 2 * y])


def parsed():
    return sg.parse(TEXT)


def parsed_and_shown():
    problem = sg.parse(TEXT)
    str(problem)
    return problem


def parsed_with_nodes():
    return sg.parse("given p = 2\nminimize max(x, p/x) + (x + y)^0.5 + 1/y")


MODELS = {
    model.__name__: model
    for model in (
        *(box, nodes, arrays, quotient, signed_roots, negative_divisor, root_at_zero),
        *(infeasible, unbounded, unattained, feasibility),
        *(parsed, parsed_and_shown, parsed_with_nodes),
    )
}
SAVED = "box", "nodes", "arrays", "signed_roots"


def studies():
    x, p = sg.Variable("x", lower=0.1, upper=6.0), sg.Parameter("p", 1.0)
    wells = (x - 1) ** 2 * (x - 4) ** 2 + sg.sqrt(x + 1 / x) / p
    problem = sg.Problem(minimize=wells)
    return {
        "sweep": nodes().sweep({"p": [1.0, 2.0], "q": [1.0, 0.2, 0.5]}),  # 1/(1 - q) at q = 1
        "multistart": [
            problem.multistart(6, seed=3),
            problem.multistart({x: [0.5, 5.0]}),
            problem.multistart(np.array([[0.5], [5.0]]), tolerance=1e-9),
        ],
    }


def direct_results():
    exponents = [[1, 0], [0, 1], [-1, -1], [1, 1]]
    program = sg.GeometricProgram(
        exponents, [1, 2, 4, 0.1], [2, 1, 1], equalities=([[1, -1]], [0.5]), upper=[9, 9]
    )
    batch = program.solve_batch([[1, 2, 4, 0.1], [1, 2, 4, 1], [3, 1, 1, 0.2]])
    return {"direct": [program, program.solve(), batch]}


def keepsake(whole):
    """Objects that refer to one another, in the containers that people keep them in."""
    x, y, p = sg.Variable("x"), sg.Variable("y", upper=4.0), sg.Parameter("p", 6.0)
    cost, limit = sg.sqrt(x**2 + y**2), x * y >= p
    problem = sg.Problem(minimize=cost, subject_to=[limit])
    problem.version = "the user's own"
    solution = problem.solve()
    p.value = 8.0
    kept = OrderedDict(symbols=(x, y, p), cost=cost, limit=limit, keyed={x: np.float64(1.5)})
    kept |= {"diagnosis": infeasible().solve().diagnosis, "status": solution.status}
    if whole:
        kept |= {"problem": problem, "solutions": np.array([solution, None], object)}
    return kept


def doubled(constants):
    return 2 * constants[next(key for key in constants if key.name == "a")]


def gpkit_results():
    import gpkit

    from signomial.interop.gpkit import from_model

    x, y = gpkit.Variable("x", "m"), gpkit.Variable("y", "1/m")
    a, b = gpkit.Variable("a", 2.0), gpkit.Variable("b", doubled)
    problem = from_model(gpkit.Model(x + 2 * y * gpkit.units("m^2"), [x * y >= a + b]))
    return [problem, problem.solve(), problem.sweep({a: [1.0, 2.0]}), problem.multistart(2)]
