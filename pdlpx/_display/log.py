"""What the caller sees of a solve: the log, the callback and the history."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pdlpx._display.history import History
from pdlpx._display.table import Display, open_display
from pdlpx._kernels import team
from pdlpx._layout.scaled import ScaledLP
from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options
from pdlpx.result import Progress, Result, Status


class ProgressLog:
    def __init__(self, sign: int, options: Options, runtime: Runtime) -> None:
        self._sign, self._callback, self._runtime = sign, options.callback, runtime
        self._display = open_display(options) if runtime.group.rank == 0 else None
        self._history = History()
        self._watchers: list[Callable[[Progress], None]] = []

    @contextmanager
    def watched_by(self, watcher: Callable[[Progress], None]) -> Iterator[None]:
        """The watcher sees each check after the callback, and may raise Stop."""
        self._watchers.append(watcher)
        try:
            yield
        finally:
            self._watchers.pop()

    def write(self, line: str) -> None:
        self._on_display(lambda display: display.write(line))

    def write_size(self, stage: str, lp: LinearProgram) -> None:
        rows, cols = (int(self._runtime.group.total(size)) for size in (lp.A.rows, lp.A.cols))
        in_Q = f", {lp.Q.entries:,} in Q" if lp.Q else ""
        self.write(f"{stage}: {rows:,} rows, {cols:,} columns, {lp.A.entries:,} nonzeros{in_Q}")

    def write_method(self, name: str, lp: ScaledLP) -> None:
        allowed, ranks = self._runtime.allowed_threads, self._runtime.group.size
        is_shared = team.threads_for(lp.work // (2 * ranks), allowed) > 1
        used = self._runtime.threads if is_shared else 1
        threads = "1 thread" if used == 1 else f"{used} threads"
        if not team.has_openmp():
            threads += " (built without OpenMP)"
        elif used < allowed:
            threads += f" (too small a problem for {allowed} threads)"
        if ranks > 1:
            threads = f"{ranks} ranks of {threads}"
        self.write(f"method: {name}, {self._runtime.path.name} kernels, {threads}")

    def checked(self, errors: Errors) -> None:
        """Reports a check. Raises Stop if the callback asks for it."""
        progress = Progress(
            iterations=self._runtime.iterations,
            restarts=self._runtime.restarts,
            passes=self._runtime.passes,
            seconds=self._runtime.seconds,
            objective=self._sign * errors.objective,
            dual_objective=self._sign * errors.dual_objective,
            primal_residual=errors.primal_residual,
            dual_residual=errors.dual_residual,
            gap=errors.gap,
            excess=errors.excess,
        )
        self._history.record(progress)
        self._on_display(lambda display: display.show(progress))
        if self._runtime.group.any(self._callback is not None and bool(self._callback(progress))):
            raise Stop(Status.INTERRUPTED, "stopped by the callback")
        for watcher in self._watchers:
            watcher(progress)

    def finished(self, result: Result) -> Result:
        """Reports the result, and returns it with its history."""
        self.close(result)
        self.write(f"{result.message} ({result.passes:,.0f} passes, {result.seconds:.3f} s)")
        return dataclasses.replace(result, history=self._history.checks())

    def close(self, result: Result | None = None) -> None:
        self._on_display(lambda display: display.close(result))

    def _on_display(self, action: Callable[[Display], None]) -> None:
        """A full disk, a broken pipe or a closed stream ends the log, and not the solve."""
        try:
            if self._display:
                action(self._display)
        except (OSError, ValueError):
            self._display = None
