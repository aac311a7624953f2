"""Runs the pipeline on every rank, with limits and interrupts that all of them meet at once."""

import dataclasses
import os
import time
from collections.abc import Callable, Mapping
from typing import Any, Unpack

from mpi4py import MPI

from pdlpx._engine import pipeline
from pdlpx._engine.stages import Stages
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve import Presolved
from pdlpx._runtime import threads
from pdlpx._runtime.runtime import WORK_BETWEEN_POLLS, Runtime, Stop
from pdlpx._types import Poll
from pdlpx.distributed._checked import SplitProblem
from pdlpx.distributed._layout import SplitLP
from pdlpx.distributed._part import Part
from pdlpx.distributed._presolve import presolve_on_rank_0
from pdlpx.distributed._ranks import Ranks, session
from pdlpx.distributed._share import Share
from pdlpx.errors import InputError
from pdlpx.options import Keywords, Options
from pdlpx.result import Progress, Result, SolveInterrupted, Status

# Each rank may have its own value of these options. The others steer decisions that all share.
OWN_OPTIONS = ("x0", "y0", "threads", "time_limit", "verbose", "callback")


def solve(part: Part, **options: Unpack[Keywords]) -> Result:
    """`pdlpx.solve` on all ranks. The result's vectors are this rank's pieces."""
    started = time.perf_counter()
    is_part = isinstance(part, Part)
    with session(part._comm if is_part else None) as ranks:
        if not is_part:
            raise InputError(f"part must be a pdlpx.distributed.Part, not {type(part).__name__}")
        checked = checked_options(options, ranks)
        if not _fits_one_rank(part._share, ranks) and options.get("presolve"):
            raise InputError("presolve needs the whole problem on rank 0, as `scatter` leaves it")
        result = solve_share(started, part._share, checked, ranks)
        was_interrupted = ranks.heed_interrupt()
    if was_interrupted:
        raise SolveInterrupted(result)
    return result


def checked_options(keywords: Mapping[str, Any], ranks: Ranks) -> Options:
    options = Options.from_keywords(keywords)
    if options.method not in ("auto", "halpern"):
        raise InputError(f"a distributed solve has method='halpern' only, not {options.method!r}")
    if options.vertex or options.cutoff is not None:
        name = "vertex" if options.vertex else "cutoff"
        raise InputError(f"{name} needs the whole problem in one process, so not over MPI")
    shared = {name: value for name, value in vars(options).items() if name not in OWN_OPTIONS}
    shared["checkpoint"] = options.checkpoint and os.fspath(options.checkpoint)
    for name, first in ranks.of_rank_0(shared).items():
        if shared[name] != first:
            raise InputError(f"{name} is {shared[name]!r}, but on rank 0 it is {first!r}")
    return dataclasses.replace(options, method="halpern")  # a factor needs the whole matrix


def solve_share(started: float, share: Share, options: Options, ranks: Ranks) -> Result:
    """The clock has been running since the `perf_counter` reading `started`."""
    options = dataclasses.replace(
        options,
        presolve=options.presolve and _fits_one_rank(share, ranks),
        threads=_thread_count(options.threads, ranks),
        callback=options.callback and _noting_interrupt(options.callback, ranks),
    )
    runtime = SharedRuntime(options, started, ranks)
    stages = SplitStages(share, ranks, runtime.poll_alone)
    return pipeline.solve(SplitProblem(share, ranks), options, runtime, stages)


class SplitStages(Stages):
    def __init__(self, share: Share, ranks: Ranks, poll_alone: Poll) -> None:
        super().__init__()
        self._share, self._ranks, self._poll_alone = share, ranks, poll_alone

    def presolved(self, lp: LinearProgram, runtime: Runtime) -> Presolved:
        return presolve_on_rank_0(self._share, self._ranks, self._poll_alone, lp, runtime.poll)

    def laid_out(self, lp: LinearProgram, runtime: Runtime) -> SplitLP:
        return SplitLP.laid_out(lp, runtime)


class SharedRuntime(Runtime):
    """A rank that wants to stop says so at the next roll call. The poll after it stops all."""

    def __init__(self, options: Options, started: float, ranks: Ranks) -> None:
        super().__init__(options, started, ranks)
        self._ranks, ranks.wants_to_stop = ranks, self._own_reason_to_stop

    def poll(self) -> None:
        if self._is_metered and self._ranks.must_stop:
            raise next(stop for stop in self._ranks.collected(self._own_reason_to_stop()) if stop)

    def poll_alone(self) -> None:
        """For work that the ranks do unequally much of, within `Ranks.together`."""
        if self._ranks.is_interrupted:
            raise Stop(Status.INTERRUPTED, "interrupted")
        super().poll()

    def _own_reason_to_stop(self) -> Stop | None:
        try:
            self.poll_alone()
        except Stop as stop:
            return stop
        return None

    def _steps_between_polls(self, work: int) -> int:
        return min(
            max(1, WORK_BETWEEN_POLLS * self._ranks.size // max(work, 1)), threads.MOST_STEPS
        )


def _fits_one_rank(share: Share, ranks: Ranks) -> bool:
    return ranks.any(share.whole_matrix is not None)


def _thread_count(requested: int | None, ranks: Ranks) -> int:
    """By default, ranks that may run on the same cores divide them."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0}
    host = MPI.Get_processor_name()
    places = ranks.collected((host, cores))
    rivals = sum(other == host and bool(theirs & cores) for other, theirs in places)
    return requested or min(threads.thread_count(None), max(1, threads.usable_cores() // rivals))


def _noting_interrupt(
    callback: Callable[[Progress], object], ranks: Ranks
) -> Callable[[Progress], object]:
    """The pipeline would catch a KeyboardInterrupt, and conclude on this rank alone."""

    def guarded(progress: Progress) -> object:
        try:
            return callback(progress)
        except KeyboardInterrupt:
            ranks.is_interrupted = True
            return False

    return guarded
