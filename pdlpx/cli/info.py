"""pdlpx info: describes a model without solving it."""

import argparse
import dataclasses
from typing import Any

from pdlpx._analysis.info import info
from pdlpx.cli._console import add_json, add_model, print_json, print_text, read_model


def run(flags: dict[str, Any]) -> int:
    description = info(read_model(flags["model"]))
    if flags["json"]:
        print_json(dataclasses.asdict(description))
    else:
        print_text(str(description))
    return 0


def add_arguments(command: argparse.ArgumentParser) -> None:
    add_model(command)
    add_json(command)
