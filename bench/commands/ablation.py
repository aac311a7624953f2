"""Add PDLP's enhancements to plain PDHG one at a time, and then pdlpx's own.

Each stage shows the LPs solved and the geometric mean of the KKT passes, shifted by 10, in which an
unsolved LP counts as the limit. Answers are checked as in `compare`. Passes are counts, so
several LPs are solved at once.

The published figures are for 114 Netlib LPs and a limit of 100,000 passes. They come from the
result files of Applegate et al., "Practical large-scale linear programming using primal-dual hybrid
gradient" (2021).

example:
  python -m bench ablation netlib/
"""

import multiprocessing
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from bench.adapters import Settings
from bench.harness import arguments, instances, report
from bench.harness.records import DEFAULT_SLACK, Outcome, Record, measure
from bench.harness.solvers import Solver, configure
from bench.harness.summary import DEFAULT_PASS_CAP, summarize

TOLERANCES = (1e-4, 1e-8)
TIME_LIMIT = 3600.0  # only against a hang: the pass limit is to end each solve

# The options that switch PDLP's enhancements off, in the order in which the stages drop them.
SWITCHES = (
    "restarts=False",
    "scaling=False",
    "primal_weight=1.0",
    "adaptive_step=False",
    "presolve=False",
)


class Stage(NamedTuple):
    name: str
    label: str
    published: dict[float, tuple[int, int]]  # tolerance: solved, mean passes


def _pdlp(enhancements: int) -> str:
    return ",".join(["pdlpx:method=pdlp", *SWITCHES[enhancements:]])


STAGES = (
    Stage("plain PDHG", _pdlp(0), {1e-4: (14, 84_784), 1e-8: (4, 97_136)}),
    Stage("+ restarts", _pdlp(1), {1e-4: (15, 83_880), 1e-8: (8, 90_533)}),
    Stage("+ scaling", _pdlp(2), {1e-4: (43, 55_967), 1e-8: (22, 71_723)}),
    Stage("+ primal weight", _pdlp(3), {1e-4: (94, 14_228), 1e-8: (67, 36_843)}),
    Stage("+ adaptive step", _pdlp(4), {1e-4: (98, 9_443), 1e-8: (85, 23_264)}),
    Stage("+ presolve = PDLP", _pdlp(5), {1e-4: (103, 5_405), 1e-8: (88, 13_420)}),
    Stage("Halpern instead", "pdlpx:method=halpern,working_set=False", {}),
    Stage("+ working sets", "pdlpx:method=halpern,working_set=True", {}),
)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("ablation", __doc__)
    add, count = parser.add_argument, arguments.count
    add("--tol", type=arguments.positive, nargs="+", default=TOLERANCES, help="default: 1e-4 1e-8")
    add("--pass-limit", type=count, default=DEFAULT_PASS_CAP, help="default: %(default)s")
    add("--jobs", type=count, default=os.cpu_count(), help="LPs at once (default: %(default)s)")
    args = parser.parse_args(argv)

    # Spawned, since each worker starts a fork server of its own for the solves.
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
        for tol in args.tol:
            settings = Settings(tol, TIME_LIMIT, args.pass_limit)
            solvers = [configure(stage.label, settings) for stage in STAGES]
            by_lp = [own for own in pool.map(partial(_measure_stages, solvers), args.lps) if own]
            if not by_lp:
                parser.error("none of the LPs could be loaded")
            print(f"{len(by_lp)} LPs, tolerance {tol:.0e}, limit {args.pass_limit:,} passes")
            records = [record for own in by_lp for record in own]
            print(_table(solvers, records, tol), end="\n\n", flush=True)


def _measure_stages(solvers: list[Solver], instance: instances.Instance) -> list[Record]:
    if not (lp := instances.load(instance)):
        return []
    records = [measure(instance.name, lp, solver, DEFAULT_SLACK) for solver in solvers]
    cells = (
        f"{record.passes:,.0f}" if record.outcome is Outcome.SOLVED else record.outcome
        for record in records
    )
    print(f"{instance.name:<12}", *(f"{cell:>8}" for cell in cells), file=sys.stderr, flush=True)
    return records


def _table(solvers: list[Solver], records: list[Record], tol: float) -> str:
    rows = [("stage", "solved", "passes", "published: solved of 114", "passes")]
    for stage, solver in zip(STAGES, solvers, strict=True):
        summary = summarize(solver, records)
        measured = summary.outcomes[Outcome.SOLVED], summary.passes
        figures = *measured, *stage.published.get(tol, (None, None))
        rows.append((stage.name, *(report.number(figure, ",.0f") for figure in figures)))
    return report.aligned(rows)
