"""Compare the time that pdlpx and highspy take to read an uncompressed MPS file.

A compressed file is first unpacked, and a generated LP written, into a temporary folder. Each read
has a process of its own. `MB` is how much pdlpx's read raised that process's peak memory.

example:
  python -m bench reading medium/
  python -m bench reading marketing:households=8000 marketing:households=128000
"""

import bz2
import gzip
import lzma
import multiprocessing
import shutil
import tempfile
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import highspy

import pdlpx
from bench.harness import arguments, instances, isolation, report

HEADINGS = ("LP", "entries", "file MB", "pdlpx s", "MB", "highspy s", "ratio")
OPENERS = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("reading", __doc__)
    lps = parser.parse_args(argv).lps
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["highspy", "pdlpx"])
    rows, ratios = [HEADINGS], []
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "model.mps")
        for instance in lps:
            _write_plain(instance, path)
            entries, ours, grown = pool.submit(_timed, _read_with_pdlpx, path).result()
            _, theirs, _ = pool.submit(_timed, _read_with_highs, path).result()
            ratios.append(theirs / ours)
            sizes = f"{entries:,}", f"{path.stat().st_size / 1e6:,.0f}"
            times = f"{ours:.3f}", f"{grown / 1e6:,.0f}", f"{theirs:.3f}", f"{ratios[-1]:.2f}"
            rows.append((instance.name, *sizes, *times))
    print(report.aligned(rows))
    print(f"geometric mean of the ratios: {geometric_mean(ratios):.2f}")


def _write_plain(instance: instances.Instance, path: Path) -> None:
    if not isinstance(instance, instances.File):
        pdlpx.write(pdlpx.Problem(**instance.build().keywords()), path)
        return
    opener = OPENERS.get(instance.path.suffix.lower(), open)
    with opener(instance.path, "rb") as source, path.open("wb") as target:
        shutil.copyfileobj(source, target)


def _timed(read: Callable[[Path], int], path: Path) -> tuple[int, float, int]:
    """The entries read, the seconds, and the growth of the peak memory in bytes."""
    before, start = isolation.peak_bytes() or 0, perf_counter()
    entries = read(path)
    return entries, perf_counter() - start, (isolation.peak_bytes() or 0) - before


def _read_with_pdlpx(path: Path) -> int:
    with warnings.catch_warnings(action="ignore"):
        return pdlpx.read(path).A.nnz


def _read_with_highs(path: Path) -> int:
    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"highspy cannot read {path}")
    return highs.getNumNz()
