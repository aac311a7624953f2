"""A bar that shows how far the error has come towards the tolerance."""

import math
import sys
import threading
from typing import TYPE_CHECKING, NoReturn

from tqdm import tqdm

from pdlpx.result import Progress, Result, Status

LAYOUT = "{percentage:3.0f}%|{bar}| {desc}"
ALMOST_DONE = 0.99  # only the verdict fills the bar

if TYPE_CHECKING:
    Tqdm = tqdm[NoReturn]
else:
    Tqdm = tqdm


class GuestTqdm(Tqdm):
    """Starts no thread, and takes no process lock, which would fix multiprocessing's context."""

    monitor_interval = 0
    _lock = threading.RLock()


class ProgressBar:
    """The error falls about linearly on a log scale, so the bar counts the digits gained."""

    def __init__(self, tolerance: float) -> None:
        self._cold_start_excess = max(1 / tolerance, 10)  # that of a relative error of 1
        self._worst_excess = self._cold_start_excess
        self._bar: GuestTqdm | None = None

    def write(self, line: str) -> None:
        self.close()
        print(line, file=sys.stderr, flush=True)

    def show(self, progress: Progress) -> None:
        if self._bar is None:
            self._worst_excess = max(progress.excess, self._cold_start_excess)
            self._bar = GuestTqdm(
                desc=_caption(progress),
                initial=self._share_done(progress),
                total=1,
                bar_format=LAYOUT,
                dynamic_ncols=sys.stderr.isatty(),
                miniters=0,
            )
        self._bar.set_description_str(_caption(progress), refresh=False)
        self._bar.update(max(self._share_done(progress) - self._bar.n, 0))

    def close(self, result: Result | None = None) -> None:
        if self._bar is None:
            return
        if result is not None and result.x is not None:
            self._bar.set_description_str(_caption(result), refresh=False)
            if result.status is Status.OPTIMAL:
                self._bar.n = 1
        self._bar.close()
        self._bar = None

    def _share_done(self, progress: Progress) -> float:
        left = math.log(max(progress.excess, 1)) / math.log(self._worst_excess)
        return min(max(1 - left, 0), ALMOST_DONE)


def _caption(state: Progress | Result) -> str:
    error = max(state.primal_residual, state.dual_residual, state.gap)
    return (
        f"error {error:.1e}, objective {state.objective:.6e}, "
        f"{state.iterations:,} it, {tqdm.format_interval(state.seconds)}"
    )
