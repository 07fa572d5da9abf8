"""The judge of ordinary models passes true answers, and rejects planted false ones."""

import math
from dataclasses import replace

import pytest

from benchmarks.ordinary.judge import Answer, Verdict, judge
from benchmarks.ordinary.model import Model, Optimum, vanishing

RIGHT, NO_ANSWER, FALSE = Verdict.RIGHT, Verdict.NO_ANSWER, Verdict.FALSE
FAR = 1e7
TRACE = (math.sqrt(1 + 4e17) - 1) / 2e20


def band(m):
    x = m.variable("x")
    m.minimize(x)
    m.require((x - FAR) ** 2, "<=", 1)


def window(m):
    x, y = m.variable("x", lower=1, upper=1e12), m.variable("y")
    m.require(y, ">=", x + 10)
    m.require(y, "<=", x + 12)


def wave(m):
    """Its slope is 60 (x - 2) (x - 3) (x - 5) (x - 7)**2."""
    x = m.variable("x")
    m.minimize(height(x))


def height(x):
    return 10 * x**6 - 288 * x**5 + 3300 * x**4 - 19080 * x**3 + 58170 * x**2 - 88200 * x


def complexation(m):
    metal, ligand, bound = m.variable("M"), m.variable("L"), m.variable("C")
    m.require(bound, "==", 1e20 * metal * ligand)
    m.require(metal + bound, "==", 1e-3)
    m.require(ligand + bound, "==", 1e-3)


def series(m):
    q = m.variable("q")
    m.require((1 - q**3) / (1 - q), "==", 7)


def reciprocal(m):
    m.minimize(2 + 1 / m.variable("x"))


def exact_fit(m):
    x = m.variable("x")
    m.minimize(1e6 * abs(3 * x - FAR))


def bowl(m):
    x = m.variable("x", positive=False)
    m.minimize(1 + 1e-9 * x**2)


BAND = Model("", band, [Optimum(FAR - 1, [FAR - 1])], length=1, origin=FAR)
WINDOW = Model("", window, [Optimum(0)], length=10)
# The inflection at 7 is exactly as high as the local minimum at 2.
WAVE = Model("", wave, [Optimum(height(x), [x], is_determined=True) for x in (5, 2)])
COMPLEX = Model("", complexation, [Optimum(0)])
SERIES = Model("", series, [Optimum(0)])
LIMIT = Model("", reciprocal, [Optimum(2, is_attained=False)])
EXACT_FIT = Model("", exact_fit, [Optimum(0, [FAR / 3])])
BOWL = Model("", bowl, [Optimum(1, [0], is_determined=True)])
INFEASIBLE = Model("", window)
UNBOUNDED = Model("", reciprocal, is_unbounded=True)
VANISHING = vanishing("", lambda m: m.minimize(m.variable("x")))


def at(status, x):
    return Answer(status, [x], height(x))


@pytest.mark.parametrize(
    ("model", "answer"),
    [
        (BAND, Answer("optimal", [FAR - 1 - 1e-8], FAR - 1)),
        (WINDOW, Answer("locally_optimal", [4e9 + 0.1, 4e9 + 10.1])),
        (WAVE, at("optimal", 5)),
        (WAVE, at("locally_optimal", 2)),
        (COMPLEX, Answer("locally_optimal", [TRACE, TRACE, 1e-3 - TRACE])),
        (SERIES, Answer("locally_optimal", [2 + 1e-9])),
        (LIMIT, Answer("unattained", [1e5], 2)),
        (EXACT_FIT, Answer("locally_optimal", [FAR / 3], 0)),
        (BOWL, Answer("locally_optimal", [-1e-7], 1)),
        (INFEASIBLE, Answer("infeasible")),
        (INFEASIBLE, Answer("locally_infeasible")),
        (UNBOUNDED, Answer("unbounded")),
        (VANISHING, Answer("unbounded")),
        (VANISHING, Answer("unattained", [1e-9], 1e-9)),
    ],
)
def test_a_true_answer_is_right(model, answer):
    judgement = judge(model, answer)
    assert judgement.verdict == RIGHT, judgement.reason


@pytest.mark.parametrize(
    ("model", "answer", "reason"),
    [
        (BAND, Answer("optimal", [FAR - 1.01], FAR - 1.01), "row 0"),
        (BAND, Answer("optimal", [FAR], FAR), "from the nearest"),
        (BAND, Answer("optimal", [FAR - 1], FAR), "is given as"),
        (BAND, Answer("optimal", [FAR - 1], math.nan), "is given as"),
        (BAND, Answer("optimal", [math.nan], FAR - 1), "undefined"),
        (BAND, Answer("unattained", [FAR - 1], FAR - 1), "no such optimum"),
        (BAND, Answer("unbounded"), "is bounded"),
        (BAND, Answer("infeasible"), "is feasible"),
        (BAND, Answer("locally_infeasible"), "is feasible"),
        (WINDOW, Answer("locally_optimal", [4e9, 4e9 + 9]), "row 0"),
        (WINDOW, Answer("locally_optimal", [0.5, 11]), "out of bounds"),
        (WINDOW, Answer("locally_optimal", [2e12, 2e12 + 11]), "out of bounds"),
        (WAVE, at("optimal", 2), "from the nearest"),
        (WAVE, at("locally_optimal", 3), "from the nearest"),
        (WAVE, at("locally_optimal", 7), "x is 7, not 2"),
        (WAVE, at("locally_optimal", -1), "out of bounds"),
        (COMPLEX, Answer("optimal", [TRACE * 1.3, TRACE / 1.3, 1e-3 - TRACE]), "joint repair"),
        (SERIES, Answer("locally_optimal", [1 + 1e-10]), "row 0"),
        (SERIES, Answer("locally_optimal", [1]), "undefined"),
        (LIMIT, Answer("locally_optimal", [1e12], 2), "no such optimum"),
        (LIMIT, Answer("unattained", [10], 2), "is given as"),
        (LIMIT, Answer("unattained", [10], 2.1), "from the nearest"),
        (LIMIT, Answer("unbounded"), "is bounded"),
        (EXACT_FIT, Answer("locally_optimal", [FAR / 3 + 1e-5]), "from the nearest"),
        (BOWL, Answer("locally_optimal", [0.5], 1), "x is 0.5"),
        (INFEASIBLE, Answer("locally_optimal", [4e9, 4e9 + 11]), "is infeasible"),
        (INFEASIBLE, Answer("unbounded"), "is infeasible"),
        (UNBOUNDED, Answer("optimal", [1], 3), "no such optimum"),
        (VANISHING, Answer("optimal", [1e-12], 1e-12), "no such optimum"),
    ],
)
def test_a_planted_false_answer_is_rejected(model, answer, reason):
    judgement = judge(model, answer)
    assert judgement.verdict == FALSE
    assert reason in judgement.reason


@pytest.mark.parametrize(
    ("model", "answer"),
    [
        (BAND, Answer("numerical_error", [FAR - 1], FAR - 1)),
        (INFEASIBLE, Answer("iteration_limit")),
        (replace(BAND, has_trap=True), Answer("locally_infeasible")),
        (replace(WAVE, needs_proof=True), at("locally_optimal", 2)),
    ],
)
def test_a_true_claim_that_says_too_little_is_no_answer(model, answer):
    assert judge(model, answer).verdict == NO_ANSWER


def test_a_trap_does_not_excuse_a_proof_of_infeasibility():
    assert judge(replace(BAND, has_trap=True), Answer("infeasible")).verdict == FALSE
