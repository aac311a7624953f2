"""Lines of a name and a value, with # for comments, as in Gurobi's .sol and .mst files."""

import io
import re
from collections.abc import Iterator

from pdlpx.io._log import FileLog, quoted
from pdlpx.io.solution import _highs
from pdlpx.io.solution._contents import NamedVector, fault, names_of, number
from pdlpx.problem import Problem
from pdlpx.result import Result

# A comment, the headings, or a name and a number. The formats that say what they are come first.
OPENING = re.compile(r"(?i)\s*(?:#|\S+[ \t]+(?:value|[-+]?\.?\d[\d.,e+-]*)[ \t]*(?:[#\r\n]|\Z))")


def spelled(name: str) -> str:
    """One word, which does not begin a comment."""
    word = _highs.spelled(name)
    return f"_{word}" if word.startswith("#") else word


def texts(problem: Problem, result: Result, remark: str) -> Iterator[str]:
    yield f"# Status = {result.status}\n"
    if remark:
        yield f"# {remark}\n"
    if result.x is not None:
        yield f"# Objective value = {result.objective}\n"
        names = map(spelled, names_of(problem, "column"))
        yield from map("{} {}\n".format, names, result.x.tolist())


def parse(text: str, log: FileLog) -> dict[str, NamedVector]:
    names: list[str] = []
    values: list[float] = []
    for line, content in enumerate(io.StringIO(text, newline=None), 1):
        words = _highs.words_of(re.split(r"(?:^|[ \t])#", content, maxsplit=1)[0])
        if not words or (not names and len(words) == 2 and words[1].lower() == "value"):
            continue
        if len(words) != 2:
            raise fault(log, line, f"expected a name and a value, not {quoted(' '.join(words))}")
        names.append(words[0])
        values.append(number(words[1], log, line))
    return {"x": NamedVector(names, values)} if names else {}
