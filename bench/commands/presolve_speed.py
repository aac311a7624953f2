"""Compare pdlpx's presolve with that of HiGHS: the time, and the share of the entries kept.

Each is handed the LP in its own form, runs on one thread, and is timed in milliseconds of CPU time,
as the best of a few runs. `ratio` is HiGHS's time over ours.
"""

import sys
from collections.abc import Sequence
from statistics import geometric_mean, mean
from time import process_time
from typing import NamedTuple

import highspy

import pdlpx
from bench.adapters.highs import minimisation
from bench.harness import arguments, instances
from bench.lp import LinearProgram
from pdlpx._model.checked import CheckedProblem
from pdlpx._presolve import presolve
from pdlpx._types import never_stop

HEADINGS = ("pdlpx ms", "HiGHS ms", "ratio", "pdlpx kept", "HiGHS kept")
CLOCK_TICK = 1e-6  # so that no time is zero


class Run(NamedTuple):
    seconds: float
    kept: float


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("presolve-speed", __doc__)
    parser.add_argument(
        "--runs", type=arguments.count, default=3, help="runs per LP (default: %(default)d)"
    )
    args = parser.parse_args(argv)

    width = max(len("geometric mean"), *(len(instance.name) for instance in args.lps))
    print("LP".ljust(width), *(heading.rjust(11) for heading in HEADINGS))
    ours, theirs = [], []
    for instance in args.lps:
        if not (lp := instances.load(instance)):
            continue
        ours.append(min(run_pdlpx(lp) for _ in range(args.runs)))
        theirs.append(min(run_highs(lp) for _ in range(args.runs)))
        _print_row(instance.name.ljust(width), ours[-1], theirs[-1])
    if not ours:
        sys.exit("no LP could be read")
    for label, combine in (("geometric mean", geometric_mean), ("total", sum)):
        summaries = (
            Run(combine(run.seconds for run in runs), mean(run.kept for run in runs))
            for runs in (ours, theirs)
        )
        _print_row(label.ljust(width), *summaries)
    print("The shares in the last two lines are arithmetic means.")


def run_pdlpx(lp: LinearProgram) -> Run:
    problem = pdlpx.Problem(
        lp.c, lp.A, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper, sense=lp.sense
    )
    original = CheckedProblem(problem).linear_program(never_stop)
    start = process_time()
    reduced = presolve(original, never_stop).lp
    return _run(process_time() - start, reduced.A.entries, lp)


def run_highs(lp: LinearProgram) -> Run:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(minimisation(lp))
    start = process_time()
    highs.presolve()
    seconds = process_time() - start
    return _run(seconds, len(highs.getPresolvedLp().a_matrix_.value_), lp)


def _run(seconds: float, entries: int, lp: LinearProgram) -> Run:
    return Run(max(seconds, CLOCK_TICK), entries / max(lp.A.nnz, 1))


def _print_row(label: str, ours: Run, theirs: Run) -> None:
    times = (1e3 * ours.seconds, 1e3 * theirs.seconds, theirs.seconds / ours.seconds)
    cells = [f"{time:11.1f}" for time in times] + [f"{run.kept:11.0%}" for run in (ours, theirs)]
    print(label, *cells, flush=True)
