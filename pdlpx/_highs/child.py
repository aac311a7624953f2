"""The program of a worker's process: a job comes in on standard input, and answers go out."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from pdlpx._highs.messages import REJECTED, Answer, Failure, HighsLP, Job, PivotBudget

SECONDS_BETWEEN_LOOKS = 0.1
PR_SET_PDEATHSIG = 1


def main(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to decide
    if sys.platform == "linux":
        _volunteer_to_be_killed()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed can get among the replies
    try:
        model, job = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
        for answer in _answers(model, job):
            _send(replies, answer)
        _send(replies, Failure(REJECTED))
    except Failure as failure:
        _send(replies, failure)
    except Exception as error:
        _send(replies, Failure(f"{type(error).__name__}: {error}"))
    finally:
        os._exit(0)  # without waiting for the thread, which may hold standard input


def _answers(model: HighsLP, job: Job) -> Iterator[Answer]:
    if isinstance(job, PivotBudget):
        from pdlpx._highs import linprog

        return linprog.answers(model, job)
    from pdlpx._highs import highs

    return highs.answers(model, job)


def _send(replies: BinaryIO, message: object) -> None:
    pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
    replies.flush()


def _volunteer_to_be_killed() -> None:
    """Linux is to end this process with its parent, and before any other when memory runs out.

    `_end_with` needs the GIL, which HiGHS keeps in its crossover and while it looks for a ray.
    """
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")


def _end_with(parent: int) -> None:
    """However the parent ends, its pipe closes; but on POSIX a fork of it may hold that open."""
    if os.name == "posix":
        while os.getppid() == parent:
            time.sleep(SECONDS_BETWEEN_LOOKS)
    else:
        sys.stdin.buffer.read()
    os._exit(0)
