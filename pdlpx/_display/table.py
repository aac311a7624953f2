"""Where the log of a solve goes, and whether its checks appear as lines or as a bar."""

import logging
import os
import sys
from collections.abc import Callable
from typing import Protocol

from pdlpx.options import Options
from pdlpx.result import Progress, Result

LOGGER = logging.getLogger("pdlpx")
SECONDS_BETWEEN_LINES = 5  # at most; early on, a line comes whenever the iterations have doubled
HEADER = (
    f"{'iteration':>10} {'seconds':>8} {'objective':>15} {'dual objective':>15}"
    f" {'primal':>8} {'dual':>8} {'gap':>8}"
)


class Display(Protocol):
    def write(self, line: str) -> None: ...

    def show(self, progress: Progress) -> None: ...

    def close(self, result: Result | None = None) -> None:
        """Shows the last state. There is no result if an exception has ended the solve."""


def open_display(options: Options) -> Display | None:
    """An application that has set up logging gets the lines there, and nothing twice."""
    if LOGGER.isEnabledFor(logging.INFO) and LOGGER.hasHandlers():
        return Table(LOGGER.info)
    if not options.verbose or sys.stderr is None or getattr(sys.stderr, "closed", False):
        return None
    if _can_redraw_a_line():
        from pdlpx._display.progress_bar import ProgressBar  # tqdm is slow to import

        feasibility_tol, _ = options.tolerances
        return ProgressBar(feasibility_tol)
    return Table(lambda line: print(line, file=sys.stderr, flush=True))


def _can_redraw_a_line() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel.")
    is_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return in_notebook or (is_terminal and os.environ.get("TERM") != "dumb")


class Table:
    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._shown: Progress | None = None

    def write(self, line: str) -> None:
        self._write(line)

    def show(self, progress: Progress) -> None:
        last = self._shown
        if last is None:
            self.write(HEADER)
        if (
            last is None
            or progress.iterations >= max(2 * last.iterations, 1)
            or progress.seconds >= last.seconds + SECONDS_BETWEEN_LINES
        ):
            self.write(_line(progress))
            self._shown = progress

    def close(self, result: Result | None = None) -> None:
        last = self._shown
        if last and result and result.x is not None and result.iterations > last.iterations:
            self.write(_line(result))


def _line(state: Progress | Result) -> str:
    return (
        f"{state.iterations:>10} {state.seconds:>8.2f} {state.objective:>15.8e}"
        f" {state.dual_objective:>15.8e} {state.primal_residual:>8.1e}"
        f" {state.dual_residual:>8.1e} {state.gap:>8.1e}"
    )
