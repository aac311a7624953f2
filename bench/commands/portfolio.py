"""Compare the portfolio on two threads with its members, pdlpx and HiGHS's simplex, on one each.

The start-up cost is the time that a rival's process takes to answer a tiny LP, with the head start
that pdlpx gets. Answers are checked as in `compare`, and an LP not solved counts as the limit.

example:
  python -m bench portfolio netlib/ --tol 1e-8
"""

import statistics
from collections.abc import Sequence
from queue import SimpleQueue
from time import perf_counter

from bench.adapters import Settings
from bench.harness import arguments, instances, isolation, report
from bench.harness.records import DEFAULT_SLACK, Outcome, measure
from bench.harness.solvers import configure
from bench.harness.summary import SECONDS_SHIFT, shifted_geometric_mean
from pdlpx._highs.messages import ColdStart, Failure, HighsLP
from pdlpx._highs.portfolio import HEAD_START_SECONDS
from pdlpx._highs.worker import Worker

LABELS = ("portfolio:threads=2", "pdlpx", "highs-simplex")
FACTOR = 1.3
START_UPS = 5


def measure_start_up() -> float:
    lp, inbox = isolation.WARM_UP, SimpleQueue()
    bounds = lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
    model = HighsLP(lp.c, lp.A.indptr, lp.A.indices, lp.A.data, *bounds)
    rival = Worker(model, ColdStart("simplex", 1e-8, with_basis=False), inbox)
    began = perf_counter()
    rival.begin(HEAD_START_SECONDS)
    _, reply = inbox.get()
    rival.stop()
    if isinstance(reply, Failure):
        raise reply
    return perf_counter() - began


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("portfolio", __doc__)
    add = parser.add_argument
    add("--tol", type=arguments.positive, default=1e-8)
    add("--time-limit", type=arguments.positive, default=10.0, metavar="SECONDS")
    add("--every", type=arguments.count, default=1, metavar="N", help="take every Nth LP")
    args = parser.parse_args(argv)
    solvers = [configure(label, Settings(args.tol, args.time_limit)) for label in LABELS]
    lps = args.lps[:: args.every]
    try:
        arguments.require_installed(solvers)
    except (ValueError, OSError) as error:
        parser.error(str(error))

    start_up = statistics.median(measure_start_up() for _ in range(START_UPS))
    widths = max(len(instance.name) for instance in lps), max(map(len, LABELS))
    times = []
    for instance in lps:
        if lp := instances.load(instance):
            records = [measure(instance.name, lp, solver, DEFAULT_SLACK) for solver in solvers]
            print(*(report.line(record, *widths) for record in records), sep="\n", flush=True)
            own, *members = (
                record.seconds if record.outcome is Outcome.SOLVED else args.time_limit
                for record in records
            )
            times.append((own, *members, min(members)))
    if not times:
        parser.error("none of the LPs could be loaded")
    print("", _summary(times, start_up, args.time_limit), sep="\n")


def _summary(times: list[tuple[float, ...]], start_up: float, limit: float) -> str:
    columns = zip((*LABELS, "the faster member on each LP"), zip(*times, strict=True), strict=True)
    rows = [("solver", "solved", "seconds")] + [
        (
            label,
            str(sum(seconds < limit for seconds in column)),
            f"{shifted_geometric_mean(column, SECONDS_SHIFT):.4f}",
        )
        for label, column in columns
    ]
    ratios = [own / (faster + start_up) for own, *_, faster in times]
    within = sum(own <= FACTOR * faster + start_up for own, *_, faster in times)
    return (
        f"{report.aligned(rows)}\n\nseconds: geometric mean shifted by {SECONDS_SHIFT:g}\n"
        f"start-up cost: {start_up:.3f} s\n"
        f"portfolio / (faster member + start-up): geometric mean "
        f"{statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}\n"
        f"within {FACTOR:g} x faster member + start-up: {within} of {len(times)}"
    )
