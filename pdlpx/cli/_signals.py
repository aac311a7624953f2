"""SIGTERM and SIGHUP stop the work as Ctrl-C does, and end the process once its result is out."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

NAMES = ("SIGTERM", "SIGHUP")  # from kill and batch systems; from a terminal that has closed


class Termination:
    """The handler. Only the first signal stops the work: they often come in pairs."""

    interrupts = True  # so a solve saves its checkpoint as for Ctrl-C, and need not catch it first

    def __init__(self) -> None:
        self.received: int | None = None
        self.stop_work: Callable[[], object] = _interrupt

    def __call__(self, number: int, frame: object) -> None:
        if self.received is None:
            self.received = number
            self.stop_work()

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Around the output of a result, which only a second Ctrl-C can cut short."""
        self.stop_work = lambda: None
        if not _may_catch(signal.SIGINT, signal.default_int_handler):
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: _restore_ctrl_c())
        try:
            yield
        finally:
            _restore_ctrl_c()


@contextmanager
def catching_termination() -> Iterator[Termination]:
    """A signal that is ignored, as under nohup, or that has a handler, is left alone."""
    termination = Termination()
    known = (getattr(signal, name) for name in NAMES if hasattr(signal, name))
    numbers = [number for number in known if _may_catch(number, signal.SIG_DFL)]
    try:
        for number in numbers:
            signal.signal(number, termination)
        yield termination
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if termination.received is not None:
            signal.raise_signal(termination.received)


def _may_catch(number: int, usual: object) -> bool:
    is_main_thread = threading.current_thread() is threading.main_thread()
    return is_main_thread and signal.getsignal(number) is usual


def _restore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def _interrupt() -> None:
    raise KeyboardInterrupt
