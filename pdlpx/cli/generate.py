"""pdlpx generate: writes the LP of a generator, whose parameters are the flags."""

import argparse
import inspect
from typing import Any

from pdlpx import generators
from pdlpx.cli._model_output import HELP, add_format, require_model_output, write_model

MEANINGS = {
    "nodes": "pages in the graph",
    "links": "edges that each new node brings",
    "damping": "the probability of following a link",
    "households": "households in all segments together",
    "actions": "marketing actions to choose from",
    "segments": "groups of households that must be treated alike",
    "users": "users to be matched",
    "items": "items, each with a budget",
    "choices": "items that each user may get",
    "spread": "how much an item's cost per unit of value varies between users",
    "factories": "factories that supply the one warehouse",
    "periods": "periods in the season",
    "uncertainty": "how far demand may stray, as a share of its forecast",
    "rescale": "divide rows by their bounds and columns by their costs",
    "seed": "of the random numbers",
}


def run(flags: dict[str, Any]) -> int:
    generator, output, format = flags.pop("generator"), flags.pop("output"), flags.pop("format")
    require_model_output(output, format)
    write_model(generator(**flags), output, format)
    return 0


def add_arguments(generate: argparse.ArgumentParser) -> None:
    models = generate.add_subparsers(required=True, metavar="MODEL")
    for name in generators.__all__:
        generator = getattr(generators, name)
        purpose = (generator.__doc__ or "").partition("\n")[0]
        model = models.add_parser(name, help=purpose, description=purpose)
        model.set_defaults(generator=generator)
        for parameter in inspect.signature(generator).parameters.values():
            _add_flag(model, parameter)
        model.add_argument("--output", required=True, metavar="PATH", help=HELP)
        add_format(model)


def _add_flag(model: argparse.ArgumentParser, parameter: inspect.Parameter) -> None:
    flag, meaning = f"--{parameter.name}", MEANINGS[parameter.name]
    required = parameter.default is parameter.empty
    if not required:
        meaning += f" (default: {parameter.default})"
    if parameter.annotation is bool:
        model.add_argument(flag, action=argparse.BooleanOptionalAction, help=meaning)
    else:
        metavar = "N" if parameter.annotation is int else "SHARE"
        model.add_argument(flag, type=number, required=required, metavar=metavar, help=meaning)


def number(text: str) -> int | float:
    """Sizes may be written as 1e6, and a long seed keeps all its digits."""
    return int(text) if text.isdecimal() else float(text)
