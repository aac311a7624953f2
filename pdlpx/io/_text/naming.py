"""The names under which a text format lists rows and columns.

A name is kept if the format can hold it, and otherwise mended, or failing that replaced by a
number. The work is done on all names joined by line feeds, so that no Python code runs per name.
"""

import operator
import re
from collections.abc import Iterable, Sequence

import numpy as np

from pdlpx._types import Mask
from pdlpx.io._log import FileLog
from pdlpx.io._text.formatting import NameList

MAX_NAME_BYTES = 255  # as in CPLEX and Gurobi

# Blanks, control characters, halves of surrogate pairs, and the byte-order mark.
UNPRINTABLE = r"\x00-\t\x0b-\x20\x7f-\xa0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u3000"
UNPRINTABLE += r"\ud800-\udfff\ufeff"


class NameRules:
    """What a format forbids in the names of rows, or of columns."""

    def __init__(
        self,
        characters: str = "",
        *,
        first_characters: str,
        keywords: str,
        stand_ins: Sequence[tuple[str, str]] = (),
        reserved_ending: str = "",
    ) -> None:
        """`keywords` is a regular expression, which is matched in any case."""
        self._character = re.compile(f"[{UNPRINTABLE}{re.escape(characters)}]")
        self._start = re.compile(f"\n(?=[\n{re.escape(first_characters)}]|(?ai:{keywords})\n)")
        self._stand_ins = stand_ins
        self._ending = reserved_ending
        self.max_bytes = MAX_NAME_BYTES - len(reserved_ending)

    def mended(self, names: list[str]) -> list[str]:
        """Names that may still be too long, or repeated."""
        text = "\n".join(names)
        if text.count("\n") >= len(names):
            text = "\n".join(map(operator.methodcaller("replace", "\n", " "), names))
        for forbidden, stand_in in self._stand_ins:
            text = text.replace(forbidden, stand_in)
        text = self._start.sub("\n_", self._character.sub("_", f"\n{text}\n"))
        if self._ending:
            text = text.replace(f"{self._ending}\n", f"{self._ending}_\n")
        return text[1:-1].split("\n")


def usable_names(
    names: list[str] | None, kind: str, rules: NameRules, log: FileLog
) -> list[str] | None:
    """Distinct names for each "row" or "column" that obey the rules. Warns if any has changed."""
    if not names:
        return None
    usable = rules.mended(names)
    is_changed = _mask(map(operator.ne, usable, names))
    sizes = np.fromiter(map(len, map(str.encode, usable)), np.int64, len(usable))
    is_unfit = (sizes > rules.max_bytes) | _repeats(usable, is_changed)
    if is_unfit.any():
        usable = _numbered(usable, is_unfit, prefix=kind[0].upper())
        is_changed |= is_unfit
    if count := int(is_changed.sum()):
        first = int(is_changed.argmax())
        shown = names[first] if len(names[first]) <= 60 else f"{names[first][:60]}..."
        message = f"{kind} name {shown!r} is repeated or does not fit the format"
        message += f"; it is written as {usable[first]!r}"
        log.warn_once(0, f"{message} (and {count - 1} more like it)" if count > 1 else message)
    return usable


def name_list(names: list[str] | None, prefix: bytes) -> NameList:
    """The usable names or, without any, the prefix and a number."""
    return NameList("\n".join(names).encode()) if names else NameList(prefix, numbered=True)


def unused_name(wish: str, names: list[str] | None) -> str:
    while names and wish in names:
        wish += "_"
    return wish


def one_line(title: str, log: FileLog) -> bytes:
    """The problem's name, as both formats can hold it."""
    line = re.sub(f"[\n{UNPRINTABLE}]", " ", title[:MAX_NAME_BYTES]).strip()
    if line != title:
        log.warn_once(0, f"the problem's name does not fit the format; it is written as {line!r}")
    return line.encode()


def _repeats(names: list[str], is_changed: Mask) -> Mask:
    """All but one holder of each name: the first of those that have always had it, if any."""
    is_repeat = np.zeros(len(names), bool)
    if len(set(names)) < len(names):
        weakest_first = np.argsort(is_changed, kind="stable")[::-1].tolist()
        holders = dict(zip(map(names.__getitem__, weakest_first), weakest_first, strict=True))
        is_repeat[:] = True
        is_repeat[list(holders.values())] = False
    return is_repeat


def _numbered(names: list[str], chosen: Mask, prefix: str) -> list[str]:
    listed = np.array(names, dtype=object)
    taken, indices = set(listed[~chosen]), np.flatnonzero(chosen).tolist()
    while not taken.isdisjoint(substitutes := list(map(f"{prefix}{{}}".format, indices))):
        prefix += "_"
    listed[chosen] = np.array(substitutes, dtype=object)
    return list(listed)


def _mask(flags: Iterable[bool]) -> Mask:
    return np.fromiter(flags, bool)
