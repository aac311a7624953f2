"""Finding and reading LP files."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import pdlpx
from bench.lp import LinearProgram

FORMATS = (".mps", ".qps", ".lp")
COMPRESSIONS = (".gz", ".bz2", ".xz")


def find(paths: Iterable[Path]) -> list[Path]:
    """The given files, and the LP files directly inside the given folders, each once."""
    found = []
    for path in paths:
        if path.is_file():
            found.append(path)
        elif path.is_dir() and (inside := sorted(filter(_is_lp_file, path.iterdir()))):
            found += inside
        else:
            raise ValueError(f"{path} is neither a file nor a folder with LP files")
    return list(dict.fromkeys(found))


def name(path: Path) -> str:
    return _uncompressed(path).stem


def read(path: Path) -> LinearProgram:
    with warnings.catch_warnings():
        # Many benchmark LPs are relaxations of integer programs, on purpose.
        warnings.simplefilter("ignore", pdlpx.InputWarning)
        return LinearProgram.of(pdlpx.read(path))


def _is_lp_file(path: Path) -> bool:
    return path.is_file() and _uncompressed(path).suffix.lower() in FORMATS


def _uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSIONS else path
