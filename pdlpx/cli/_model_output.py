"""The output of the subcommands that write a model."""

import argparse
from pathlib import Path

from pdlpx.cli._console import plain_warnings
from pdlpx.cli._signals import catching_termination
from pdlpx.errors import InputError
from pdlpx.io import write
from pdlpx.io._formats import COMPRESSIONS, EXTENSIONS, FORMATS, stated_format
from pdlpx.io._streams.output import require_writable
from pdlpx.problem import Problem

ENDINGS = ", ".join(EXTENSIONS)
HELP = f"a file ({ENDINGS}; then perhaps {', '.join(COMPRESSIONS)}), or - for standard output"


def add_format(command: argparse.ArgumentParser) -> None:
    command.add_argument("--format", choices=FORMATS, default=None, help="overrides the extension")


def require_model_output(output: str, format: str | None, source: str | None = None) -> None:
    """Finds a bad output before the model is read or made, which can take minutes."""
    if output == "-":
        return
    require_writable(Path(output), None if source is None else Path(source))
    if stated_format(format, output) is None:
        raise InputError(f"cannot write {output}: give --format, or an extension of {ENDINGS}")


def write_model(problem: Problem, output: str, format: str | None) -> None:
    with catching_termination(), plain_warnings():  # so that no draft is left behind
        write(problem, output, format)
