"""vertex=True: iterate until the optimal face shows, and let HiGHS pivot on it."""

import dataclasses
import math
from collections.abc import Generator
from contextlib import closing, suppress

import numpy as np

from pdlpx._highs import worker
from pdlpx._highs.bridge import HighsBridge, OwnMethods
from pdlpx._highs.face import identify
from pdlpx._highs.messages import REJECTED, Answer, Face, Failure, HighsLP
from pdlpx._runtime.runtime import Stop
from pdlpx._types import Poll, Vector
from pdlpx._verify.verifier import Outcome
from pdlpx.options import Options
from pdlpx.result import Progress, Status

# Once the face is found the last digits come cheaply, and each of them saves pivots.
FACE_TOLERANCE = 1e-8
# Where the iterations are slow, they are let off one digit in so many passes, or one for every
# eight rows: all eight digits then cost about what simplex needs for the whole LP. These are passes
# over the caller's matrix, on which the pivots are made, however far presolve has folded it.
PASSES_PER_DIGIT, ROWS_PER_PASS = 1000, 8
# Nothing interrupts a factorization, and it may fill in. With more rows that can take minutes and
# gigabytes, so HiGHS gets a process that can be killed, which takes a tenth of a second to start.
MOST_ROWS_IN_THIS_PROCESS = 2000
LARGEST_VALUE = 1e20  # from here on, HiGHS takes a bound for infinite
HANDED_OVER = "stopped: pivots will be faster from here"


def solve(own: OwnMethods, bridge: HighsBridge, options: Options) -> Outcome:
    outcome = _approach_the_face(own, bridge, options)
    if outcome.basis or outcome.point is None:
        return outcome
    is_handed_over = outcome.message == HANDED_OVER
    if outcome.status in (Status.INTERRUPTED, Status.CUTOFF) and not is_handed_over:
        return outcome
    x, y = outcome.point.iterate
    try:
        if outcome.status is Status.ITERATION_LIMIT and not bridge.judge(Answer(x, y)):
            return outcome
        return _pivot(x, y, bridge, accepts_rays=outcome.status is not Status.OPTIMAL)
    except (Stop, Failure, MemoryError) as error:
        reason = "out of memory" if isinstance(error, MemoryError) else str(error)
    if outcome.status is not Status.OPTIMAL and (optimal := bridge.judge(Answer(x, y))):
        outcome = optimal
    elif is_handed_over:
        outcome = own(options)  # the solve that the caller would have had without a vertex
    cause = "" if reason == outcome.message else f" ({reason})"
    return dataclasses.replace(outcome, message=f"{outcome.message}; no vertex{cause}")


def _approach_the_face(own: OwnMethods, bridge: HighsBridge, options: Options) -> Outcome:
    A, runtime = bridge.problem.A, bridge.runtime
    entries_per_digit = 2 * max(A.nnz, 1) * max(PASSES_PER_DIGIT, A.shape[0] / ROWS_PER_PASS)

    def hand_over_if_slow(progress: Progress) -> None:
        if math.log10(max(progress.excess, 1)) + 1 < runtime.entries_multiplied / entries_per_digit:
            raise Stop(Status.INTERRUPTED, HANDED_OVER)

    feasibility_tol, gap_tol = (min(tol, FACE_TOLERANCE) for tol in options.tolerances)
    options = dataclasses.replace(options, feasibility_tol=feasibility_tol, gap_tol=gap_tol)
    if options.method == "portfolio":  # where simplex is at work already
        return own(options)
    with bridge.log.watched_by(hand_over_if_slow):
        return own(options)


def _pivot(x: Vector, y: Vector, bridge: HighsBridge, accepts_rays: bool) -> Outcome:
    bridge.runtime.poll()
    if not (np.abs(np.r_[x, y]) < LARGEST_VALUE).all():
        raise Failure("the point is too large for HiGHS")
    face = identify(bridge.problem, x, y)
    bridge.log.write(f"crossover: {face.rows.size:,} rows, {face.cols.size:,} columns")
    with closing(_answers(bridge.model, face, bridge.runtime.poll)) as answers:
        for answer in answers:
            if (answer.basis or accepts_rays) and (outcome := bridge.judge(answer)):
                bridge.runtime.note_method("crossover")
                return outcome
    raise Failure(REJECTED)


def _answers(model: HighsLP, face: Face, poll: Poll) -> Generator[Answer, None, None]:
    if model.row_lower.size <= MOST_ROWS_IN_THIS_PROCESS or not worker.can_start():
        with suppress(ImportError):  # OR-Tools may have loaded a HiGHS library of the same name
            from pdlpx._highs import highs

            return highs.answers(model, face, poll)
    return worker.answers(model, face, poll)
