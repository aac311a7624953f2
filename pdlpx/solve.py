"""The way in: `solve`."""

import time
from typing import Unpack

from pdlpx._engine import pipeline
from pdlpx._engine.stages import Stages
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx.options import Keywords, Options, showing_options
from pdlpx.problem import Problem
from pdlpx.result import Result


@showing_options
def solve(problem: Problem, **options: Unpack[Keywords]) -> Result:
    """Solves a linear or convex quadratic program. Look at the result's `status` first.

    Args:
        problem: The LP or QP.
        tol: The relative primal residual, dual residual and gap at which a point is optimal.
        feasibility_tol: Replaces `tol` for the two residuals.
        gap_tol: Replaces `tol` for the gap.
        absolute_tol: No row may be violated by more, in the problem's own units.
        criterion: "l2" tests the norms of the residuals. "guarded" also keeps a few large numbers
            from hiding errors elsewhere. "componentwise" tests each row and column by itself.
        method: "auto" starts with "halpern", a first-order method that never factorizes, and turns
            to "interior" where that pays. "portfolio" races "auto" against HiGHS. The others are
            "pdlp", "extragradient", "admm", "abip" and "eclipse".
        presolve: Reduce the problem first.
        working_set: Iterate only on the rows and columns that may move, in "auto" and "halpern".
        vertex: Return a basic solution of an LP, and its `basis`. Needs highspy.
        linear_solver: "direct" or "cg", for "admm" and "abip".
        threads: The most threads to use; by default, all usable cores.
        time_limit: In seconds, with the set-up. At any limit the result holds the best point.
        iteration_limit: The most iterations.
        pass_limit: The most passes. A pass is one product with A and one with A'.
        cutoff: Stop once it is proved that no feasible point beats this objective.
        checkpoint: A file to save progress to, and to resume from.
        checkpoint_interval: The seconds between saves; by default they grow with the run.
        x0: A primal warm start.
        y0: A dual warm start, with the signs of a result's `y`.
        verbose: Show a log and a progress bar on standard error.
        callback: Is given a `Progress` at each check, and stops the solve by returning true.
        scaling: For "pdlp": scale the rows and columns.
        restarts: For "pdlp": restart adaptively (True), never (False), or at this period.
        adaptive_step: For "pdlp": adapt the step size.
        primal_weight: For "pdlp": hold the primal weight at this value.
        fallback: Let "auto" try SciPy's HiGHS once its own methods have stalled.

    Raises:
        InputError: The problem or an option is bad. The message names the place.
        SolveInterrupted: After Ctrl-C. It is a KeyboardInterrupt, whose `result` holds the best
            point so far.
    """
    return solve_from(time.perf_counter(), problem, Options.from_keywords(options))


def solve_from(
    started: float, problem: Problem, options: Options, stages: Stages | None = None
) -> Result:
    """`solve`, with the clock running since the `perf_counter` reading `started`."""
    runtime = Runtime(options, started)
    checked = CheckedProblem(problem, runtime.threads)
    return pipeline.solve(checked, options, runtime, stages or Stages())
