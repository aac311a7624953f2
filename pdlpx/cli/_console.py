"""What the subcommands share: flags, warnings and the layout of a summary."""

import argparse
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import get_args

from pdlpx._types import Poll, never_stop
from pdlpx.errors import InputWarning
from pdlpx.io import read_problem
from pdlpx.options import Criterion, Options
from pdlpx.problem import Problem


def add_model(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "model", metavar="MODEL", help="an MPS, LP or .pdlpx file, or - for standard input"
    )


def add_json(command: argparse._ActionsContainer) -> None:
    command.add_argument("--json", action="store_true", default=False, help="print JSON")


def add_accuracy(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("accuracy").add_argument
    add("--tol", type=float, help=f"relative residuals and gap (default: {Options.tol})")
    add("--feasibility-tol", type=float, metavar="TOL", help="overrides --tol for the residuals")
    add("--gap-tol", type=float, metavar="TOL", help="overrides --tol for the gap")
    add("--criterion", choices=get_args(Criterion), help=f"default: {Options.criterion}")


def read_model(path: str, poll: Poll = never_stop) -> Problem:
    with plain_warnings():
        return read_problem(path, poll)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Prints warnings without Python's file names and source lines."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    for warning in caught:
        complain(f"warning: {warning.message}")


def complain(message: str) -> None:
    print(f"pdlpx: {message}", file=sys.stderr)


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    fields = list(fields)
    width = max(len(label) for label, _ in fields)
    text = "\n".join(f"{label:<{width}}  {value}" for label, value in fields)
    # A name from the file may hold characters that this terminal's encoding lacks.
    encoding = sys.stdout.encoding or "ascii"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def violation(size: float, place: str | None) -> str:
    return f"{size:.1e}" + (f" ({place})" if place else "")
