"""The way in: `solve`, and the choice of what runs."""

import time
from functools import partial
from typing import Any

from pdlpx import pipeline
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
    first_order = partial(pipeline.solve_problem, started, problem, memory=memory)
    return first_order(options)
