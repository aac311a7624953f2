"""The names under which a text format lists rows and columns.

A name is kept if the format can hold it, and otherwise mended, or failing that replaced by a
number. One that only some other solver would refuse is mended too, but a comment then keeps it for
pdlpx. The work is done on all names joined by line feeds, so that no Python code runs per name.
"""

import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pdlpx._types import Mask
from pdlpx.io._log import FileLog, quoted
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
        is_ascii: bool = False,
        max_bytes: int = MAX_NAME_BYTES,
    ) -> None:
        """`keywords` is a regular expression, which is matched in any case."""
        beyond = r"\x80-\U0010ffff" if is_ascii else ""
        self._character = re.compile(f"[{UNPRINTABLE}{beyond}{re.escape(characters)}]")
        self._start = re.compile(f"\n(?=[\n{re.escape(first_characters)}]|(?ai:{keywords})\n)")
        self._stand_ins = stand_ins
        self._ending = reserved_ending
        self.max_bytes = max_bytes - len(reserved_ending)

    def are_met_by(self, usable: list[str]) -> bool:
        """For names that obey some other rules already."""
        text = "\n".join(["", *usable, ""])
        sizes = map(len, usable if text.isascii() else map(str.encode, usable))
        is_unfit = self._character.search(text) or self._start.search(text)
        return not is_unfit and max(sizes) <= self.max_bytes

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


# For "row" and for "column": what the format demands, and what other solvers demand besides.
FormatRules: TypeAlias = dict[str, tuple[NameRules, NameRules]]


class WrittenNames(NamedTuple):
    """Of all rows or of all columns. Each list is None if they have no names."""

    portable: list[str] | None = None  # as they stand in the file
    usable: list[str] | None = None  # as pdlpx reads them back


def written_names(
    names: list[str] | None, kind: str, rules: FormatRules, log: FileLog
) -> WrittenNames:
    """Distinct names for each "row" or "column". Warns if pdlpx will read others back."""
    if not names:
        return WrittenNames()
    own_rules, rules_of_others = rules[kind]
    usable, is_changed = _obeying(names, kind, own_rules)
    if count := int(is_changed.sum()):
        first = int(is_changed.argmax())
        message = f"{kind} name {quoted(names[first])} is repeated or does not fit the format"
        message += f"; it is written as {usable[first]!r}"
        log.warn_once(0, f"{message} (and {count - 1} more like it)" if count > 1 else message)
    if rules_of_others.are_met_by(usable):
        return WrittenNames(usable, usable)
    return WrittenNames(_obeying(usable, kind, rules_of_others)[0], usable)


def name_list(names: list[str] | None, prefix: str, count: int, last: list[str]) -> NameList:
    """`count` names, which end with `last`. Without `names`, the rest are numbered."""
    if names:
        return NameList("\n".join(names + last).encode())
    return NameList("\n".join([prefix, *last]).encode(), numbered=count - len(last))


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


def _obeying(names: list[str], kind: str, rules: NameRules) -> tuple[list[str], Mask]:
    """Distinct names that obey the rules, and which of them have changed."""
    mended = rules.mended(names)
    is_changed = _mask(map(operator.ne, mended, names))
    sizes = np.fromiter(map(len, map(str.encode, mended)), np.int64, len(mended))
    is_unfit = (sizes > rules.max_bytes) | _repeats(mended, is_changed)
    if is_unfit.any():
        mended = _numbered(mended, is_unfit, prefix=kind[0].upper())
    return mended, is_changed | is_unfit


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
