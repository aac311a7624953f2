"""Puts the values from a file in the order of a problem's rows or columns."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdlpx._types import Vector
from pdlpx.io._log import FileLog
from pdlpx.io.solution._contents import NamedVector, given_names, names_of, quoted, size_of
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
    places = np.array(
        [index.get(name, index.get(_composed(name), UNKNOWN)) for name in listed], int
    )
    is_known = places >= 0
    uses = np.bincount(places[is_known], minlength=size)
    if (places == AMBIGUOUS).any():
        name = quoted(listed[places.argmin()])
        raise log.file_error(f"{name} could be any of several {kind}s of the model")
    if (uses > 1).any():
        raise log.file_error(f"{kind} {quoted(names[uses.argmax()])} is listed more than once")
    vector = np.zeros(size)
    vector[places[is_known]] = values[is_known]
    misfits = []
    if unknown := np.count_nonzero(~is_known):
        misfits.append(f"the model lacks {_some(kind, listed[is_known.argmin()], unknown)}")
    if (missing := np.count_nonzero(uses == 0)) and not stored.is_sparse:
        misfits.append(f"the file lacks {_some(kind, names[uses.argmin()], missing)}")
    known = int(is_known.sum()) if listed or not stored.is_sparse else size
    return Match(vector, known, ", and ".join(misfits))


def _composed(name: str) -> str:
    """Some programs save an accent as a character of its own."""
    return unicodedata.normalize("NFC", name)


def _index(names: list[str]) -> dict[str, int]:
    counts = Counter(names)
    return {name: i if counts[name] == 1 else AMBIGUOUS for i, name in enumerate(names)}


def _some(kind: str, first: str, count: int | np.integer) -> str:
    return f"{kind} {quoted(first)}" + (f" and {count - 1:,} more" if count > 1 else "")
