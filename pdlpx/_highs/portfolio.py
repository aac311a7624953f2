"""method="portfolio": pdlpx races HiGHS, and the first answer that the verifier accepts wins."""

import dataclasses
import math
from queue import Empty, SimpleQueue

from pdlpx._highs.bridge import HighsBridge, OwnMethods
from pdlpx._highs.messages import Algorithm, ColdStart, Failure
from pdlpx._highs.worker import SECONDS_BETWEEN_POLLS, Inbox, Worker
from pdlpx._runtime.runtime import Stop
from pdlpx._runtime.threads import thread_count
from pdlpx._verify.verifier import Outcome
from pdlpx.options import Options
from pdlpx.result import Progress, Status

# Simplex comes first: it is the more unlike pdlpx, and it alone gives rays.
ALGORITHMS: tuple[Algorithm, ...] = ("simplex", "ipm")
HEAD_START_SECONDS = 0.01  # an LP that pdlpx solves in this time costs no process
FIRST_TURN_SECONDS = 0.5  # on one thread: several times what a process takes to start
LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)


def solve(own: OwnMethods, bridge: HighsBridge, options: Options) -> Outcome:
    race = Race(bridge, options)
    try:
        return race.run(own)
    finally:
        race.stop_rivals()


class Race:
    """pdlpx runs in the caller's thread, and looks for the rivals' answers at each check."""

    def __init__(self, bridge: HighsBridge, options: Options) -> None:
        self._bridge, self._runtime, self._options = bridge, bridge.runtime, options
        self._tol = min(options.tolerances)
        self._threads = thread_count(options.threads)
        self._places = min(self._threads - 1, len(ALGORITHMS))  # for rivals, at one thread each
        self._waiting = list(ALGORITHMS)
        self._running: dict[Worker, Algorithm] = {}
        self._inbox: Inbox = SimpleQueue()
        self._win: Outcome | None = None
        self._turn_seconds = FIRST_TURN_SECONDS
        self._turn_ends = self._runtime.seconds + FIRST_TURN_SECONDS

    def run(self, own: OwnMethods) -> Outcome:
        threads = self._threads - self._places
        self._runtime.allow_threads(threads)
        self._fill_places(HEAD_START_SECONDS)
        with self._bridge.log.watched_by(self._check):
            outcome = own(dataclasses.replace(self._options, method="auto"))
        try:
            if outcome.status is Status.NUMERICAL_ERROR:
                self._places += threads
                self._wait(math.inf)
            elif outcome.status in LIMITS:
                self._places = 0
                self._collect(0)
        except Stop as stop:
            outcome = dataclasses.replace(outcome, status=stop.status, message=str(stop))
        return self._win or outcome

    def stop_rivals(self) -> None:
        for rival in self._running:
            rival.stop()
        self._running.clear()

    def _check(self, progress: Progress) -> None:
        if self._places:
            self._collect(0)
        elif progress.seconds >= self._turn_ends and progress.excess > 1:
            self._give_a_turn()
        if self._win:
            raise Stop(Status.INTERRUPTED, "stopped: HiGHS has an answer")

    def _give_a_turn(self) -> None:
        """On one thread pdlpx pauses. A rival starts afresh in each turn, so the turns double."""
        self._places = 1
        self._wait(self._runtime.seconds + self._turn_seconds)
        self._places = 0
        self._waiting[:0] = self._running.values()
        self.stop_rivals()
        self._turn_seconds *= 2
        self._turn_ends = self._runtime.seconds + self._turn_seconds

    def _wait(self, until: float) -> None:
        self._fill_places()
        while self._running and not self._win and self._runtime.seconds < until:
            self._runtime.poll()
            self._collect(SECONDS_BETWEEN_POLLS)

    def _fill_places(self, delay: float = 0.0) -> None:
        while self._waiting and len(self._running) < self._places and not self._win:
            start = ColdStart(self._waiting.pop(0), self._tol, self._options.vertex)
            rival = Worker(self._bridge.model, start, self._inbox)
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
                self._bridge.log.write(f"{name} is out of the race: {reply}")
                rival.stop()
                del self._running[rival]
                self._fill_places()
            elif outcome := self._bridge.judge(reply):
                self._bridge.log.write(f"{name} has an answer")
                self._win, self._runtime.methods = outcome, [name]
