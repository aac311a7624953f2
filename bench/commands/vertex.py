"""Compare vertex=True with HiGHS's two routes to a vertex.

The routes are dual simplex, and interior point with crossover, both with presolve. Every answer is
checked as in `compare`. A basis from pdlpx is also given to a new HiGHS, untimed, and its
pivots are counted. A solve that gives no checked vertex counts as the time limit.

examples:
  python -m bench vertex medium/ --time-limit 20 --every 2
  python -m bench vertex netlib/ --no-highs
"""

from collections.abc import Sequence
from typing import NamedTuple

from bench.adapters import Settings
from bench.harness import arguments, instances, isolation, report
from bench.harness.records import DEFAULT_SLACK, Outcome, judge
from bench.harness.solvers import Solver, configure
from bench.harness.summary import SECONDS_SHIFT, shifted_geometric_mean
from bench.lp import LinearProgram

OURS = "pdlpx:vertex=True"
ROUTES = ("highs-simplex", "highs-ipm:run_crossover=on")
TOLERANCE = 1e-8  # HiGHS's default for interior point


class Trial(NamedTuple):
    seconds: float
    is_solved: bool = False
    pivots: int | None = None


def measure(lp: LinearProgram, solver: Solver) -> Trial:
    unsolved = Trial(solver.settings.time_limit)
    try:
        if solver.label == OURS:
            answer, pivots = isolation.run(solver, "find_vertex", lp)
        else:
            answer, pivots = isolation.run(solver, "solve", lp), None
    except isolation.NoAnswer:
        return unsolved
    outcome, _ = judge(lp, answer, solver.settings, DEFAULT_SLACK)
    return Trial(answer.seconds, True, pivots) if outcome is Outcome.SOLVED else unsolved


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("vertex", __doc__)
    add = parser.add_argument
    add("--time-limit", type=arguments.positive, default=30.0, metavar="SECONDS")
    add("--threads", type=arguments.count, default=1, help="for each solve (default: 1)")
    add("--every", type=arguments.count, default=1, metavar="N", help="take every Nth LP")
    add("--no-highs", action="store_true", help="run pdlpx only")
    args = parser.parse_args(argv)
    settings = Settings(TOLERANCE, args.time_limit, threads=args.threads)
    solvers = [configure(label, settings) for label in (OURS, *ROUTES)]
    lps = args.lps[:: args.every]
    try:
        arguments.require_installed(solvers)
    except (ValueError, OSError) as error:
        parser.error(str(error))

    trials: dict[str, list[Trial]] = {label: [] for label in (OURS, *ROUTES * (not args.no_highs))}
    width = max(len(instance.name) for instance in lps)
    print("seconds of", ", ".join(trials))
    for instance in lps:
        if lp := instances.load(instance):
            line = [measure(lp, solver) for solver in solvers if solver.label in trials]
            for column, trial in zip(trials.values(), line, strict=True):
                column.append(trial)
            times = "".join(f"{t.seconds:9.3f}" if t.is_solved else f"{'-':>9}" for t in line)
            pivots = report.number(line[0].pivots, ",")
            print(f"{instance.name:<{width}}{times}  {pivots} pivots", flush=True)
    if not trials[OURS]:
        parser.error("none of the LPs could be loaded")
    print("", _summary(trials), sep="\n")


def _summary(trials: dict[str, list[Trial]]) -> str:
    if len(trials) > 1:
        both = zip(*(trials[route] for route in ROUTES), strict=True)
        trials = trials | {"the faster route on each LP": [min(pair) for pair in both]}
    means = {
        label: shifted_geometric_mean([trial.seconds for trial in column], SECONDS_SHIFT)
        for label, column in trials.items()
    }
    rows = [("solver", "vertices", "seconds", "over pdlpx")] + [
        (
            label,
            str(sum(trial.is_solved for trial in column)),
            f"{means[label]:.3f}",
            f"{means[label] / means[OURS]:.2f}",
        )
        for label, column in trials.items()
    ]
    accepted = sum(trial.pivots == 0 for trial in trials[OURS])
    return (
        f"{report.aligned(rows)}\n\nseconds: geometric mean shifted by {SECONDS_SHIFT:g}\n"
        f"bases that HiGHS accepts without a pivot: {accepted} of {len(trials[OURS])}"
    )
