"""pdlpx convert: writes a model in another format."""

import argparse
from typing import Any

from pdlpx.cli._console import add_model, read_model
from pdlpx.cli._model_output import HELP, add_format, require_model_output, write_model


def run(flags: dict[str, Any]) -> int:
    model, output, format = flags["model"], flags["output"], flags["format"]
    require_model_output(output, format, model)
    write_model(read_model(model), output, format)
    return 0


def add_arguments(convert: argparse.ArgumentParser) -> None:
    add_model(convert)
    convert.add_argument("output", metavar="OUTPUT", help=HELP)
    add_format(convert)
