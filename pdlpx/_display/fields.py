"""The layout of a summary: a label and a value on each line."""

from collections.abc import Iterable

from pdlpx.errors import printable


def aligned(fields: Iterable[tuple[str, object]]) -> str:
    fields = list(fields)
    width = max(len(label) for label, _ in fields)
    return "\n".join(f"{label:<{width}}  {printable(str(value))}" for label, value in fields)
