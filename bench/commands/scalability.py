"""Show the serial share of a solve's time, and the memory that it adds. Needs Linux and GCC.

Each LP is solved in a new process that plans for a team of --threads, but runs every parallel
region on its one thread. All CPU time outside the regions that asked for the team is serial:
Python, NumPy, regions too small to share, and their page faults. The lines that spend most of it
are found by sampling. A compiled function counts towards the line that calls it.

Memory is the rise of the peak resident size during the solve, beside the LP's own bytes: 12 for an
entry, and 24 for a row or a column.
"""

import ctypes
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple
from unittest import mock

import pdlpx
from bench.adapters.pdlpx import WITHOUT_FALLBACK
from bench.harness import arguments, instances
from bench.harness.isolation import WARM_UP
from bench.lp import LinearProgram
from pdlpx._runtime import runtime

SAMPLE_SECONDS = 5e-4
ENTRY_BYTES, LINE_BYTES = 12, 24
PACKAGE = f"{Path(pdlpx.__file__).parent}{os.sep}"
HEADINGS = "entries", "seconds", "serial", "own MB", "added MB", "times own"


class Measurement(NamedTuple):
    outcome: str
    team_seconds: float
    serial_seconds: Counter[str]  # by line of code
    added_bytes: int


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("scalability", __doc__)
    parser.add_argument("--tol", type=arguments.positive, default=1e-6)
    parser.add_argument("--time-limit", type=arguments.positive, default=60.0)
    parser.add_argument("--threads", type=arguments.count, default=2, help="at least 2")
    parser.add_argument("--lines", type=int, default=3, help="of code, to list for each LP")
    args = parser.parse_args(argv)
    if args.threads < 2:
        parser.error("a team has at least 2 threads")
    options = {"tol": args.tol, "time_limit": args.time_limit, "threads": args.threads}
    width = max(len(instance.name) for instance in args.lps)
    print("LP".ljust(width), *(heading.rjust(10) for heading in HEADINGS))
    with preloaded_clock():
        for instance in args.lps:
            if lp := instances.load(instance):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    measurement = process.submit(measure, lp, options).result()
                _print(instance.name.ljust(width), lp, measurement, args.lines)


@contextmanager
def preloaded_clock() -> Iterator[None]:
    """The processes that start within it have harness/team_clock.c."""
    source = Path(instances.__file__).with_name("team_clock.c")
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "team_clock.so"))
        try:
            subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"cannot compile {source}: {error}")
        preloads = f"{os.environ.get('LD_PRELOAD', '')} {library}".strip()
        with mock.patch.dict(os.environ, LD_PRELOAD=preloads):
            yield


def measure(lp: LinearProgram, options: dict[str, Any]) -> Measurement:
    pdlpx.solve(pdlpx.Problem(**vars(WARM_UP)))  # for the lazy imports
    problem, process = pdlpx.Problem(**vars(lp)), ctypes.CDLL(None)
    process.team_seconds.restype = process.serial_seconds.restype = ctypes.c_double
    process.malloc_trim(0)  # or the solve would reuse freed pages unseen
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    resident = _peak_bytes()
    with (
        mock.patch.object(runtime, "thread_count", int),  # however few cores there are
        mock.patch.object(runtime.Governor, "record", _ignore),  # and however busy
        _sampled(process) as serial_seconds,
    ):
        result = pdlpx.solve(problem, **options, **WITHOUT_FALLBACK)
    outcome = f"{result.status.value} by {result.method}"
    return Measurement(outcome, process.team_seconds(), serial_seconds, _peak_bytes() - resident)


@contextmanager
def _sampled(process: ctypes.CDLL) -> Iterator[Counter[str]]:
    """Each sample is charged with the serial time since the last, which leaves out its own."""
    seconds: Counter[str] = Counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        seconds[_line_of(frame)] += process.serial_seconds() - last
        signal.setitimer(signal.ITIMER_REAL, SAMPLE_SECONDS)
        last = process.serial_seconds()

    signal.signal(signal.SIGALRM, sample)
    last = process.serial_seconds()
    signal.setitimer(signal.ITIMER_REAL, SAMPLE_SECONDS)
    try:
        yield seconds
    finally:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        seconds[_line_of(None)] += process.serial_seconds() - last


def _line_of(frame: FrameType | None) -> str:
    """The innermost line of pdlpx, but not one of a poll that compiled code has made."""
    while frame:
        code = frame.f_code
        if code.co_filename.startswith(PACKAGE) and code.co_name not in ("poll", "seconds"):
            return f"{code.co_filename.removeprefix(PACKAGE)}:{frame.f_lineno} {code.co_name}"
        frame = frame.f_back
    return "elsewhere"


def _ignore(*_: object) -> None:
    pass


def _peak_bytes() -> int:
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def _print(label: str, lp: LinearProgram, measurement: Measurement, lines: int) -> None:
    serial = measurement.serial_seconds.total()
    seconds, added = serial + measurement.team_seconds, measurement.added_bytes
    own = ENTRY_BYTES * lp.A.nnz + LINE_BYTES * sum(lp.A.shape)
    times = f"{lp.A.nnz:10} {seconds:10.2f} {serial / seconds:10.1%}"
    memory = f"{own / 1e6:10.1f} {added / 1e6:10.1f} {added / own:10.2f}"
    print(label, times, memory, "", measurement.outcome, flush=True)
    for line, spent in measurement.serial_seconds.most_common(lines):
        print(f"  {spent / seconds:6.1%}  {line}", flush=True)
