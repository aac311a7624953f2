"""Compare pdlpx's sparse LDL' with QDLDL, and its forecasts of time with the clock.

Both factorize [I A'; A -I] of the presolved LP on one thread. Times are milliseconds of CPU time,
as the best of a few runs. `analyse` is all that is done once, `factorize` a repeated factorization,
and `solve` one right-hand side. A cell holds pdlpx's figure, its forecast, and QDLDL's figure.
"""

import math
from collections.abc import Callable, Sequence
from time import thread_time
from timeit import repeat
from typing import NamedTuple

import numpy as np
from scipy import sparse

import pdlpx
from bench.harness import arguments, instances
from bench.lp import LinearProgram
from pdlpx._factor.analysis import Analysis, Limits, Refusal, allowed_bytes, analyse
from pdlpx._factor.numeric import Factor
from pdlpx._kernels.csr import Csr
from pdlpx._model.checked import CheckedProblem
from pdlpx._presolve import presolve
from pdlpx._types import never_stop

CELL = 26  # characters


class Run(NamedTuple):
    entries: int
    seconds: tuple[float, ...]  # to analyse, to factorize and to solve


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("factorization", __doc__)
    parser.add_argument(
        "--runs", type=arguments.count, default=3, help="runs per LP (default: %(default)d)"
    )
    args = parser.parse_args(argv)

    width = max(len(instance.name) for instance in args.lps)
    headings = "entries of L", "analyse", "factorize", "solve"
    print("LP".ljust(width), *(heading.rjust(CELL) for heading in headings))
    for instance in args.lps:
        if lp := instances.load(instance):
            print(instance.name.ljust(width), *_cells(lp, args.runs), flush=True)


def _cells(lp: LinearProgram, runs: int) -> list[str]:
    problem = pdlpx.Problem(
        lp.c, lp.A, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper, sense=lp.sense
    )
    reduced = presolve(CheckedProblem(problem).linear_program(never_stop), never_stop).lp
    A, At = reduced.A, reduced.At
    if not A.entries:
        return ["presolve leaves no entries"]
    analysis = analyse(A, At, None, Limits(allowed_bytes(A)), never_stop)
    if isinstance(analysis, Refusal):
        return ["the factor would take too much memory"]
    ours, theirs = run_pdlpx(analysis, At, runs), run_qdldl(A, runs)
    forecasts = analysis.search_time, analysis.factorization_time, analysis.solve_time
    times = zip(ours.seconds, forecasts, theirs.seconds, strict=True)
    cells = [f"{ours.entries:,} / {theirs.entries:,}"]
    cells += [f"{1e3 * a:.2f} ({1e-6 * forecast:.2f}) / {1e3 * b:.2f}" for a, forecast, b in times]
    return [cell.rjust(CELL) for cell in cells]


def run_pdlpx(analysis: Analysis, At: Csr, runs: int) -> Run:
    A = analysis.A
    factor, p, q = Factor(analysis), np.ones(A.cols), np.ones(A.rows)
    rhs = np.ones(A.cols + A.rows)
    steps = (
        lambda: Factor(analyse(A, At, None, Limits(math.inf), never_stop)),
        lambda: factor.factorize(p, q, 1, never_stop),
        lambda: factor.solve(rhs),
    )
    return Run(analysis.entries, tuple(_seconds(step, runs) for step in steps))


def run_qdldl(A: Csr, runs: int) -> Run:
    import qdldl

    At = sparse.csc_array((A.values, A.indices, A.starts), (A.cols, A.rows))
    K = sparse.block_array([[sparse.eye_array(A.cols), At], [None, -sparse.eye_array(A.rows)]])
    K, rhs = sparse.csc_array(K), np.ones(A.cols + A.rows)
    solver = qdldl.Solver(K, upper=True)
    first = _seconds(lambda: qdldl.Solver(K, upper=True), runs)  # it analyses and factorizes
    again = _seconds(lambda: solver.update(K, upper=True), runs)
    solve = _seconds(lambda: solver.solve(rhs), runs)
    return Run(solver.factors()[0].nnz, (max(first - again, 0), again, solve))


def _seconds(step: Callable[[], object], runs: int) -> float:
    return min(repeat(step, timer=thread_time, repeat=runs, number=1))
