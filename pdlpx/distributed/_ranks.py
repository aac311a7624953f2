"""The ranks of a job: how they exchange numbers, and how they stop or fail together.

Every exchange begins with a roll call, in which each rank sends the same few numbers to all. A rank
that has failed has left the algorithm, but it answers one more roll call, whichever that is, and
says so. Hence nobody waits for it, and no message is left under way.
"""

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Stop
from pdlpx._types import Offsets, Residuals, Vector
from pdlpx.errors import InputError

Array: TypeAlias = NDArray[Any]
Parcels: TypeAlias = Iterable[tuple[int, Array]]  # each with the rank that it goes to or comes from
T = TypeVar("T")

FAILED, STOPPING, VALUES, SLOTS = 0, 1, 2, 9  # the layout of an answer to a roll call
# A waiting rank naps between its looks: as briefly as the system allows, unless it has waited for
# long, as while another reads a file.
SHORT_NAP, LONG_NAP, PATIENCE = 1e-6, 1e-3, 0.1  # seconds


class _Abandoned(BaseException):
    """Another rank has failed. No handler but that of `together` must catch this."""


class Ranks(Group):
    """All ranks combine the same numbers in the same order, and so get the same bits."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        self.rank, self.size = comm.rank, comm.size
        self.is_interrupted = False  # whether this rank has had a Ctrl-C
        self.wants_to_stop: Callable[[], object] = bool  # asked at each roll call
        self.must_stop = False  # whether any rank wanted to at the last
        self._comm = comm
        self._shared_error: BaseException | None = None

    def roll_call(self, *values: float) -> Vector:
        """Row k holds the k-th value of each rank."""
        answers = self._answers(False, values)
        if answers[FAILED].any():
            raise _Abandoned
        self.must_stop = bool(answers[STOPPING].any())
        return answers[VALUES : VALUES + len(values)]

    def total(self, value: float) -> float:
        return float(self.roll_call(value).sum())

    def norm(self, length: float) -> float:
        return float(np.hypot.reduce(self.roll_call(length)[0]))

    def largest(self, value: float) -> float:
        return float(self.roll_call(value).max())

    def first(self, message: str | None) -> str | None:
        return next(filter(None, self.collected(message)), None)

    def residuals(self, piece: Residuals) -> Residuals:
        own = cast(dict[str, float], piece)
        whole = {
            name: float(values.max() if name.startswith("worst") else values.sum())
            for name, values in zip(own, self.roll_call(*own.values()), strict=True)
        }
        return cast(Residuals, whole)

    def median(self, values: Vector) -> float:
        """Quickselect. The weighted median of the ranks' medians rules out a quarter each time."""
        wanted = (int(self.total(values.size)) - 1) // 2
        while wanted >= 0:
            medians, counts = self.roll_call(Group.median(self, values), values.size)
            order = medians.argsort()
            pivot = medians[order[np.searchsorted(counts[order].cumsum(), counts.sum() / 2)]]
            below, rest = values[values < pivot], values[values > pivot]
            before, through = self.roll_call(below.size, values.size - rest.size).sum(axis=1)
            if before <= wanted < through:
                return float(pivot)
            values, wanted = (below, wanted) if wanted < before else (rest, wanted - int(through))
        return 0.0

    def collected(self, value: T) -> list[T]:
        """Each rank's value."""
        message = pickle.dumps(value)
        with self.exchanging():
            return self._unpickled_from_all(message)

    def of_rank_0(self, value: T | None) -> T:
        return cast(T, self.collected(value if self.rank == 0 else None)[0])

    def delivered(self, destinations: Array, *arrays: Array) -> list[Array]:
        """Sends item k of each array to rank destinations[k]. What arrives is in rank order."""
        order = destinations.astype(np.min_scalar_type(self.size)).argsort(kind="stable")
        sent = np.bincount(destinations, minlength=self.size)
        due = np.empty_like(sent)
        with self.exchanging():
            _wait([self._comm.Ialltoall(sent, due)])
        results = [np.empty(due.sum(), array.dtype) for array in arrays]
        sends = [parcel for array in arrays for parcel in _parcels(array[order], sent)]
        with self.exchanging():
            self.swap(sends, (parcel for array in results for parcel in _parcels(array, due)))
        return results

    def swap(self, sends: Parcels, receives: Parcels) -> None:
        """Is called within `exchanging`."""
        requests = [self._comm.Irecv(array, rank) for rank, array in receives if array.size]
        requests += [self._comm.Isend(array, rank) for rank, array in sends if array.size]
        _wait(requests)

    @contextmanager
    def exchanging(self) -> Iterator[None]:
        """A roll call, and then messages for which the others wait without one.

        Buffers are allocated before it, so little can fail in here. What does must end the job.
        """
        self.roll_call()
        try:
            yield
        except BaseException as error:
            os.write(2, f"pdlpx: error: {self._described(error)}\n".encode())
            self._comm.Abort(1)

    @contextmanager
    def together(self) -> Iterator[None]:
        """An exception in this block, on any rank, is raised on all."""
        try:
            yield
            self.roll_call()
        except _Abandoned:
            raise self._first_failure(None) from None
        except BaseException as error:
            if error is self._shared_error:
                raise
            self._answers(True, ())
            raise self._first_failure(error) from error

    def poll(self) -> None:
        """For work outside a solve, where Ctrl-C is a failure like any other."""
        if self.is_interrupted:
            raise KeyboardInterrupt

    def heed_interrupt(self) -> bool:
        """Whether any rank has had a Ctrl-C since this was last asked."""
        was_interrupted, self.is_interrupted = self.is_interrupted, False
        return self.any(was_interrupted)

    def _answers(self, has_failed: bool, values: tuple[float, ...]) -> Vector:
        answer, answers = np.zeros(SLOTS), np.empty((self.size, SLOTS))
        answer[: VALUES + len(values)] = has_failed, bool(self.wants_to_stop()), *values
        _wait([self._comm.Iallgather(answer, answers)], PATIENCE)
        return answers.T

    def _unpickled_from_all(self, message: bytes) -> list[Any]:
        sizes = np.empty(self.size, np.int64)
        _wait([self._comm.Iallgather(np.array([len(message)], np.int64), sizes)])
        messages = np.empty(sizes.sum(), np.uint8)
        _wait(
            [self._comm.Iallgatherv(np.frombuffer(message, np.uint8), (messages, sizes.tolist()))]
        )
        return [pickle.loads(part.data) for _, part in _parcels(messages, sizes)]

    def _first_failure(self, own: BaseException | None) -> BaseException:
        failures = self._unpickled_from_all(pickle.dumps(own and self._portable(own)))
        rank, error = next((rank, error) for rank, error in enumerate(failures) if error)
        if isinstance(error, InputError) and rank > 0:
            error = InputError(f"rank {rank}: {error}")
        self._shared_error = error
        return cast(BaseException, error)

    def _portable(self, error: BaseException) -> BaseException:
        """A twin that every rank can unpickle."""
        if isinstance(error, Stop):
            return error
        for kind in (InputError, MemoryError, KeyboardInterrupt):
            if isinstance(error, kind):
                return kind(str(error))
        return RuntimeError(self._described(error))

    def _described(self, error: BaseException) -> str:
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error}"
        return f"rank {self.rank} failed with {cause} ({place.filename}, line {place.lineno})"


def world_rank() -> int:
    return MPI.COMM_WORLD.rank


@contextmanager
def session(comm: MPI.Intracomm | None) -> Iterator[Ranks]:
    """The ranks, on a copy of the communicator that no message of the caller's can reach."""
    comm = MPI.COMM_WORLD if comm is None else comm
    if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
        raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")
    own, request = comm.Idup()
    _wait([request], PATIENCE)
    ranks = Ranks(own)
    try:
        with _noting_interrupts(ranks), ranks.together():
            yield ranks
            ranks.poll()
    finally:
        own.Free()


@contextmanager
def _noting_interrupts(ranks: Ranks) -> Iterator[None]:
    """Python would raise KeyboardInterrupt anywhere, even with a message under way."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: setattr(ranks, "is_interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _wait(requests: list[MPI.Request], patience: float = np.inf) -> None:
    """MPI's own wait spins, which can keep the awaited rank off its core for a time slice.

    So does a loop that only yields, since the scheduler is free to pick the same process again.
    """
    began = time.monotonic()
    while not MPI.Request.Testall(requests):
        time.sleep(SHORT_NAP if time.monotonic() - began < patience else LONG_NAP)


def _parcels(array: Array, counts: Offsets) -> Parcels:
    return enumerate(np.split(array, counts.cumsum()[:-1]))
