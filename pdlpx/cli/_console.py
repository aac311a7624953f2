"""What the subcommands share: flags, warnings and the layout of a summary."""

import argparse
import errno
import json
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TextIO, get_args

from pdlpx._display.fields import aligned
from pdlpx._types import Poll, never_stop
from pdlpx.errors import InputWarning, printable
from pdlpx.io import read_problem
from pdlpx.options import Criterion, Options
from pdlpx.problem import Problem

ACCURACY = ("tol", "feasibility_tol", "gap_tol", "absolute_tol", "criterion")


def add_model(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "model", metavar="MODEL", help="an MPS, QPS, LP or .pdlpx file, or - for standard input"
    )


def add_json(command: argparse._ActionsContainer) -> None:
    command.add_argument("--json", action="store_true", default=False, help="print JSON")


def add_accuracy(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("accuracy").add_argument
    add("--tol", type=float, help=f"relative residuals and gap (default: {Options.tol})")
    add("--feasibility-tol", type=float, metavar="TOL", help="overrides --tol for the residuals")
    add("--gap-tol", type=float, metavar="TOL", help="overrides --tol for the gap")
    add("--absolute-tol", type=float, metavar="TOL", help="the most that a row may be violated")
    add("--criterion", choices=get_args(Criterion), help=f"default: {Options.criterion}")


def accuracy_flags(flags: Mapping[str, Any]) -> str:
    """Those of `add_accuracy` that were given, as they would be typed."""
    return " ".join(f"--{key.replace('_', '-')} {flags[key]}" for key in ACCURACY if key in flags)


def whole_number(text: str) -> int:
    """It may be written as 1e6."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"expected a whole number, not {text!r}")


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


@contextmanager
def prompt_warnings() -> Iterator[None]:
    """Prints each at once, and once: a checkpoint's failure must not wait for the solve to end."""
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            complain(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.filterwarnings("always", category=RuntimeWarning, module=r"pdlpx\.")
        warnings.showwarning = show
        yield


def complain(message: str) -> None:
    """One line on standard error. If that is broken, the work goes on without it."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(f"pdlpx: {printable(message)}", file=sys.stderr)


def print_fields(fields: Iterable[tuple[str, object]]) -> None:
    print_text(aligned(fields))


def print_json(document: Mapping[str, Any]) -> None:
    print_text(json.dumps(document))


def print_text(text: str) -> None:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "standard output is closed")
    # A name from the file may hold characters that this terminal's encoding lacks.
    encoding = sys.stdout.encoding or "ascii"
    # In one piece: under PYTHONUNBUFFERED, `head` could leave before a separate line feed.
    sys.stdout.write(f"{text}\n".encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def drop_unwritable(stream: TextIO | None) -> None:
    """Python would try a broken stream again as it exits, and then change the exit code."""
    if stream is None or stream.closed:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def violation(size: float, place: str | None) -> str:
    return f"{size:.1e}" + (f" ({place})" if place else "")
