"""The way in: `solve`, and the choice of what runs."""

import time
from functools import partial
from typing import Any

from pdlpx import pipeline
from pdlpx.classical import require_highspy
from pdlpx.classical.umpire import Umpire
from pdlpx.memory import Memory
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Result


def solve(problem: Problem, **options: Any) -> Result:
    """Solves a linear program. docs/options.md lists the options.

    Bad input raises InputError. Ctrl-C raises SolveInterrupted, a KeyboardInterrupt whose `result`
    holds the best point so far.
    """
    return solve_from(time.perf_counter(), problem, Options.from_keywords(options))


def solve_from(
    started: float, problem: Problem, options: Options, memory: Memory | None = None
) -> Result:
    """`solve`, with the clock running since the `perf_counter` reading `started`."""
    run = partial(pipeline.solve_problem, started, problem, memory=memory)
    if options.method != "portfolio" and not options.vertex:
        return run(options)
    option = "vertex=True" if options.vertex else "method='portfolio'"
    require_highspy(option, in_this_process=options.vertex)
    umpire = Umpire(started, problem, options)
    if options.method == "portfolio":
        from pdlpx.classical import portfolio  # subprocess is slow to import

        run = partial(portfolio.solve, run, umpire)
    if options.vertex:
        from pdlpx.classical import vertex  # which imports highspy

        run = partial(vertex.solve, run, umpire)
    return run(options)
