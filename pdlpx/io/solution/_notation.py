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
        fraction = rf"(?:[{decimal_mark}]\d*)?"
        grouped = rf"[1-9]\d{{0,2}}(?:[{other_mark}{GROUP_MARKS}]\d{{3}})+{fraction}"
        self.fits = re.compile(rf"[-+]?(?:{grouped}|\d*{fraction}(?:[eE][-+]?\d+)?)").fullmatch
        self.to_plain = str.maketrans(decimal_mark, ".", other_mark + GROUP_MARKS)


POINT, COMMA = Notation(".", ","), Notation(",", ".")
DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}").fullmatch  # fits both, with different values


def numbers(cells: list[Cell], delimiter: str, log: FileLog) -> Iterator[float]:
    doubtful = next((cell for cell in cells if DOUBTFUL(cell.text)), None)
    usual = _notation_of(cells, doubtful, delimiter, log) if doubtful else POINT
    other = COMMA if usual is POINT else POINT
    for text, line in cells:
        notation = usual if usual.fits(text) else other if other.fits(text) else None
        yield number(text, log, line, text.translate(notation.to_plain) if notation else None)


def _notation_of(cells: list[Cell], doubtful: Cell, delimiter: str, log: FileLog) -> Notation:
    """For numbers such as "1,234". Others in the table, such as "0,5" or "1,234.5", may tell."""
    # A spreadsheet can leave a number with an exponent as it found it, so that tells nothing.
    texts = [text for text, _ in cells if "e" not in text.lower()]
    has_point = any(POINT.fits(text) and not COMMA.fits(text) for text in texts)
    has_comma = any(COMMA.fits(text) and not POINT.fits(text) for text in texts)
    if has_point != has_comma:
        return POINT if has_point else COMMA
    marks = {text[-4] for text in texts if DOUBTFUL(text)}
    if not has_comma and marks == {"."} and delimiter != ";":
        return POINT
    doubt = f"the mark in {quoted(doubtful.text)} could separate thousands"
    if has_comma or marks != {","} or delimiter != ";":
        digits, decimals = re.sub("[.,]", "", doubtful.text), doubtful.text.replace(",", ".")
        advice = f"write {digits} or {decimals}0, and the other numbers likewise"
        raise fault(log, doubtful.line, f"{doubt}; {advice}")
    # Spreadsheets separate cells by semicolons where the comma is the decimal mark.
    log.warn_once(doubtful.line, f"{doubt}; it is read as the decimal mark")
    return COMMA
