"""What the command lines of the benchmarks have in common."""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

from bench.solvers import Solver


def bare_parser(module: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        prog=f"python -m bench.{module}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )


def parser(module: str, description: str) -> argparse.ArgumentParser:
    parser = bare_parser(module, description)
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="LP files, or folders of them"
    )
    return parser


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be positive and finite, not {text}")
    return float(text)


def count(text: str) -> int:
    """A positive whole number, which may be written as 1e5."""
    if not positive(text).is_integer():
        raise argparse.ArgumentTypeError(f"must be a whole number, not {text}")
    return int(float(text))


def require_installed(solvers: Iterable[Solver]) -> None:
    if missing := sorted({solver.package for solver in solvers if not solver.is_installed}):
        raise ValueError(f'not installed: {", ".join(missing)}; run pip install -e ".[bench]"')
