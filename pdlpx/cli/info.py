"""pdlpx info: describes a model without solving it."""

import argparse
import dataclasses
from collections.abc import Iterator
from typing import Any

from pdlpx._model.info import Info, describe
from pdlpx.cli._console import add_json, add_model, print_fields, print_json, read_model


def run(flags: dict[str, Any]) -> int:
    info = describe(read_model(flags["model"]))
    if flags["json"]:
        print_json(dataclasses.asdict(info))
    else:
        print_fields(_fields(info))
    return 0


def _fields(info: Info) -> Iterator[tuple[str, str]]:
    if info.name:
        yield "name", info.name
    yield "sense", info.sense
    yield "rows", _counts(info.rows, info.row_kinds, fixed="equality")
    yield "columns", _counts(info.columns, info.column_kinds, fixed="fixed")
    longest = f"at most {info.longest_row:,} in a row and {info.longest_column:,} in a column"
    yield "nonzeros", f"{info.nonzeros:,} ({longest})"
    if info.quadratic_nonzeros:
        yield "Q", f"{info.quadratic_nonzeros:,} nonzeros in {info.quadratic_columns:,} columns"
    for part, span in info.ranges.items():
        sizes = f"{span.smallest:.3g} to {span.largest:.3g}" if span else "all zero or absent"
        yield part.replace("_", " "), sizes
    for warning in info.warnings:
        yield "warning", warning


def _counts(total: int, kinds: dict[str, int], fixed: str) -> str:
    parts = [
        f"{count:,} {fixed if kind == 'fixed' else kind.replace('_', ' ')}"
        for kind, count in kinds.items()
        if count and kind != "empty"
    ]
    empty = f"; {kinds['empty']:,} without entries" if kinds["empty"] else ""
    return f"{total:,} ({', '.join(parts)}{empty})" if total else "0"


def add_arguments(info: argparse.ArgumentParser) -> None:
    add_model(info)
    add_json(info)
