"""The resources of one solve: its threads, its clock and its budget of work."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from pdlpx._kernels import team
from pdlpx._kernels.csr import Csr
from pdlpx._kernels.paths import available_paths
from pdlpx._kernels.sliced import Sliced
from pdlpx._runtime.group import Group
from pdlpx._runtime.threads import Governor, thread_count
from pdlpx._types import State, Vector
from pdlpx.options import Options
from pdlpx.result import Status

# The work of one call to a kernel, in matrix entries: under a tenth of a second on one core.
WORK_BETWEEN_POLLS = 20_000_000
LINE_WORK = 2  # of a row or column, on average over the two sweeps of an iteration
# Products tell the governor of a busy machine where no loop of iterations does. One core takes
# under half this time for an entry, even if every gather misses the cache.
SLOWEST_ENTRY_SECONDS, LEAST_TIMED_ENTRIES = 1e-8, 30_000


class Stop(Exception):
    """Ends a solve that has no verdict."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status

    def __reduce__(self) -> tuple[type["Stop"], tuple[Status, str]]:
        return Stop, (self.status, str(self))


class Loop(Protocol):
    def run(self, attempts: int, threads: int, /) -> tuple[int, float]:
        """Returns the steps accepted, and how long the average thread waited for the others."""


class Runtime:
    def __init__(self, options: Options, started: float, group: Group | None = None) -> None:
        self.group = group or Group()
        self.path = available_paths()[0]
        self.methods: list[str] = []
        self.iterations = 0
        self.restarts = 0
        self.entries_multiplied = 0
        self._entries_per_pass = 1
        self._started = started
        self._stop_request: str | None = None
        self._is_metered = True
        self.allowed_threads, self._sweep_work = thread_count(options.threads), sys.maxsize
        self._governor = Governor(self.allowed_threads)
        self._time_limit = _or_infinite(options.time_limit)
        self._iteration_limit = _or_infinite(options.iteration_limit)
        self._pass_limit = _or_infinite(options.pass_limit)

    @property
    def threads(self) -> int:
        return self._governor.threads

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def passes(self) -> float:
        return self.entries_multiplied / self._entries_per_pass

    @property
    def has_limit(self) -> bool:
        return min(self._time_limit, self._iteration_limit, self._pass_limit) < math.inf

    @property
    def is_spent(self) -> bool:
        return self.iterations >= self._iteration_limit or self.passes >= self._pass_limit

    def note_method(self, name: str) -> None:
        if name not in self.methods:
            self.methods.append(name)

    def counts(self) -> State:
        return {
            "methods": list(self.methods),
            "iterations": self.iterations,
            "restarts": self.restarts,
            "entries_multiplied": self.entries_multiplied,
        }

    def count_on_from(self, counts: State) -> None:
        self.methods, self.iterations = list(counts["methods"]), counts["iterations"]
        self.restarts, self.entries_multiplied = counts["restarts"], counts["entries_multiplied"]

    def define_pass(self, entries: int) -> None:
        """Makes a pass two products with this many entries, unless there are none."""
        self._entries_per_pass = 2 * entries or self._entries_per_pass

    def allow_at_most(self, more_iterations: int) -> None:
        self._iteration_limit = min(self._iteration_limit, self.iterations + more_iterations)

    def request_stop(self, message: str) -> None:
        """Makes the next poll stop the solve. A signal handler or another thread may call it."""
        self._stop_request = message

    def allow_threads(self, threads: int) -> None:
        self.allowed_threads = threads
        self._governor = Governor(team.threads_for(self._sweep_work, threads))

    def fit_team_to(self, entries: int, lines: int) -> None:
        """Chooses the one size that every team of this solve has."""
        self._sweep_work = entries + LINE_WORK * lines
        self.allow_threads(self.allowed_threads)

    @contextmanager
    def unmetered(self) -> Iterator[None]:
        """For short work that counts as no pass, and that no limit stops."""
        self._is_metered, entries = False, self.entries_multiplied
        try:
            yield
        finally:
            self._is_metered, self.entries_multiplied = True, entries

    def poll(self) -> None:
        if not self._is_metered:
            return
        if self._stop_request is not None:
            raise Stop(Status.INTERRUPTED, self._stop_request)
        if self.seconds >= self._time_limit:
            raise Stop(Status.TIME_LIMIT, "stopped at the time limit")

    def multiply(self, matrix: Csr | Sliced, vector: Vector) -> Vector:
        self.poll()
        self.entries_multiplied += matrix.entries
        if self.threads == 1 or matrix.entries < LEAST_TIMED_ENTRIES:
            return matrix.multiply(vector, self.threads)
        began = self.seconds
        product = matrix.multiply(vector, self.threads)
        ended, longest = self.seconds, SLOWEST_ENTRY_SECONDS * (matrix.entries + product.size)
        if ended > began + longest:  # a thread has waited for a core
            self._governor.record(began, ended, ended - began - longest)
        return product

    def grant(self, iterations: int, entries: int) -> int:
        """How many of these iterations, on a matrix of this many entries, the limits allow."""
        if self.iterations >= self._iteration_limit:
            raise Stop(Status.ITERATION_LIMIT, "stopped at the iteration limit")
        if self.passes >= self._pass_limit:
            raise Stop(Status.ITERATION_LIMIT, "stopped at the pass limit")
        affordable = (self._pass_limit - self.passes) * self._entries_per_pass / max(2 * entries, 1)
        return math.ceil(min(iterations, self._iteration_limit - self.iterations, affordable))

    def iterate(self, loop: Loop, steps: int, entries: int, work: int) -> None:
        """Takes the steps, each of this much work, with a poll before each call to the kernel."""
        end = self.iterations + steps
        while self.iterations < end:
            self.poll()
            attempts = min(end - self.iterations, self._steps_between_polls(work))
            began = self.seconds
            accepted, waited = loop.run(attempts, self.threads)
            self._governor.record(began, self.seconds, waited)
            self.iterations += accepted
            self.entries_multiplied += 2 * entries * attempts

    def _steps_between_polls(self, work: int) -> int:
        return min(max(1, WORK_BETWEEN_POLLS // max(work, 1)), self._governor.most_steps)


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None or limit > sys.float_info.max else float(limit)
