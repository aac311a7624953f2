"""The clock and the threads that all the solves of one explanation share."""

import time
from typing import Any

from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Result, Status
from pdlpx.solve import solve
from pdlpx.solver import Solver


class Budget:
    def __init__(self, time_limit: float | None, threads: int | None) -> None:
        self._time_limit, self._threads = time_limit, threads
        self.runtime = Runtime(Options(time_limit=time_limit, threads=threads), time.perf_counter())

    @property
    def seconds_left(self) -> float | None:
        return None if self._time_limit is None else max(self._time_limit - self.runtime.seconds, 0)

    def solve(self, task: Problem | Solver, **options: Any) -> Result:
        """Raises Stop at the time limit, as the runtime's poll does."""
        options |= {"time_limit": self.seconds_left, "threads": self._threads}
        result = task.solve(**options) if isinstance(task, Solver) else solve(task, **options)
        if result.status is Status.TIME_LIMIT:
            raise Stop(result.status, result.message)
        return result
