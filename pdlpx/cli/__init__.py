"""The pdlpx command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from pdlpx import __version__
from pdlpx.cli import generate, solve
from pdlpx.errors import InputError

BAD_INPUT = 2
OUT_OF_MEMORY = 4
INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    """Leaves out the flags that are not given, so that the library's defaults apply."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit code."""
    try:
        flags = vars(_parser().parse_args(arguments))
        exit_code: int = flags.pop("run")(flags)
        return exit_code
    except InputError as error:
        _complain(f"error: {error}")
        return BAD_INPUT
    except OSError as error:  # files raise InputError, so this is a standard stream
        _complain(f"error: cannot write the output: {error.strerror}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python tries again as it exits
        return BAD_INPUT
    except MemoryError:
        _complain("error: out of memory")
        return OUT_OF_MEMORY
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED


def _complain(message: str) -> None:
    print(f"pdlpx: {message}", file=sys.stderr)


def _parser() -> Parser:
    parser = Parser(prog="pdlpx", description="Solve large sparse linear programs.")
    parser.add_argument("--version", action="version", version=f"pdlpx {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module, purpose in (
        ("solve", solve, "solve the LP in an MPS file"),
        ("generate", generate, "write a test LP of any size to an MPS file"),
    ):
        command = commands.add_parser(name, help=purpose)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser
