"""Solutions as a table, with a line for each column and row of the LP."""

import csv
import io
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pdlpx._types import Vector
from pdlpx.io._log import FileLog, quoted
from pdlpx.io.solution._contents import (
    FIRST_CHARACTERS,
    FORMAT,
    VERSION,
    NamedVector,
    fault,
    names_of,
    number,
    require_version,
)
from pdlpx.io.solution._notation import Cell, numbers
from pdlpx.problem import Problem
from pdlpx.result import Result

# Titles, blank lines or Excel's "sep=;" may come first; then a line that has both headings.
OPENING = re.compile(
    r"(?is)(?P<titles>.*?)(?<![^\r\n])(?!#\s*name\b)(?=[^\r\n]*\bname\b)(?=[^\r\n]*\bvalue\b)"
    r"[^\r\n]*?(?P<delimiter>[,;\t|])"
)
HEADINGS = ("name", "kind", "value", "dual", "ray")
VECTOR_UNDER = {
    "column": {"value": "x", "ray": "primal_ray"},
    "row": {"dual": "y", "ray": "dual_ray"},
}
LOCALE_MINUS = "\N{MINUS SIGN}"  # as Swedish, Finnish and Norwegian locales write numbers
TOTAL = re.compile(r"(?i)(?:(?:grand )?total[es]?|totaal|sum(?:a|me)?|somme|gesamt|ergebnis)?:?")


def spelled(name: str) -> str:
    """After an apostrophe, a spreadsheet sees no formula, number or date."""
    if not name.isprintable():
        name = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)
    if name.endswith(" "):  # cells are trimmed when they are read
        name = name[:-1] + r"\x20"
    return name if name[:1].isalpha() or name.startswith("_") else f"'{name}"


def texts(problem: Problem, result: Result, remark: str) -> Iterator[str]:
    yield ",".join(HEADINGS) + "\n"
    yield f"{FORMAT},version,{VERSION},,\n"
    yield f"{result.status},status,,,\n"
    if remark:
        yield f"{remark},status,,,\n"
    activities = None
    if result.x is not None:
        activities = np.asarray(problem.A @ result.x)
        yield f"objective,objective,{result.objective},{result.dual_objective},\n"
    for kind, vectors in (
        ("column", (result.x, result.reduced_costs, result.primal_ray)),
        ("row", (activities, result.y, result.dual_ray)),
    ):
        # The name comes first and in quotes, so it stays whole where the separator is a semicolon.
        names = (spelled(name).replace('"', '""') for name in names_of(problem, kind))
        yield from map(f'"{{}}",{kind},{{}},{{}},{{}}\n'.format, names, *map(_cells, vectors))


def _cells(vector: Vector | None) -> Iterator[object]:
    return itertools.repeat("") if vector is None else iter(vector.tolist())


def parse(text: str, log: FileLog) -> dict[str, NamedVector]:
    opening = OPENING.match(text, 0, FIRST_CHARACTERS)
    assert opening
    names: dict[str, list[str]] = defaultdict(list)
    values: dict[str, list[Cell]] = defaultdict(list)
    for line, cells in _records(text, opening, log):
        kind = cells.get("kind", "column").lower()
        if kind == "version":
            require_version(number(cells["value"].replace(",", "."), log, line), log, line)
        elif kind in VECTOR_UNDER:
            for heading, vector in VECTOR_UNDER[kind].items():
                if cell := cells.get(heading):
                    names[vector].append(cells["name"])
                    values[vector].append(Cell(cell.replace(LOCALE_MINUS, "-"), line))
        elif kind not in ("status", "objective") and not _is_total(kind, cells["name"]):
            raise fault(log, line, f"the kind is {quoted(kind)}; expected column or row")
    read = numbers(list(itertools.chain(*values.values())), opening["delimiter"], log)
    return {
        vector: NamedVector(
            listed,
            list(itertools.islice(read, len(listed))),
            spare_name=listed[-1] if TOTAL.fullmatch(listed[-1]) else None,
        )
        for vector, listed in names.items()
    }


def _is_total(kind: str, name: str) -> bool:
    return bool(TOTAL.fullmatch(name or kind))


def _records(
    text: str, opening: re.Match[str], log: FileLog
) -> Iterator[tuple[int, dict[str, str]]]:
    """The number of each line that is not blank, and its cells by heading."""
    titles = len(io.StringIO(opening["titles"], newline="").readlines())
    reader = csv.reader(
        io.StringIO(text[opening.end("titles") :], newline=""),
        delimiter=opening["delimiter"],
        skipinitialspace=True,
    )
    try:
        headings = [cell.strip().lower() for cell in next(reader)]
        for heading in HEADINGS:
            if headings.count(heading) not in ((1,) if heading in ("name", "value") else (0, 1)):
                raise fault(log, titles + 1, f"expected one column with the heading {heading!r}")
        for row in reader:
            cells, line = list(map(str.strip, row)), titles + reader.line_num
            if not any(cells):
                continue
            if cells[0] and TOTAL.fullmatch(cells[0]):
                cells += [""] * (len(headings) - len(cells))
            if len(cells) < len(headings) or any(cells[len(headings) :]):
                raise fault(log, line, f"it has {len(cells)} cells, under {len(headings)} headings")
            yield line, dict(zip(headings, cells, strict=False))
    except csv.Error as error:
        raise fault(log, titles + reader.line_num, f"not valid CSV: {error}") from None
