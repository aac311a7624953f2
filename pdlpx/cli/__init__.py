"""The pdlpx command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, NoReturn

from pdlpx import __version__
from pdlpx.cli import check, convert, explain, generate, info, solve
from pdlpx.cli._console import complain, drop_unwritable, prompt_warnings
from pdlpx.errors import InputError
from pdlpx.options import likely_meant

FAILED = 1
BAD_INPUT = 2
OUT_OF_MEMORY = 4
INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    """Leaves out the flags that are not given, so that the library's defaults apply."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **keywords)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # its own takes -1e3 for a flag

    def parse_known_args(self, *arguments: Any, **keywords: Any) -> Any:
        """Refuses an unknown flag in the subcommand's own parser, which knows the right ones."""
        flags, rest = super().parse_known_args(*arguments, **keywords)
        known = {flag.lstrip("-").replace("-", "_"): flag for flag in self._option_string_actions}
        for flag in (word.partition("=")[0] for word in rest if word.startswith("-")):
            if meant := likely_meant(flag.lstrip("-"), known):
                raise InputError(f"unknown option {flag}; did you mean {known[meant]}?")
        if rest:
            self.error(f"unrecognized arguments: {' '.join(rest)}")
        return flags, rest

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    exit_code = _run_as_rank(arguments) if "--distributed" in arguments else _run(arguments)
    drop_unwritable(sys.stdout)
    drop_unwritable(sys.stderr)
    return exit_code


def _run_as_rank(arguments: Sequence[str]) -> int:
    """All ranks meet the same errors, from a mistyped flag on, and only rank 0 is heard."""
    try:
        from pdlpx.distributed._ranks import world_rank
    except ImportError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    with open(os.devnull, "w") as nowhere:
        out, err = (sys.stdout, sys.stderr) if world_rank() == 0 else (nowhere, nowhere)
        with redirect_stdout(out), redirect_stderr(err):
            try:
                return _run(arguments)
            except RuntimeError as error:
                complain(f"error: {error}")
                return FAILED


def _run(arguments: Sequence[str]) -> int:
    try:
        flags = vars(_parser().parse_args(arguments))
        with prompt_warnings():
            exit_code: int = flags.pop("run")(flags)
        return exit_code
    except InputError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except OSError as error:  # files raise InputError, so this is a standard stream
        complain(f"error: cannot write the output: {error.strerror}")
        return BAD_INPUT
    except MemoryError:
        complain("error: out of memory")
        return OUT_OF_MEMORY
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED


def _parser() -> Parser:
    parser = Parser(prog="pdlpx", description="Solve large sparse LPs and convex QPs.")
    parser.add_argument("--version", action="version", version=f"pdlpx {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module, purpose in (
        ("solve", solve, "solve the LP or QP in a file"),
        ("check", check, "verify a solution or a ray against its model"),
        ("explain", explain, "find the constraints that make a model infeasible"),
        ("info", info, "show a model's sizes and coefficient ranges"),
        ("convert", convert, "write a model in another format"),
        ("generate", generate, "write a test LP of any size"),
    ):
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser
