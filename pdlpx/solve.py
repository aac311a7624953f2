"""The way in: `solve`, and the choice of what runs."""

import time
from functools import partial
from typing import Any

from pdlpx._engine import pipeline
from pdlpx._engine.cache import Cache
from pdlpx._highs import require_highspy
from pdlpx._highs.bridge import HighsBridge
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Result, Status


def solve(problem: Problem, **options: Any) -> Result:
    """Solves a linear program. docs/options.md lists the options.

    Bad input raises InputError. Ctrl-C raises SolveInterrupted, a KeyboardInterrupt whose `result`
    holds the best point so far.
    """
    return solve_from(time.perf_counter(), problem, Options.from_keywords(options))


def solve_from(
    started: float, problem: Problem, options: Options, memory: Cache | None = None
) -> Result:
    """`solve`, with the clock running since the `perf_counter` reading `started`."""
    run = partial(pipeline.solve_problem, started, problem, memory=memory)
    if options.method != "portfolio" and not options.vertex:
        return run(options)
    require_highspy("vertex=True" if options.vertex else "method='portfolio'")
    from pdlpx._highs import (
        portfolio,  # subprocess is slow to import
        vertex,  # subprocess is slow to import
    )

    bridge = HighsBridge(started, problem, options)
    if options.method == "portfolio":
        run = partial(portfolio.solve, run, bridge)
    if options.vertex:
        run = partial(vertex.solve, run, bridge)
    result = run(options)
    if memory and result.status is Status.OPTIMAL:
        memory.snapshot = None  # the answer is a better start than the iterations that it overtook
    return result
