"""vertex=True: iterate until the optimal face shows, and let HiGHS pivot on it."""

import dataclasses
import math
from collections.abc import Callable, Generator
from contextlib import closing, suppress

import numpy as np

from pdlpx._highs import worker
from pdlpx._highs.bridge import HighsBridge
from pdlpx._highs.face import identify
from pdlpx._highs.messages import REJECTED, Answer, Face, Failure, HighsLP
from pdlpx._runtime.runtime import Stop
from pdlpx._types import Poll, Vector
from pdlpx.options import Options
from pdlpx.result import Progress, Result, SolveInterrupted, Status

FirstOrder = Callable[[Options], Result]

# Once the face is found the last digits come cheaply, and each of them saves pivots.
FACE_TOLERANCE = 1e-8
# Where the iterations are slow, they are let off one digit in so many passes, or one for every
# eight rows: all eight digits then cost about what simplex needs for the whole LP.
PASSES_PER_DIGIT, ROWS_PER_PASS = 1000, 8
# Nothing interrupts a factorization, and it may fill in. With more rows that can take minutes and
# gigabytes, so HiGHS gets a process that can be killed, which takes a tenth of a second to start.
MOST_ROWS_IN_THIS_PROCESS = 2000
LARGEST_VALUE = 1e20  # from here on, HiGHS takes a bound for infinite
HANDED_OVER = "stopped: pivots will be faster from here"


def solve(first_order: FirstOrder, bridge: HighsBridge, options: Options) -> Result:
    own = first_order(_for_the_face(options, bridge.statement.A.shape[0]))
    if own.basis or own.x is None or own.y is None:
        return own
    is_handed_over = own.message == HANDED_OVER
    if own.status in (Status.INTERRUPTED, Status.CUTOFF) and not is_handed_over:
        return own
    x, y = own.x, bridge.statement.sign * own.y
    try:
        if own.status is Status.ITERATION_LIMIT and not bridge.judge(Answer(x, y)):
            return own
        result = _pivot(x, y, bridge, accepts_rays=own.status is not Status.OPTIMAL)
        return bridge.conclude(result, own, "+".join(filter(None, (own.method, "crossover"))))
    except KeyboardInterrupt:
        own = dataclasses.replace(own, status=Status.INTERRUPTED, message="interrupted")
        raise SolveInterrupted(bridge.conclude(own, own, own.method)) from None
    except (Stop, Failure, MemoryError) as error:
        reason = "out of memory" if isinstance(error, MemoryError) else str(error)
    if own.status is not Status.OPTIMAL and (optimal := bridge.judge(Answer(x, y))):
        result = optimal
    elif is_handed_over:
        result = own = _go_on(first_order, own, options)
    else:
        result = own
    message = f"{result.message}; no vertex" + ("" if reason == result.message else f" ({reason})")
    return bridge.conclude(dataclasses.replace(result, message=message), own, own.method)


def _for_the_face(options: Options, rows: int) -> Options:
    passes_per_digit = max(PASSES_PER_DIGIT, rows / ROWS_PER_PASS)
    feasibility_tol, gap_tol = options.tolerances

    def check(progress: Progress) -> bool:
        if options.callback is not None and options.callback(progress):
            return True
        if math.log10(max(progress.excess, 1)) + 1 < progress.passes / passes_per_digit:
            raise Stop(Status.INTERRUPTED, HANDED_OVER)
        return False

    return dataclasses.replace(
        options,
        feasibility_tol=min(feasibility_tol, FACE_TOLERANCE),
        gap_tol=min(gap_tol, FACE_TOLERANCE),
        # In a portfolio, simplex is at work already.
        callback=options.callback if options.method == "portfolio" else check,
    )


def _pivot(x: Vector, y: Vector, bridge: HighsBridge, accepts_rays: bool) -> Result:
    bridge.clock.poll()
    if not (np.abs(np.r_[x, y]) < LARGEST_VALUE).all():
        raise Failure("the point is too large for HiGHS")
    with np.errstate(all="ignore"):
        face = identify(bridge.statement, x, y)
    bridge.log(f"crossover: {face.rows.size:,} rows, {face.cols.size:,} columns")
    with closing(_answers(bridge.model, face, bridge.clock.poll)) as answers:
        for answer in answers:
            if (answer.basis or accepts_rays) and (result := bridge.judge(answer)):
                return result
    raise Failure(REJECTED)


def _answers(model: HighsLP, face: Face, poll: Poll) -> Generator[Answer, None, None]:
    if model.row_lower.size <= MOST_ROWS_IN_THIS_PROCESS or not worker.can_start():
        with suppress(ImportError):  # OR-Tools may have loaded a HiGHS library of the same name
            from pdlpx._highs import highs

            return highs.answers(model, face, poll)
    return worker.answers(model, face, poll)


def _go_on(first_order: FirstOrder, before: Result, options: Options) -> Result:
    """The solve that the caller would have had without a vertex, from where it was left."""
    options = dataclasses.replace(options, x0=before.x, y0=before.y)
    if options.checkpoint is not None:  # which carries the counts over
        return first_order(options)
    iterations, passes = options.iteration_limit, options.pass_limit
    after = first_order(
        dataclasses.replace(
            options,
            iteration_limit=iterations and max(iterations - before.iterations, 0),
            pass_limit=passes and max(passes - before.passes, 0),
        )
    )
    return dataclasses.replace(
        after, iterations=before.iterations + after.iterations, passes=before.passes + after.passes
    )
