"""HiGHS in a process of its own, where it can be stopped at once and can crash alone."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeAlias

from pdlpx._highs.messages import Answer, Failure, HighsLP, Job
from pdlpx._types import Poll

# An empty stand-in for the package spares the child pdlpx/__init__.py, and with it SciPy.
PROGRAM = """
import sys, types
parent, package, *sys.path[:] = sys.argv[1:]
sys.modules["pdlpx"] = types.ModuleType("pdlpx")
sys.modules["pdlpx"].__path__ = [package]
from pdlpx._highs.child import main
main(int(parent))
"""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
SECONDS_BETWEEN_POLLS = 0.05

Inbox: TypeAlias = "SimpleQueue[tuple[Worker, Answer | Failure]]"


def can_start() -> bool:
    """A frozen application has no Python interpreter to start."""
    return bool(sys.executable) and not getattr(sys, "frozen", False)


def answers(model: HighsLP, job: Job, poll: Poll | None = None) -> Generator[Answer, None, None]:
    """Those of `highs` or `linprog`, from a process that is gone once the generator is closed."""
    inbox: Inbox = SimpleQueue()
    worker = Worker(model, job, inbox)
    try:
        worker.begin()
        while True:
            if poll:
                poll()
            with suppress(Empty):
                _, reply = inbox.get(timeout=SECONDS_BETWEEN_POLLS)
                if isinstance(reply, Failure):
                    raise reply
                yield reply
    finally:
        worker.stop()


class Worker:
    """Puts its answers in the inbox, each more accurate than the last, and then a Failure."""

    def __init__(self, model: HighsLP, job: Job, inbox: Inbox) -> None:
        self._job, self._inbox = (model, job), inbox
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._stopped, self._launching = threading.Event(), threading.Lock()

    def begin(self, delay: float = 0.0) -> None:
        self._thread = threading.Thread(target=self._attend, args=(delay,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Returns when the process is gone."""
        with self._launching:
            self._stopped.set()
            if self._process:
                self._process.kill()
        if self._thread and self._thread.is_alive():
            self._thread.join()

    def _attend(self, delay: float) -> None:
        self._stopped.wait(delay)
        try:
            with self._launching:
                if self._stopped.is_set():
                    return
                self._process = _launch()
            failure = self._converse(self._process)
        except (OSError, MemoryError) as error:
            failure = Failure(f"{type(error).__name__}: {error}")
        self._inbox.put((self, failure))

    def _converse(self, process: "subprocess.Popen[bytes]") -> Failure:
        assert process.stdin
        assert process.stdout
        try:
            with suppress(OSError):  # a child that has failed already may have said why
                pickle.dump(self._job, process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
            while not isinstance(reply := pickle.load(process.stdout), Failure):
                self._inbox.put((self, reply))
            return reply
        except Exception:  # a broken stream can make pickle raise anything
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            return Failure(f"HiGHS's process broke off, with exit code {process.returncode}")
        finally:
            process.kill()
            process.wait()
            process.stdout.close()
            with suppress(OSError):
                process.stdin.close()


def _launch() -> "subprocess.Popen[bytes]":
    if not can_start():
        raise OSError("this application has no Python interpreter to start")
    arguments = os.getpid(), Path(__file__).parents[1], *sys.path
    return subprocess.Popen(
        [sys.executable, "-P", "-c", PROGRAM, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | ONE_THREAD,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
