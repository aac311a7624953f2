"""Benchmarks of pdlpx, alone and against its peers. Each command has its own --help."""

import argparse
import ast
import importlib
from collections.abc import Sequence
from pathlib import Path

COMMANDS = {
    path.stem.replace("_", "-"): path
    for path in sorted(Path(__file__).with_name("commands").glob("[a-z]*.py"))
}


def main(argv: Sequence[str] | None = None) -> None:
    listing = (f"  {name:<17}{_summary(path)}" for name, path in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        usage="%(prog)s COMMAND ...",
        description=__doc__,
        epilog="\n".join(["commands:", *listing]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", nargs="?", choices=COMMANDS, help=argparse.SUPPRESS)
    parser.add_argument("rest", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    args = parser.parse_args(argv)
    if args.command is None:
        parser.exit(2, parser.format_help())
    try:
        command = importlib.import_module(f"bench.commands.{COMMANDS[args.command].stem}")
    except ModuleNotFoundError as error:
        parser.error(f'not installed: {error.name}; run pip install -e ".[bench]"')
    command.main(args.rest)


def _summary(path: Path) -> str:
    """Read, not imported: a command may need a peer that is not installed."""
    return ast.get_docstring(ast.parse(path.read_text("utf-8"))).partition("\n")[0]


if __name__ == "__main__":
    main()
