"""Remembers the checks of a solve, in bounded memory."""

from pdlpx.result import Progress

MOST_CHECKS = 1000  # about as many as a plot can show


class History:
    """Keeps evenly spaced checks, with the first and the latest, and thins them when it is full."""

    def __init__(self) -> None:
        self._kept: list[Progress] = []
        self._latest: Progress | None = None  # unless it is among those kept
        self._count, self._stride = 0, 1

    def record(self, progress: Progress) -> None:
        if self._count % self._stride:
            self._latest = progress
        else:
            self._kept.append(progress)
            self._latest = None
        self._count += 1
        if len(self._kept) == MOST_CHECKS:  # an even number, so the newest is one of those dropped
            self._latest = progress
            del self._kept[1::2]
            self._stride *= 2

    def checks(self) -> tuple[Progress, ...]:
        return tuple(self._kept) if self._latest is None else (*self._kept, self._latest)
