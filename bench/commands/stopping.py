"""Measure how soon a time limit and Ctrl-C take effect, at moments spread over a whole solve.

Each figure is the worst delay, in seconds, from the moment to the return of the result.
"""

import signal
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import pdlpx
from bench.adapters.pdlpx import WITHOUT_FALLBACK
from bench.harness import arguments, instances

UNREACHABLE_TOLERANCE = 1e-30


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("stopping", __doc__)
    parser.add_argument("--seconds", type=arguments.positive, default=1.0, help="the last moment")
    parser.add_argument("--moments", type=int, default=8)
    args = parser.parse_args(argv)
    moments = [args.seconds * ((k + 1) / args.moments) ** 2 for k in range(args.moments)]
    signal.signal(signal.SIGALRM, signal.default_int_handler)  # a Ctrl-C that comes on time
    warnings.simplefilter("ignore", pdlpx.InputWarning)
    print(f"{'entries':>12} {'limit':>7} {'Ctrl-C':>7} {'reading':>8}")
    for instance in args.lps:
        problem = pdlpx.Problem(**instance.build().keywords())
        solve = partial(pdlpx.solve, problem, tol=UNREACHABLE_TOLERANCE, **WITHOUT_FALLBACK)
        limit = max(solve(time_limit=moment).seconds - moment for moment in moments)
        interrupt = max(delay_of_interrupt(solve, moment) for moment in moments)
        reading = "-"
        if isinstance(instance, instances.File):
            read = partial(pdlpx.read, instance.path)
            reading = f"{max(delay_of_interrupt(read, moment) for moment in moments):.2f}"
        print(f"{problem.A.nnz:>12,} {limit:>7.2f} {interrupt:>7.2f} {reading:>8}  {instance.name}")


def delay_of_interrupt(work: Callable[[], object], moment: float) -> float:
    """Negative if the work ends first."""
    began = time.perf_counter()
    with suppress(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, moment)
        work()
        signal.setitimer(signal.ITIMER_REAL, 0)
    return time.perf_counter() - began - moment
