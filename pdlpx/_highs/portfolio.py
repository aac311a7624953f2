"""method="portfolio": pdlpx races HiGHS, and the first answer that the verifier accepts wins."""

import dataclasses
import math
from collections.abc import Callable
from queue import Empty, SimpleQueue

from pdlpx._highs.bridge import HighsBridge
from pdlpx._highs.messages import Algorithm, ColdStart, Failure
from pdlpx._highs.worker import SECONDS_BETWEEN_POLLS, Inbox, Worker
from pdlpx._runtime.runtime import Stop
from pdlpx._runtime.threads import thread_count
from pdlpx.options import Options
from pdlpx.result import Progress, Result, SolveInterrupted, Status

# Simplex comes first: it is the more unlike pdlpx, and it alone gives rays.
ALGORITHMS: tuple[Algorithm, ...] = ("simplex", "ipm")
HEAD_START_SECONDS = 0.01  # an LP that pdlpx solves in this time costs no process
FIRST_TURN_SECONDS = 0.5  # on one thread: several times what a process takes to start
LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)


def solve(
    first_order: Callable[[Options], Result], bridge: HighsBridge, options: Options
) -> Result:
    race = Race(bridge, options)
    try:
        return race.run(first_order)
    finally:
        race.stop_rivals()


class Race:
    """pdlpx runs in the caller's thread, and looks for the rivals' answers at each check."""

    def __init__(self, bridge: HighsBridge, options: Options) -> None:
        self._umpire, self._options = bridge, options
        self._tol = min(options.tolerances)
        self._threads = thread_count(options.threads)
        self._places = min(self._threads - 1, len(ALGORITHMS))  # for rivals, at one thread each
        self._waiting = list(ALGORITHMS)
        self._running: dict[Worker, Algorithm] = {}
        self._inbox: Inbox = SimpleQueue()
        self._win: Result | None = None
        self._turn_seconds = FIRST_TURN_SECONDS
        self._turn_ends = bridge.clock.seconds + FIRST_TURN_SECONDS

    def run(self, first_order: Callable[[Options], Result]) -> Result:
        threads = self._threads - self._places
        self._fill_places(HEAD_START_SECONDS)
        own = first_order(
            dataclasses.replace(self._options, method="auto", threads=threads, callback=self._check)
        )
        try:
            if own.status is Status.NUMERICAL_ERROR:
                self._places += threads
                self._wait(math.inf)
            elif own.status in LIMITS:
                self._places = 0
                self._collect(0)
        except Stop as stop:
            own = dataclasses.replace(own, status=stop.status, message=str(stop))
        except KeyboardInterrupt:
            own = dataclasses.replace(own, status=Status.INTERRUPTED, message="interrupted")
            raise SolveInterrupted(self._umpire.conclude(own, own, own.method)) from None
        self.stop_rivals()
        if self._win:
            return self._umpire.conclude(self._win, own, self._win.method)
        return dataclasses.replace(own, seconds=self._umpire.clock.seconds)

    def stop_rivals(self) -> None:
        for rival in self._running:
            rival.stop()
        self._running.clear()

    def _check(self, progress: Progress) -> bool:
        if self._options.callback is not None and self._options.callback(progress):
            return True
        if self._places:
            self._collect(0)
        elif progress.seconds >= self._turn_ends and progress.excess > 1:
            self._give_a_turn()
        if self._win:
            raise Stop(Status.INTERRUPTED, f"stopped: {self._win.method} has an answer")
        return False

    def _give_a_turn(self) -> None:
        """On one thread pdlpx pauses. A rival starts afresh in each turn, so the turns double."""
        self._places = 1
        self._wait(self._umpire.clock.seconds + self._turn_seconds)
        self._places = 0
        self._waiting[:0] = self._running.values()
        self.stop_rivals()
        self._turn_seconds *= 2
        self._turn_ends = self._umpire.clock.seconds + self._turn_seconds

    def _wait(self, until: float) -> None:
        self._fill_places()
        while self._running and not self._win and self._umpire.clock.seconds < until:
            self._umpire.clock.poll()
            self._collect(SECONDS_BETWEEN_POLLS)

    def _fill_places(self, delay: float = 0.0) -> None:
        while self._waiting and len(self._running) < self._places and not self._win:
            start = ColdStart(self._waiting.pop(0), self._tol, self._options.vertex)
            rival = Worker(self._umpire.model, start, self._inbox)
            self._running[rival] = start.algorithm
            rival.begin(delay)

    def _collect(self, timeout: float) -> None:
        """Judges the answers that have come. A rival that has failed makes way for the next."""
        while not self._win:
            try:
                rival, reply = self._inbox.get(timeout=timeout)
            except Empty:
                return
            if rival not in self._running:  # its turn is over
                continue
            name = f"highs-{self._running[rival]}"
            if isinstance(reply, Failure):
                self._umpire.log(f"{name} is out of the race: {reply}")
                rival.stop()
                del self._running[rival]
                self._fill_places()
            elif result := self._umpire.judge(reply):
                self._win = dataclasses.replace(result, method=name)
