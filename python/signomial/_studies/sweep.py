"""One problem solved at many values of its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._compile.compiled import Compiled
from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._solution.start import resolve_start
from signomial._solve.engine import Engine
from signomial._solve.interruption import Interruption
from signomial._solve.options import Options
from signomial._solve.proof import check_gap
from signomial._studies.cases import axis_of_cases
from signomial._studies.continuation import Continuation
from signomial._studies.dispatch import Dispatcher
from signomial._studies.grid import Grid
from signomial._studies.multistart import looseness
from signomial._studies.proofs import prove_points
from signomial._studies.starts import SampledStarts, plan_starts
from signomial._studies.sweep_result import Sweep
from signomial._studies.watch import Watch

if TYPE_CHECKING:
    from concurrent.futures import Executor


def sweep(
    compiled: Compiled,
    engine: Engine,
    values: Mapping[Any, Any] | None,
    *,
    cases: object = None,
    start: Any = None,
    starts: Any = None,
    seed: int | None = 0,
    executor: Executor | None = None,
    verbose: bool = False,
    callback: Callable[[Any], object] | None = None,
    **options: Any,
) -> Sweep:
    """See `Problem.sweep`."""
    if values is None and cases is not None:
        values = {}
    if not isinstance(values, Mapping):
        raise ModelError(
            "a sweep takes a mapping from parameters to their values, such as {p: [1, 2, 3]}, "
            f"not {describe(values)}; give a table as cases="
        )
    layout = compiled.layout
    for key in values:
        name = getattr(key, "name", key)
        if isinstance(name, str) and layout.variables.find(name) is not None:
            raise ModelError(
                f"{name!r} is a variable, and only parameters can be swept; make it a Parameter "
                "(`given` in a file), or constrain it to equal one"
            )
    table = None if cases is None else axis_of_cases(compiled, cases)
    base = compiled.values_with({})
    grid = Grid(values, base, layout.parameters, layout.parameter_positions, table)
    watch = Watch(layout, Options.from_keywords(options), verbose, callback)
    check_gap(watch.run.options, compiled._template)
    own, near = resolve_start(layout, start)
    run, rows = watch.run, own[None]
    if starts is not None:
        plan = plan_starts(starts, own, seed, compiled.instance(), engine)
        rows, near = plan.open()(plan.count), near and isinstance(plan, SampledStarts)
    ladder = None if starts is None else looseness(run.options, np.arange(len(rows)))
    run.observer = None
    dispatcher = Dispatcher(engine, run, executor)
    with Interruption(run) as interruption, watch.counting("points", grid.size):
        continuation = Continuation(compiled, grid, dispatcher, rows, ladder, near)
        continuation.solve(watch.report)
    searches = {}
    # With discrete variables, each point has had its search.
    if run.options.prove and compiled._template.discrete is None and not run.is_over:
        with interruption, watch.counting("proofs", grid.size):
            outcomes = continuation.outcomes
            searches = prove_points(compiled, engine, grid, outcomes, run, watch.report)
    result = Sweep(
        compiled,
        engine,
        grid,
        continuation.outcomes,
        continuation.refused,
        run.options,
        run.was_stopped,
        searches,
    )
    return interruption.deliver(result)
