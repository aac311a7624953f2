"""What the command lines of the benchmarks have in common."""

import argparse
import math
from collections.abc import Iterable
from typing import Any

from bench.harness import instances
from bench.harness.solvers import Solver


def bare_parser(command: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        prog=f"python -m bench {command}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )


def parser(command: str, description: str) -> argparse.ArgumentParser:
    parser = bare_parser(command, description)
    parser.add_argument("lps", nargs="+", action=_FindLPs, metavar="LP", help="see below")
    parser.epilog = instances.__doc__
    return parser


class _FindLPs(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, texts: Any, *_: Any
    ) -> None:
        try:
            namespace.lps = instances.find(texts)
        except ValueError as error:
            parser.error(str(error))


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
    for solver in solvers:
        if solver.version() is None:
            hint = f" for {solver.python}" if solver.python else '; run pip install -e ".[bench]"'
            raise ValueError(f"{solver.package} is not installed{hint}")
