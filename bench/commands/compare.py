"""Compare pdlpx with other LP and QP solvers.

Every solver gets the same arrays, in a process of its own. The time is that of the solve alone,
presolve and set-up included. One independent check judges every answer on the original data, by
its relative primal residual, dual residual and gap in the 2-norm. A crash, a rejected answer and
an answer after a limit all count as not solved.

solvers:
  pdlpx
  ortools, ortools-presolve   OR-Tools PDLP, without and with presolve
  highs-pdlp, highs-hipdlp    HiGHS's first-order solvers, with presolve
  scs                         SCS with its default direct linear solver
  piqp, clarabel              interior point. PIQP has no time limit: it is killed, and has failed
  scs-indirect, osqp          SCS with conjugate gradients, and OSQP; only on request
  qp-peers                    PIQP, Clarabel, SCS and OSQP in all variants. The rest take no QP
  highs-ipm, highs-hipo       HiGHS's interior-point solvers, only on request
  highs-simplex, portfolio    only on request, and never taken as the best peer

A name may be followed by threads= and by the solver's own options: pdlpx:method=pdlp,presolve=False
or highs-pdlp:presolve=off or ortools:threads=1. HiGHS, SCS and OSQP do not count KKT passes, so
each of their iterations counts as one, which leaves out their checks and linear solves. An answer
that pdlpx leaves to HiGHS counts as failed, except with vertex=True or method=portfolio.

With python=PATH a solver runs in another environment, which needs only that solver, NumPy and
SciPy. That compares two versions of pdlpx. It also serves HiPO, which needs highspy-extras with
exactly the highspy that it was built for.

examples:
  python -m bench compare pagerank:nodes=1e5 --tol 1e-8 --threads 2 --output pagerank.json
  python -m bench compare netlib/ --tol 1e-8 --time-limit 10 --solvers pdlpx ortools scs
  python -m bench compare maros-meszaros/ --tol 1e-6 --time-limit 5 --solvers pdlpx qp-peers
  python -m bench compare netlib/ --solvers pdlpx pdlpx:python=old/bin/python
  python -m bench compare models.py:size=2,seeds=3 --solvers pdlpx highs-hipo:python=hipo/bin/python
"""

import argparse
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from bench.adapters import Settings
from bench.harness import arguments, cache, instances, isolation, report
from bench.harness.records import DEFAULT_SLACK, Record, measure
from bench.harness.solvers import Role, Solver, configure, default_labels, expanded
from bench.harness.summary import DEFAULT_PASS_CAP, summarize
from bench.lp import LinearProgram


def main(argv: Sequence[str] | None = None) -> None:
    parser = _parser()
    args = parser.parse_args(argv)
    settings = Settings(args.tol, args.time_limit, args.pass_limit, args.threads, args.criterion)
    labels = expanded(args.solvers or default_labels(args.threads))
    lps = args.lps
    try:
        solvers = [configure(label, settings) for label in labels]
        arguments.require_installed(solvers)
        if args.output:
            args.output.touch()  # a bad path should fail now, not after hours
    except (ValueError, OSError) as error:
        parser.error(str(error))

    widths = max(len(instance.name) for instance in lps), max(map(len, labels))
    records = []
    try:
        for instance in lps:
            for record in _measure_instance(instance, solvers, args):
                records.append(record)
                print(report.line(record, *widths), flush=True)
    finally:
        if args.output:
            _save(args.output, settings, args.slack, solvers, records)
    if not records:
        parser.error("none of the LPs could be loaded")
    table = report.table([summarize(solver, records) for solver in solvers])
    print("", table, "", report.legend(settings, args.slack), sep="\n")


def _measure_instance(
    instance: instances.Instance, solvers: list[Solver], args: argparse.Namespace
) -> Iterator[Record]:
    if lp := instances.load(instance):
        for solver in solvers:
            yield _recall_or_measure(instance.name, lp, solver, args)


def _recall_or_measure(
    name: str, lp: LinearProgram, solver: Solver, args: argparse.Namespace
) -> Record:
    may_cache = args.cache and solver.role is not Role.SUBJECT
    entry = cache.entry(args.cache, name, lp, solver, args.slack) if may_cache else None
    if entry and (record := cache.load(entry)):
        return record
    record = measure(name, lp, solver, args.slack, args.grace)
    if entry:
        cache.store(entry, record)
    return record


def _save(
    path: Path, settings: Settings, slack: float, solvers: list[Solver], records: list[Record]
) -> None:
    versions = {
        solver.package + (f" in {solver.python}" if solver.python else ""): solver.version()
        for solver in solvers
    }
    document = {
        "settings": {**asdict(settings), "slack": slack},
        "versions": versions,
        "records": [asdict(record) for record in records],
    }
    path.write_text(json.dumps(document, indent=1) + "\n")


def _parser() -> argparse.ArgumentParser:
    parser = arguments.parser("compare", __doc__)
    add, positive, count = parser.add_argument, arguments.positive, arguments.count
    add(
        "--solvers",
        nargs="+",
        metavar="SOLVER",
        help=f"default: {' '.join(default_labels(1))}; with more threads, also OR-Tools on one",
    )
    add("--tol", type=positive, default=1e-4, help="relative tolerance (default: %(default)g)")
    add(
        "--time-limit",
        type=positive,
        default=30.0,
        metavar="SECONDS",
        help="for each solve (default: %(default)g)",
    )
    add(
        "--pass-limit",
        type=count,
        metavar="PASSES",
        help=f"in KKT passes (default: none, but the mean caps them at {DEFAULT_PASS_CAP:,})",
    )
    add("--threads", type=count, default=1, help="for each solve (default: %(default)s)")
    add(
        "--criterion",
        choices=("l2", "guarded", "componentwise"),
        default="l2",
        help="pdlpx's stopping test (default: %(default)s, which is the check's)",
    )
    add(
        "--slack",
        type=positive,
        default=DEFAULT_SLACK,
        help="accept errors up to this multiple of the tolerance (default: %(default)g)",
    )
    add(
        "--grace",
        type=positive,
        default=isolation.GRACE_SECONDS,
        metavar="SECONDS",
        help="kill a solver this long after its time limit (default: %(default)g)",
    )
    add("--output", type=Path, metavar="FILE", help="save the settings and every record as JSON")
    add(
        "--cache",
        type=Path,
        nargs="?",
        const=Path("build", "bench-cache"),
        metavar="FOLDER",
        help="keep and reuse the peers' records, for tuning only (default folder: %(const)s)",
    )
    return parser
