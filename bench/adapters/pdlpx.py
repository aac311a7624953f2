"""pdlpx, through its public interface. An answer that HiGHS found unasked does not count."""

from time import perf_counter
from typing import Any

import pdlpx
from bench.adapters import Answer, Claim, Lap, Settings, asks_for_highs
from bench.lp import LinearProgram

CLAIMS = {
    "optimal": Claim.OPTIMAL,
    "primal_infeasible": Claim.INFEASIBLE,
    "dual_infeasible": Claim.INFEASIBLE,
    "time_limit": Claim.LIMIT,
    "iteration_limit": Claim.LIMIT,
}
# Older commits, which can be timed too, have no such option.
HAS_FALLBACK = hasattr(pdlpx, "options") and hasattr(pdlpx.options.Options, "fallback")
WITHOUT_FALLBACK = {"fallback": False} if HAS_FALLBACK else {}


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    result, seconds = _timed(lp, settings, options)
    if "highs" in result.method.lower() and not asks_for_highs(options):
        return Answer(Claim.FAILED, f"answered by {result.method}", seconds)
    return _answer(result, seconds)


def find_vertex(
    lp: LinearProgram, settings: Settings, options: dict[str, Any]
) -> tuple[Answer, int | None]:
    """Also counts, untimed, the pivots that a new HiGHS takes from the basis."""
    from bench.adapters.highs import pivots_from  # pdlpx itself runs without highspy

    result, seconds = _timed(lp, settings, options | {"vertex": True})
    if result.basis is None:
        return Answer(Claim.FAILED, result.message, seconds), None
    return _answer(result, seconds), pivots_from(lp, result.basis)


def _timed(
    lp: LinearProgram, settings: Settings, options: dict[str, Any]
) -> tuple[pdlpx.Result, float]:
    problem = pdlpx.Problem(**lp.keywords())
    options = options | WITHOUT_FALLBACK
    start = perf_counter()
    result = pdlpx.solve(problem, **vars(settings), **options)
    return result, perf_counter() - start


def _answer(result: pdlpx.Result, seconds: float) -> Answer:
    return Answer(
        CLAIMS.get(result.status, Claim.FAILED),
        str(result.status),
        seconds,
        result.passes,
        x=result.x,
        y=result.y,
        reduced_costs=result.reduced_costs,
        primal_ray=result.primal_ray,
        dual_ray=result.dual_ray,
    )


def time_loop(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Lap:
    """From the first check after an iteration, when all set-up is over, to the last check."""
    checks: list[Lap] = []

    def note(progress: Any) -> None:
        if progress.iterations > 0:
            checks.append(Lap(progress.iterations, progress.seconds))

    solve(lp, settings, {**options, "callback": note})
    if not checks:
        return Lap(0, 0.0)
    first, last = checks[0], checks[-1]
    return Lap(last.iterations - first.iterations, last.seconds - first.seconds)
