"""The text of a comparison: a line per solve, then a table."""

from collections.abc import Sequence

from bench.adapters import Settings
from bench.harness.records import RAY_TOLERANCE, Outcome, Record
from bench.harness.solvers import Role
from bench.harness.summary import PASSES_SHIFT, SECONDS_SHIFT, Summary, pass_cap

PEERS = (Role.PEER, Role.INTERIOR)
HEADINGS = ("solver", *Outcome, "seconds", "speed-up", "passes", "saving", "peak MB")


def line(record: Record, lp_width: int, solver_width: int) -> str:
    remark = "" if record.outcome is Outcome.SOLVED else f"  {record.status}"
    return (
        f"{record.lp:<{lp_width}}  {record.solver:<{solver_width}}  {record.outcome:<11}"
        f"{number(record.seconds, '.3f'):>9} s{number(record.passes, ',.0f'):>11} passes"
        f"{_megabytes(record.peak_bytes):>8} MB"
        f"  error {number(record.error, '.1e'):>7}{remark}{_cache_mark(record.cached)}"
    )


def table(summaries: Sequence[Summary]) -> str:
    peers = [summary for summary in summaries if summary.solver.role in PEERS]
    best_seconds = min((peer.seconds for peer in peers), default=None)
    best_passes = min((peer.passes for peer in peers if peer.passes is not None), default=None)
    rows = [HEADINGS] + [
        (
            summary.solver.label + _cache_mark(summary.cached),
            *(str(summary.outcomes[outcome]) for outcome in Outcome),
            number(summary.seconds, ".4f"),
            number(ratio(best_seconds, summary.seconds), ".2f"),
            number(summary.passes, ",.0f"),
            number(ratio(best_passes, summary.passes), ".2f"),
            _megabytes(summary.peak_bytes),
        )
        for summary in summaries
    ]
    return aligned(rows)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first column is set to the left, and the rest to the right."""
    label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([label.ljust(label_width), *map(str.rjust, cells, widths)])
        for label, *cells in rows
    )


def legend(settings: Settings, slack: float) -> str:
    return (
        f"solved, rejected: called optimal at {settings.tol:g}; "
        f"the check at {slack * settings.tol:g} agrees, or not\n"
        "certified, uncertified: called infeasible or unbounded; "
        f"with a ray good to {RAY_TOLERANCE:g}, or not\n"
        f"seconds: geometric mean shifted by {SECONDS_SHIFT:g}; "
        f"an LP not solved counts as {settings.time_limit:g}\n"
        f"passes: geometric mean shifted by {PASSES_SHIFT:g}; "
        f"an LP not solved counts as the cap, {pass_cap(settings):,}\n"
        "speed-up, saving: the best peer's seconds and passes over this row's\n"
        "peak MB: the most that the solver's process held on any LP, "
        "with Python, the LP's arrays and their conversion"
    )


def number(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec)


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None


def _megabytes(size: int | None) -> str:
    return number(ratio(size, 1e6), ",.0f")


def _cache_mark(cached: bool) -> str:
    return " (cached)" if cached else ""
