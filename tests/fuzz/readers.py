"""Fuzzes one reader, keeping the mutations that reach new code. .ci/fuzz builds and runs it.

An input must be read, or be refused in one printable line that names the file. Each input is saved
before it runs, so it outlives a crash.
"""

import argparse
import ctypes
import faulthandler
import os
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

import binary_targets
import text_targets

from pdlpx.errors import InputError

HANG_SECONDS = 60

TARGETS = {
    "lp": text_targets.lp,
    "mps": text_targets.mps,
    "solution": text_targets.Solution,
    "binary": binary_targets.Binary,
    "checkpoint": binary_targets.Checkpoint,
}


class Coverage:
    """The edges of compiled code, from coverage.c, and the steps between lines of Python."""

    def __init__(self):
        self.compiled, self.steps, self.known_steps = ctypes.CDLL(None), set(), 0
        self.previous = None

    def trace_call(self, frame, event, argument):
        file, function = frame.f_code.co_filename, frame.f_code.co_name
        is_reader = "pdlpx/io/" in file or "checkpoint" in file or function.startswith("resume")
        return self.trace_line if is_reader else None

    def trace_line(self, frame, event, argument):
        line = frame.f_code.co_filename, frame.f_lineno
        self.steps.add((self.previous, line))
        self.previous = line
        return self.trace_line

    def has_grown(self):
        is_new = self.compiled.found_new_coverage() or len(self.steps) > self.known_steps
        self.known_steps, self.previous = len(self.steps), None
        return is_new

    def __str__(self):
        return f"{self.compiled.edges_seen()} compiled edges, {len(self.steps)} in Python"


def is_read(target, data, path, coverage):
    sys.settrace(coverage.trace_call)
    try:
        target.run(data, path)
    except InputError as error:
        message = str(error)
    else:
        return True
    finally:
        sys.settrace(None)
    assert str(path) in message, message
    assert message.isprintable(), message
    return False


def fuzz(target, seconds, rng, saved):
    coverage = Coverage()
    # Opening the file anew for each input would take longer than reading it.
    descriptor = os.open(saved, os.O_WRONLY | os.O_CREAT, 0o644)

    def attempt(data):
        os.pwrite(descriptor, data, 0)
        os.ftruncate(descriptor, len(data))
        return is_read(target, data, saved, coverage)

    assert all(map(attempt, target.samples))
    assert coverage.compiled.found_new_coverage(), "pdlpx is not instrumented"
    # Most mutations are refused early, so inputs that are read get half of the turns.
    corpus, readable, runs, read = target.samples.copy(), target.samples.copy(), 0, 0
    faulthandler.dump_traceback_later(seconds + HANG_SECONDS, exit=True)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        data = target.mutated(rng.choice(rng.choice([corpus, readable])), corpus, rng)
        was_read = attempt(data)
        if coverage.has_grown():
            corpus.append(data)
            readable += [data] * was_read
        runs, read = runs + 1, read + was_read
    os.close(descriptor)
    saved.unlink()
    found = f"{read} read, {len(corpus)} kept, {coverage}"
    return f"no fault in {runs} inputs ({time.process_time():.0f} s of CPU); {found}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=TARGETS)
    parser.add_argument("seconds", type=float)
    parser.add_argument("seed", type=int)
    parser.add_argument("saved", type=Path, help="where a failing input is left")
    flags = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        target = TARGETS[flags.name](Path(folder))
        print(
            f"{flags.name}: {fuzz(target, flags.seconds, random.Random(flags.seed), flags.saved)}"
        )
