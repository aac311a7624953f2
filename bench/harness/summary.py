"""Counts and means over a solver's records."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from bench.adapters import Settings
from bench.harness.records import Outcome, Record
from bench.harness.solvers import Solver

SECONDS_SHIFT = 0.1
PASSES_SHIFT = 10.0
DEFAULT_PASS_CAP = 100_000  # the limit in the PDLP paper's experiments


@dataclass(frozen=True)
class Summary:
    solver: Solver
    outcomes: Counter[Outcome]
    seconds: float
    passes: float | None
    peak_bytes: int | None
    cached: bool


def summarize(solver: Solver, records: Sequence[Record]) -> Summary:
    """The means count every LP that is not solved as the limit."""
    own = [record for record in records if record.solver == solver.label]
    solved = [record for record in own if record.outcome is Outcome.SOLVED]
    unsolved = len(own) - len(solved)
    seconds = [record.seconds for record in solved] + unsolved * [solver.settings.time_limit]
    mean_passes = None
    if solver.role.counts_passes:
        cap = pass_cap(solver.settings)
        passes = [min(record.passes, cap) for record in solved] + unsolved * [cap]
        mean_passes = shifted_geometric_mean(passes, PASSES_SHIFT)
    return Summary(
        solver,
        Counter(record.outcome for record in own),
        shifted_geometric_mean(seconds, SECONDS_SHIFT),
        mean_passes,
        max((record.peak_bytes for record in own if record.peak_bytes), default=None),
        cached=any(record.cached for record in own),
    )


def pass_cap(settings: Settings) -> int:
    return settings.pass_limit or DEFAULT_PASS_CAP


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    return geometric_mean(value + shift for value in values) - shift
