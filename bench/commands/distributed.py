"""Compare ranks under mpiexec with one process, in speed and in peak memory, on a large LP.

Every run loads the same binary file and iterates on the whole matrix, without presolve or working
sets. Speed is timed between the first check after the start and the last, so it includes checks and
restarts but not the set-up. Memory is the peak resident size of the largest process, from its start
to its result. Needs Linux.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import pdlpx
from bench.harness import arguments

FEWEST_ITERATIONS = 60  # to get past the first check
THREADS = 2  # of the one process; each rank has one
HEADINGS = "run", "grid", "ms/iter", "speed", "peak MB", "memory", "MB sent/iter", "set-up s"


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.bare_parser("distributed", __doc__)
    parser.add_argument("model", help="an uncompressed .pdlpx file, as from pdlpx generate")
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4], metavar="N")
    parser.add_argument("--iterations", type=int, default=200)
    parser.add_argument("--run", choices=["alone", "rank"], help=argparse.SUPPRESS)
    args = parser.parse_args(argv)
    if args.iterations < FEWEST_ITERATIONS:
        parser.error(f"--iterations must be at least {FEWEST_ITERATIONS}")
    if args.run:
        run(args.model, args.iterations, is_rank=args.run == "rank")
    else:
        compare(args.model, args.ranks, args.iterations)


def compare(path: str, rank_counts: list[int], iterations: int) -> None:
    _print_row(HEADINGS)
    alone = None
    for ranks in (None, *rank_counts):
        figures = _launched(path, ranks, iterations)
        alone = alone or figures
        _print_row(
            (
                f"{ranks} ranks" if ranks else f"{THREADS} threads",
                " x ".join(map(str, figures["grid"])),
                f"{1e3 * figures['seconds']:.1f}",
                f"{alone['seconds'] / figures['seconds']:.0%}",
                f"{figures['peak'] / 1e6:.0f}",
                f"{figures['peak'] / alone['peak']:.0%}",
                f"{figures['sent'] / 1e6:.1f}",
                f"{figures['set_up']:.1f}",
            )
        )


def run(path: str, iterations: int, *, is_rank: bool) -> None:
    """One process of a launch."""
    options = {"threads": 1 if is_rank else THREADS, "iteration_limit": iterations, "tol": 1e-30}
    options |= {"method": "halpern", "presolve": False, "working_set": False}
    if is_rank:
        from mpi4py import MPI

        from pdlpx import distributed

        part = distributed.read(path)
        result, grid = distributed.solve(part, **options), part._share.grid
        sent, peaks = grid.bytes_per_iteration(part.shape), MPI.COMM_WORLD.gather(_peak_bytes())
    else:
        result = pdlpx.solve(pdlpx.read(path), **options)
        grid, sent, peaks = (1, 1), 0, [_peak_bytes()]
    if peaks:
        start, first, *_, last = result.history
        seconds = (last.seconds - first.seconds) / (last.iterations - first.iterations)
        figures = {"seconds": seconds, "set_up": start.seconds, "peak": max(peaks)}
        print(json.dumps(figures | {"grid": grid, "sent": sent}))


def _launched(path: str, ranks: int | None, iterations: int) -> dict:
    python = [sys.executable]
    if ranks:
        mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
        python = [mpiexec, "-n", str(ranks), sys.executable, "-m", "mpi4py"]
    flags = f"--iterations={iterations}", f"--run={'rank' if ranks else 'alone'}"
    command = [*python, "-m", "bench", "distributed", path, *flags]
    return json.loads(subprocess.check_output(command))


def _peak_bytes() -> int:
    """Unlike getrusage, this does not count what the parent held when it forked."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def _print_row(cells: tuple[str, ...]) -> None:
    print(*(cell.rjust(12) for cell in cells), flush=True)
