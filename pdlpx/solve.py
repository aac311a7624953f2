"""The way in: `solve`."""

import time
from typing import Any

from pdlpx._engine import pipeline
from pdlpx._engine.stages import Stages
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Result


def solve(problem: Problem, **options: Any) -> Result:
    """Solves a linear or convex quadratic program. docs/options.md lists the options.

    Bad input raises InputError. Ctrl-C raises SolveInterrupted, a KeyboardInterrupt whose `result`
    holds the best point so far.
    """
    return solve_from(time.perf_counter(), problem, Options.from_keywords(options))


def solve_from(
    started: float, problem: Problem, options: Options, stages: Stages | None = None
) -> Result:
    """`solve`, with the clock running since the `perf_counter` reading `started`."""
    runtime = Runtime(options, started)
    checked = CheckedProblem(problem, runtime.threads)
    return pipeline.solve(checked, options, runtime, stages or Stages())
