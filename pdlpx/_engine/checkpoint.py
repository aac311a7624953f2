"""Saves a solve's snapshots to a file, and finds the one to resume from."""

import errno
import itertools
import signal
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pdlpx._engine.snapshot import Snapshot
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx.errors import InputError, printable
from pdlpx.io._streams.output import remove_drafts, require_writable
from pdlpx.io.binary._archive import read_archive, refusal, write_archive
from pdlpx.options import Options

# By default a kill loses at most this share of the time so far, within the bounds that follow.
LOST_SHARE = 0.1
SHORTEST_INTERVAL, LONGEST_INTERVAL = 0.2, 300.0
WRITING_SHARE = 0.05  # but saving takes no more than this share of the time

KINDS = {"lp": str, "processes": int, "serial": int, "settings": str, "state": dict}
KINDS |= {"x": np.ndarray, "y": np.ndarray}


class Checkpoint:
    """One process has one file. Several cannot replace theirs in the same instant, so each of them
    writes two files in turn, and they resume from the latest save that all have completed.
    """

    def __init__(
        self, path: Path, interval: float | None, problem: CheckedProblem, runtime: Runtime
    ) -> None:
        self._interval, self._runtime, self._group = interval, runtime, runtime.group
        self._paths = [path]
        if self._group.size > 1:
            self._paths = [Path(f"{path}.{self._group.rank}{turn}") for turn in "ab"]
        self._shapes = [problem.c.shape, problem.row_lower.shape]
        self._fingerprint = problem.fingerprint()
        self._unsaved: Snapshot | None = None
        self._turn = self._serial = 0
        self._due, self._has_warned = 0.0, False
        self._resumed_path: Path | None = None

    def load(self, earlier_lps: set[str]) -> Snapshot | None:
        """The snapshot to resume from, if there is one. Also finds a path that cannot be used.

        A file of one of the earlier LPs may be overwritten. This LP is added to them.
        """
        documents = [self._read(p, earlier_lps) if p.is_file() else None for p in self._paths]
        earlier_lps.add(self._fingerprint)
        for path in self._paths:
            _prepare(path)
        latest, latest_serial = None, 0
        for turn, document in enumerate(documents):
            serial = document["serial"] if document else 0
            least, largest = self._group.least(serial), self._group.largest(serial)
            self._serial = max(self._serial, int(largest))
            if least == largest > latest_serial:
                latest, latest_serial, self._turn = document, serial, turn + 1
                self._resumed_path = self._paths[turn]
        if latest is None:
            return None
        x, y = latest["x"], latest["y"]
        return Snapshot(lambda: (x, y), latest["settings"], latest["state"])

    @contextmanager
    def blaming_its_state(self) -> Iterator[None]:
        """Only the methods know what their states must hold, so they are the ones to find out."""
        try:
            yield
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
            if not self._resumed_path or isinstance(error, InputError) or _is_from_caller(error):
                raise
            cause = f"its state is damaged ({error!r:.200}); delete it to start afresh"
            message = printable(f"cannot resume from {self._resumed_path}: {cause}")
            raise InputError(message) from error

    def keep(self, snapshot: Snapshot) -> None:
        if self._runtime.is_spent:
            return  # a limit may have cut the last block short, as no other run would
        self._unsaved = snapshot
        if self._group.any(self._runtime.seconds >= self._due):
            self.save()

    def save(self) -> None:
        if self._unsaved is None:
            return
        began = self._runtime.seconds
        self._serial += 1
        path = self._paths[self._turn % len(self._paths)]
        failure = self._group.first(self._write(path, self._unsaved))
        if failure is None:
            self._turn, self._unsaved = self._turn + 1, None
        elif not self._has_warned:
            self._has_warned = True
            message = f"{failure}; the solve goes on, and will try the checkpoint again"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        now = self._runtime.seconds
        usual = min(max(LOST_SHARE * now, SHORTEST_INTERVAL), LONGEST_INTERVAL)
        usual = max(usual, (now - began) / WRITING_SHARE)
        self._due = now + (usual if self._interval is None else self._interval)

    def _write(self, path: Path, snapshot: Snapshot) -> str | None:
        """Returns what went wrong, if anything did."""
        x, y = snapshot.best()
        document = {"lp": self._fingerprint, "processes": self._group.size, "serial": self._serial}
        document |= {"x": x, "y": y, "settings": snapshot.settings, "state": snapshot.state}
        try:
            write_archive(path, document)
        except InputError as error:
            return str(error)
        return None

    def _read(self, path: Path, earlier_lps: set[str]) -> dict[str, Any] | None:
        document = read_archive(path, sum(size for (size,) in self._shapes))
        if missing := KINDS.keys() - document.keys():
            raise refusal(path, f"it lacks {min(missing)!r}")
        for key, kind in KINDS.items():
            if not isinstance(document[key], kind):
                raise refusal(path, f"it is damaged ({key!r} is no {kind.__name__})")
        is_double = document["x"].dtype == document["y"].dtype == np.float64
        if not (is_double and 0 < document["serial"] < 2**53):
            raise refusal(path, "it is damaged (its serial number or its point is not valid)")
        if document["processes"] != self._group.size:
            written = document["processes"]
            raise refusal(path, f"it was written by {written} processes, not {self._group.size}")
        if str(document["lp"]) in earlier_lps - {self._fingerprint}:
            return None
        shapes = [np.shape(document["x"]), np.shape(document["y"])]
        if document["lp"] != self._fingerprint or shapes != self._shapes:
            raise refusal(path, "it belongs to another problem")
        return document


def _is_from_caller(error: Exception) -> bool:
    """Whether it was raised in the callback, or in the stream that takes the log."""
    frames = traceback.walk_tb(error.__traceback__)
    modules = [frame.f_globals.get("__name__", "") for frame, _ in frames]
    return any(
        caller.startswith("pdlpx._display") and not called.startswith("pdlpx.")
        for caller, called in itertools.pairwise(modules)
    )


def _prepare(path: Path) -> None:
    try:
        require_writable(path)
    except InputError as error:
        if getattr(error.__context__, "errno", None) not in (errno.ENOSPC, errno.EDQUOT):
            raise
    remove_drafts(path)


@contextmanager
def checkpoint_for(
    problem: CheckedProblem, options: Options, runtime: Runtime
) -> Iterator[Checkpoint | None]:
    if options.checkpoint is None:
        yield None
        return
    checkpoint = Checkpoint(Path(options.checkpoint), options.checkpoint_interval, problem, runtime)
    with deferring_sigterm(runtime), checkpoint.blaming_its_state():
        yield checkpoint


@contextmanager
def deferring_sigterm(runtime: Runtime) -> Iterator[None]:
    """SIGTERM stops the solve, and takes its usual effect once the checkpoint has been saved."""
    usual = signal.getsignal(signal.SIGTERM)
    is_harmless = usual in (signal.SIG_IGN, None) or getattr(usual, "interrupts", False)
    if threading.current_thread() is not threading.main_thread() or is_harmless:
        yield
        return
    was_received = False

    def defer(*_: object) -> None:
        nonlocal was_received
        was_received = True
        runtime.request_stop("stopped by SIGTERM")

    signal.signal(signal.SIGTERM, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
        if was_received:
            signal.raise_signal(signal.SIGTERM)
