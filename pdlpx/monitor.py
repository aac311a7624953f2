"""What the caller sees while a solve runs: the log and the callback."""

import sys

from pdlpx._kernels import team
from pdlpx.layout import ScaledLP
from pdlpx.lp import LinearProgram
from pdlpx.optimality import Errors
from pdlpx.options import Options
from pdlpx.result import Progress, Result, Status
from pdlpx.runtime import Runtime, Stop

SECONDS_BETWEEN_LINES = 5  # at most; early on, a line comes whenever the iterations have doubled
HEADER = (
    f"{'iteration':>10} {'seconds':>8} {'objective':>15} {'dual objective':>15}"
    f" {'primal':>8} {'dual':>8} {'gap':>8}"
)


class Monitor:
    def __init__(self, sign: int, options: Options, runtime: Runtime) -> None:
        self._sign, self._options, self._runtime = sign, options, runtime
        self._logged: Progress | None = None

    def log(self, line: str) -> None:
        if self._options.verbose:
            print(line, file=sys.stderr, flush=True)

    def log_size(self, stage: str, lp: LinearProgram) -> None:
        self.log(f"{stage}: {lp.A.rows:,} rows, {lp.A.cols:,} columns, {lp.A.entries:,} nonzeros")

    def log_method(self, name: str, lp: ScaledLP) -> None:
        allowed = self._runtime.threads
        used = team.threads_for(lp.work // 2, allowed)
        threads = "1 thread" if used == 1 else f"{used} threads"
        if not team.has_openmp():
            threads += " (built without OpenMP)"
        elif used < allowed:
            threads += f" (too small an LP for {allowed} threads)"
        self.log(f"method: {name}, {self._runtime.path.name} kernels, {threads}")

    def checked(self, errors: Errors) -> None:
        """Reports a check. Raises Stop if the callback asks for it."""
        callback = self._options.callback
        if callback is None and not self._options.verbose:
            return
        progress = Progress(
            iterations=self._runtime.iterations,
            passes=self._runtime.passes,
            seconds=self._runtime.seconds,
            objective=self._sign * errors.objective,
            dual_objective=self._sign * errors.dual_objective,
            primal_residual=errors.primal_residual,
            dual_residual=errors.dual_residual,
            gap=errors.gap,
        )
        self._log_if_due(progress)
        if callback is not None and callback(progress):
            raise Stop(Status.INTERRUPTED, "stopped by the callback")

    def finished(self, result: Result) -> None:
        if self._logged and result.x is not None and result.iterations > self._logged.iterations:
            self.log(_line(result))
        self.log(f"{result.message} ({result.passes:,.0f} passes, {result.seconds:.3f} s)")

    def _log_if_due(self, now: Progress) -> None:
        last = self._logged
        if last is None:
            self.log(HEADER)
        if (
            last is None
            or now.iterations >= max(2 * last.iterations, 1)
            or now.seconds >= last.seconds + SECONDS_BETWEEN_LINES
        ):
            self.log(_line(now))
            self._logged = now


def _line(state: Progress | Result) -> str:
    return (
        f"{state.iterations:>10} {state.seconds:>8.2f} {state.objective:>15.8e}"
        f" {state.dual_objective:>15.8e} {state.primal_residual:>8.1e}"
        f" {state.dual_residual:>8.1e} {state.gap:>8.1e}"
    )
