"""Puts the values from a file in the order of a problem's rows or columns."""

import itertools
import math
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pdlpx._types import Mask, Offsets, Vector
from pdlpx.io._log import FileLog, quoted
from pdlpx.io._text.naming import written_names
from pdlpx.io._text.round_trip import (
    ADDED_COLUMNS,
    CONSTANT_COLUMN,
    FILLER_NAME,
    SLACK_COLUMN,
    UPPER_HALF,
    free_rows,
)
from pdlpx.io.lp._writer import NAME_RULES as LP_NAME_RULES
from pdlpx.io.mps._writer import NAME_RULES as MPS_NAME_RULES
from pdlpx.io.solution._contents import NamedVector, given_names, names_of, numbered_names, size_of
from pdlpx.problem import Problem

UNKNOWN, AMBIGUOUS = -1, -2


class Match(NamedTuple):
    vector: Vector  # 0 where the file has no value
    known: int  # how many of its values come from the file
    misfits: str = ""  # the names that only one side has, in words


def match(
    stored: NamedVector, problem: Problem, kind: str, spelled: Callable[[str], str], log: FileLog
) -> Match:
    """`spelled` gives a name as the format writes it. The name itself is recognised too."""
    values, size = np.array(stored.values, float), size_of(problem, kind)
    if stored.names is None:
        if values.size != size:
            raise log.file_error(
                f"it has {values.size} {kind}s without names; the model has {size}"
            )
        return Match(values, size)
    names, listed = names_of(problem, kind), stored.names
    if given_names(problem, kind) is None:
        listed = list(map(str.upper, listed))  # HiGHS numbers them c0, c1, ...
    spellings = list(map(spelled, names))
    if listed == spellings:  # the usual case, and the only one in which names may repeat
        return Match(values, size)

    index = _index(list(map(_composed, spellings))) | _index(names) | _index(spellings)
    places = _places(listed, index)
    if (places == UNKNOWN).all() and list(map(str.upper, listed)) == numbered_names(kind, size):
        return Match(values, size)  # written before the problem had names
    if (places == UNKNOWN).any():
        places = _places(listed, _index_as_written(names, kind) | index)
    is_known = places >= 0
    uses = np.bincount(places[is_known], minlength=size)
    if (places == AMBIGUOUS).any():
        name = quoted(listed[places.argmin()])
        raise log.file_error(f"{name} could be any of several {kind}s of the model")
    if (uses > 1).any():
        raise log.file_error(f"{kind} {quoted(names[uses.argmax()])} is listed more than once")
    is_unknown = ~is_known
    if kind == "row":
        _join_halves(stored.names, values, is_unknown)
    vector = np.zeros(size)
    vector[places[is_known]] = values[is_known]
    misfits = []
    unknown = list(itertools.compress(stored.names, is_unknown.tolist()))
    for spare in stored.spare_name, *_added_lines(problem, kind):
        if unknown and unknown[-1].rstrip("_") == spare:
            unknown.pop()
    if unknown:
        misfits.append(f"the model lacks {_some(kind, unknown[0], len(unknown))}")
    if (missing := np.count_nonzero(uses == 0)) and not stored.is_sparse:
        misfits.append(f"the file lacks {_some(kind, names[uses.argmin()], missing)}")
    known = int(is_known.sum()) if listed or not stored.is_sparse else size
    return Match(vector, known, ", and ".join(misfits))


def _places(listed: list[str], index: dict[str, int]) -> Offsets:
    places = [index.get(name, index.get(_composed(name), UNKNOWN)) for name in listed]
    return np.array(places, np.int64)


def _index_as_written(names: list[str], kind: str) -> dict[str, int]:
    """Another solver knows the names as they stand in a model that pdlpx has written."""
    index: dict[str, int] = {}
    for rules in MPS_NAME_RULES, LP_NAME_RULES:
        index |= _index(written_names(names, kind, rules, FileLog("")).portable or [])
    return index


def _join_halves(names: list[str], values: Vector, is_unknown: Mask) -> None:
    """A written LP file has a ranged row in two halves. Its dual is the sum of theirs."""
    for i in np.flatnonzero(is_unknown[1:] & ~is_unknown[:-1]):
        total = float(values[i]) + float(values[i + 1])
        if names[i + 1] == names[i] + UPPER_HALF and math.isfinite(total):
            values[i], is_unknown[i + 1] = total, False


def _added_lines(problem: Problem, kind: str) -> Iterator[str]:
    """The rows or columns that a written model has after the problem's own, the last first."""
    if kind == "row":
        if size_of(problem, kind) == 0:
            yield FILLER_NAME
        return
    if problem.offset != 0 or size_of(problem, kind) == 0:
        yield ADDED_COLUMNS[CONSTANT_COLUMN]
    if free_rows(problem).any():
        yield ADDED_COLUMNS[SLACK_COLUMN]


def _composed(name: str) -> str:
    """Some programs save an accent as a character of its own."""
    return unicodedata.normalize("NFC", name)


def _index(names: list[str]) -> dict[str, int]:
    counts = Counter(names)
    return {name: i if counts[name] == 1 else AMBIGUOUS for i, name in enumerate(names)}


def _some(kind: str, first: str, count: int | np.integer) -> str:
    return f"{kind} {quoted(first)}" + (f" and {count - 1:,} more" if count > 1 else "")
