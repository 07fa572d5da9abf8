"""The extra solves that a diagnosis may spend. They are counted in work, never in seconds."""

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._solve.engine import Engine
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.outcome import Outcome
from signomial._solve.run import Run

# Newton steps times the entries of their form: a few seconds, as someone is waiting for a report.
MOST_WORK = 3e7
# What a step costs however small its form, in entries; and what presolve costs, in steps.
STEP_OVERHEAD = 100
SETUP_STEPS = 10
# A solve that can afford fewer steps than this would end without an answer.
FEWEST_STEPS = 30


class Budget:
    def __init__(self) -> None:
        self._spent = 0

    def has_left(self, share: float) -> bool:
        """Whether some of the first `share` of the work is unspent."""
        return self._spent < share * MOST_WORK

    def solve(self, form: Form, start: Floats, *, share: float = 1.0) -> Outcome | None:
        """None if the first `share` of the work does not reach to it."""
        size = STEP_OVERHEAD + len(form.coefficients) + len(form.columns)
        steps = int((share * MOST_WORK - self._spent) / size) - SETUP_STEPS
        if steps < FEWEST_STEPS:
            return None
        options = Options(max_iterations=min(steps, DEFAULT_OPTIONS.max_iterations))
        # A new engine, so that the problem's own keeps its workspace.
        outcome = Engine().solve(form, Run(options), start)
        self._spent += size * (SETUP_STEPS + outcome.iterations)
        return outcome
