"""Compare the cost of an iteration of pdlpx's Halpern method with one of OR-Tools PDLP.

Each solver iterates on the whole LP for a fixed time, without presolve, towards a tolerance out of
reach. Its own clock gives the time per iteration, with the checks and without the set-up. An LP on
which a solver fails, or makes too few iterations to time, is shown but left out of the means.

Times are in microseconds. x1 and x2 are pdlpx on one and two threads; OR-Tools has one.
"""

import sys
from collections.abc import Sequence
from statistics import geometric_mean

from bench.adapters import Settings
from bench.harness import arguments, instances, isolation
from bench.harness.report import number, ratio
from bench.harness.solvers import Solver, configure
from bench.lp import LinearProgram

HALPERN = "pdlpx:method=halpern,presolve=False,working_set=False"
LABELS = ("ortools", f"{HALPERN},threads=1", f"{HALPERN},threads=2")
HEADINGS = ("ortools", "x1", "x2", "ortools/x1", "ortools/x2", "x1/x2")

UNREACHABLE_TOLERANCE = 1e-30
FEWEST_ITERATIONS = 128  # two of OR-Tools' periods between checks


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("iteration-speed", __doc__)
    parser.add_argument(
        "--seconds",
        type=arguments.positive,
        default=1.0,
        help="length of each run, set-up included; raise it for large LPs (default: %(default)g)",
    )
    args = parser.parse_args(argv)
    solvers = [configure(label, Settings(UNREACHABLE_TOLERANCE, args.seconds)) for label in LABELS]
    lps = args.lps
    try:
        arguments.require_installed(solvers)
    except ValueError as error:
        parser.error(str(error))

    width = max(len(f"geometric mean of {len(lps)}"), *(len(instance.name) for instance in lps))
    _print_row("LP", width, HEADINGS)
    complete_rows = []
    for instance in lps:
        if not (lp := instances.load(instance)):
            continue
        peer, one, two = (microseconds_per_iteration(solver, lp) for solver in solvers)
        row = (peer, one, two, ratio(peer, one), ratio(peer, two), ratio(one, two))
        _print_row(instance.name, width, [number(value, ".2f") for value in row])
        if None not in row:
            complete_rows.append(row)
    means = [f"{geometric_mean(column):.2f}" for column in zip(*complete_rows, strict=True)]
    _print_row(f"geometric mean of {len(complete_rows)}", width, means)


def microseconds_per_iteration(solver: Solver, lp: LinearProgram) -> float | None:
    try:
        lap = isolation.run(solver, "time_loop", lp)
    except isolation.NoAnswer as reason:
        print(f"{solver.label}: {reason}", file=sys.stderr)
        return None
    if lap.iterations < FEWEST_ITERATIONS:
        print(f"{solver.label}: only {lap.iterations} iterations", file=sys.stderr)
        return None
    return 1e6 * lap.seconds / lap.iterations


def _print_row(name: str, width: int, cells: Sequence[str]) -> None:
    print(name.ljust(width), *(cell.rjust(11) for cell in cells), flush=True)
