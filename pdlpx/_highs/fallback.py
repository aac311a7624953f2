"""fallback=True: when pdlpx's own methods have stalled, SciPy's HiGHS gets one bounded try."""

import dataclasses
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import scipy

from pdlpx._highs import worker
from pdlpx._highs.bridge import HighsBridge
from pdlpx._highs.messages import REJECTED, Answer, Failure, HighsLP, PivotBudget
from pdlpx._runtime.runtime import Stop
from pdlpx._types import Poll
from pdlpx._verify.verifier import Outcome
from pdlpx.options import Options

NAME = "highs-simplex"
MOST_ENTRIES = 1_000_000  # each row and each column counts as one too
LONGEST_SHORT_SIDE = 20_000  # simplex needs some pivots for each of min(rows, columns)
TIGHTEST_TOLERANCE = 1e-14  # rounding keeps less out of the reach of simplex too
# Most of netlib takes under two pivots for each row and column. The cap is for LPs like its qap12,
# on which twice as many take a minute and lead nowhere.
LEAST_PIVOTS, PIVOTS_PER_LINE, MOST_PIVOTS = 1000, 10, 50_000
# Nothing interrupts linprog, so it gets a process that can be killed. That takes half a second or
# more to start, while an LP of this size takes some hundredths.
MOST_LINES_IN_THIS_PROCESS, MOST_ENTRIES_IN_THIS_PROCESS = 300, 5000
# The HiGHS of older releases prints on some ill-conditioned LPs, whatever its options say.
IS_SILENT = np.lib.NumpyVersion(scipy.__version__) >= "1.17.0"


def after(stall: Outcome, bridge: HighsBridge, options: Options) -> Outcome:
    """HiGHS's answer if it passes the test, and otherwise the point of the stall."""
    runtime, (rows, cols), entries = bridge.runtime, bridge.problem.A.shape, bridge.problem.A.nnz
    is_too_large = rows + cols + entries > MOST_ENTRIES or min(rows, cols) > LONGEST_SHORT_SIDE
    if is_too_large or min(options.tolerances) < TIGHTEST_TOLERANCE or runtime.is_spent:
        return stall
    wanted = min(LEAST_PIVOTS + PIVOTS_PER_LINE * (rows + cols), MOST_PIVOTS)
    pivots = runtime.grant(wanted, entries)
    bridge.log.write(f"{stall.message}; last resort: {NAME}, at most {pivots:,} iterations")
    try:
        outcome = _first_accepted(bridge, PivotBudget(pivots))
    except Stop as stop:
        return dataclasses.replace(stall, status=stop.status, message=str(stop))
    except (Failure, MemoryError) as error:
        bridge.log.write(f"{NAME} has failed: {str(error) or 'out of memory'}")
        return dataclasses.replace(stall, message=f"{stall.message}; the last resort failed too")
    bridge.log.write(f"{NAME} has an answer")
    runtime.note_method(NAME)
    return outcome


def _first_accepted(bridge: HighsBridge, budget: PivotBudget) -> Outcome:
    model = bridge.model
    is_tiny = (
        model.row_lower.size + model.c.size <= MOST_LINES_IN_THIS_PROCESS
        and model.values.size <= MOST_ENTRIES_IN_THIS_PROCESS
    )
    source = _answers_in_this_process if is_tiny and IS_SILENT else worker.answers
    bridge.runtime.poll()
    with closing(source(model, budget, bridge.runtime.poll)) as answers:
        for answer in answers:
            if outcome := bridge.judge(answer, is_final=True):
                return outcome
    raise Failure(REJECTED)


def _answers_in_this_process(
    model: HighsLP, budget: PivotBudget, poll: Poll
) -> Generator[Answer, None, None]:
    """In a new thread: HiGHS's own threads live as long as the one that calls it."""
    from pdlpx._highs import linprog  # scipy.optimize is slow to import

    answers = linprog.answers(model, budget)

    def next_answer() -> Answer | None:
        with np.errstate(all="ignore"):
            return next(answers, None)

    with ThreadPoolExecutor(1) as thread:
        while True:
            poll()
            try:
                answer = thread.submit(next_answer).result()
            except (ValueError, RuntimeError) as error:  # such as for data that overflow in scaling
                raise Failure(f"{type(error).__name__}: {error}") from error
            if answer is None:
                return
            yield answer
