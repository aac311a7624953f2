"""Numbers as spreadsheets save them: with a decimal point or comma, and perhaps in groups."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pdlpx.io._log import FileLog, quoted
from pdlpx.io.solution._contents import fault, number

GROUP_MARKS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


class Cell(NamedTuple):
    text: str
    line: int


class Notation:
    """One decimal mark. The other may then separate thousands."""

    def __init__(self, decimal_mark: str, other_mark: str) -> None:
        whole = rf"(?:[1-9]\d{{0,2}}(?:[{other_mark}{GROUP_MARKS}]\d{{3}})+|\d*)"
        self.fits = re.compile(rf"[-+]?{whole}(?:[{decimal_mark}]\d*)?(?:[eE][-+]?\d+)?").fullmatch
        self._plain = str.maketrans(decimal_mark, ".", other_mark + GROUP_MARKS)

    def value(self, cell: Cell, log: FileLog) -> float:
        plain = cell.text.translate(self._plain) if self.fits(cell.text) else None
        return number(cell.text, log, cell.line, plain)


POINT, COMMA = Notation(".", ","), Notation(",", ".")
HAS_MARK = re.compile("[.,]").search


def numbers(cells: list[Cell], delimiter: str, log: FileLog) -> Iterator[float]:
    notation = _notation_of(cells, delimiter, log)
    return (notation.value(cell, log) for cell in cells)


def _notation_of(cells: list[Cell], delimiter: str, log: FileLog) -> Notation:
    """The whole table has one. "0,5" or "1,234.5" tells which; "1,234" does not."""
    marked = [cell for cell in cells if HAS_MARK(cell.text)]
    with_comma = [cell for cell in marked if "," in cell.text]
    by_point = next((c for c in marked if POINT.fits(c.text) and not COMMA.fits(c.text)), None)
    by_comma = next((c for c in with_comma if COMMA.fits(c.text) and not POINT.fits(c.text)), None)
    if by_point and by_comma:
        cause = f"{quoted(by_comma.text)} has a decimal comma, but line {by_point.line} a point"
        raise fault(log, by_comma.line, cause)
    if by_point or by_comma:
        return POINT if by_point else COMMA
    doubtful = next((c for c in with_comma or marked if POINT.fits(c.text)), None)
    if doubtful is None or (delimiter != ";" and not with_comma):
        return POINT
    # Spreadsheets separate cells by semicolons where the comma is the decimal mark.
    doubt = f"the mark in {quoted(doubtful.text)} could separate thousands"
    if delimiter != ";":
        raise fault(log, doubtful.line, f"{doubt}; write a decimal point, and no other separator")
    log.warn_once(doubtful.line, f"{doubt}; it is read as the decimal mark")
    return COMMA if with_comma else POINT
