"""Compare the bytes that the iteration kernel moves with this machine's memory bandwidth.

The bandwidth is that of reading a 1 GB array, in GB/s. The kernel is a bare Halpern iteration on
the whole LP. Its bytes are the least that it can move: both forms of the matrix, each vector that
changes, and each gathered vector once. An LP that fits in cache can exceed 100%.

example:
  python -m bench bandwidth marketing:households=128000 pagerank:nodes=1e6
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import numpy as np

import pdlpx
from bench.harness import arguments, instances, report
from bench.lp import LinearProgram
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.pdhg import halpern
from pdlpx._methods.pdhg.halpern_loop import HalpernLoop
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.options import Options

HEADINGS = ("LP", "threads", "MB/iteration", "ms/iteration", "GB/s", "machine GB/s", "share")
STREAM_BYTES = 10**9
REPEATS, STEPS = 5, 4

# For each row and column: the anchor, the metric, the iterate read and written, and its gather.
LINE_BYTES = 8 + 4 + 16 + 8


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("bandwidth", __doc__)
    parser.add_argument(
        "--threads", type=arguments.count, nargs="+", default=(1, 2), help="default: 1 2"
    )
    args = parser.parse_args(argv)
    rows = [HEADINGS]
    for instance in args.lps:
        if given := instances.load(instance):
            lp = _scaled(given)
            rows += [(instance.name, *_measure(lp, threads)) for threads in args.threads]
    print(report.aligned(rows))


def _scaled(given: LinearProgram) -> ScaledLP:
    runtime = Runtime(Options(), perf_counter())
    lp = CheckedProblem(pdlpx.Problem(**given.keywords())).linear_program(never_stop)
    return halpern.scale(ScaledLP.laid_out(lp, runtime), Options(), runtime)


def _measure(lp: ScaledLP, threads: int) -> tuple[str, ...]:
    moved = lp.A.stored_bytes + lp.At.stored_bytes + LINE_BYTES * (lp.A.rows + lp.A.cols)
    x, y = np.clip(0.0, lp.col_lower, lp.col_upper), np.zeros(lp.A.rows)
    loop = HalpernLoop(*lp.sides(), x, y, halpern.STEP, halpern.STEP, threads)
    seconds = _best_seconds(lambda: loop.run(STEPS, threads)) / STEPS
    achieved, possible = moved / seconds, _machine_bandwidth(threads)
    return (
        str(threads),
        f"{moved / 1e6:,.1f}",
        f"{1e3 * seconds:.2f}",
        f"{achieved / 1e9:.1f}",
        f"{possible / 1e9:.1f}",
        f"{achieved / possible:.0%}",
    )


def _machine_bandwidth(threads: int) -> float:
    """NumPy's maximum is vectorised and releases the GIL, so memory is all that holds it up."""
    parts = np.array_split(np.ones(STREAM_BYTES // 8), threads)
    with ThreadPoolExecutor(threads) as pool:
        return STREAM_BYTES / _best_seconds(lambda: list(pool.map(np.max, parts)))


def _best_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(REPEATS):
        start = perf_counter()
        work()
        seconds.append(perf_counter() - start)
    return min(seconds)
