"""Finds columns that came from punctuation, a comment or a fraction.

CPLEX allows most marks in a name, so "#cap", "y," and "x/2" are all legal. Only the whole file
tells whether they were meant as names.
"""

import operator
import re
import string
from functools import partial

import numpy as np

from pdlpx._types import Mask
from pdlpx.io._log import FileLog, quoted
from pdlpx.io.lp._builder import LpBuilder
from pdlpx.problem import Problem

USAGE = np.dtype([("first_line", np.int64), ("uses", np.uint8), ("is_operand", bool)], align=True)

MARKS = re.escape(string.punctuation.replace("_", ""))
OPERATORS = "\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}\N{DIVISION SIGN}"
PUNCTUATION = re.compile(rf"\A[{MARKS}]+\Z|[,;]\Z")
# Fractions of one character, such as one half; a sign of arithmetic; "(1/2)x" and "(x+y)".
ARITHMETIC = re.compile(rf"\A(?:[\xbc-\xbe\u2150-\u215f{OPERATORS}]|\((?:[\d.]|[^)]*[-+*/]))")
MARK_FIRST = re.compile(r"\A\W")
DIVISOR = re.compile(r"/[\d.]++\Z")
# What can stick to the end of a column: a comment, a factor, a power or the end of a sentence.
SUFFIX = re.compile(rf"(?:[#%!][^\W\d]|[;{OPERATORS}\xb2\xb3]|/[/\d.(]).*|[.!?#%]\Z")

COMMENT_ADVICE = "a comment starts with a backslash"
FRACTION_ADVICE = "write the coefficient as one decimal number before its column"


def check_columns(problem: Problem, model: LpBuilder, log: FileLog) -> None:
    if not (model.has_odd_names and problem.col_names):
        return
    names, usage = problem.col_names, np.frombuffer(memoryview(model.usage), USAGE)
    is_extended = _extend_a_column(names)
    is_divided = _match(DIVISOR, names)
    faults = {
        "{} is punctuation, or ends with it": _match(PUNCTUATION, names),
        f"{{}} is not a column; {FRACTION_ADVICE}": _match(ARITHMETIC, names)
        | (is_divided & is_extended),
        f"{{}} is not a column of any row; {COMMENT_ADVICE}": _match(MARK_FIRST, names)
        & ~usage["is_operand"],
        f"{{}} is a column with something stuck to it; {COMMENT_ADVICE}": is_extended
        & (usage["uses"] == 1),
    }

    def first(chosen: Mask, template: str) -> tuple[int, str]:
        column = int(chosen.argmax())
        return int(usage["first_line"][column]), template.format(quoted(names[column]))

    if model.lists_all_columns:
        # pdlpx wrote the file. Only an edit can have put a comment after the objective's constant.
        is_in_row = np.bincount(problem.A.indices, minlength=len(names)) > 0
        is_odd = np.logical_or.reduce(list(faults.values())) & ~is_in_row & (problem.c != 0)
        is_odd &= (problem.col_lower == 0) & np.isinf(problem.col_upper)
        if is_odd.any():
            log.warn_once(*first(is_odd, f"{{}} is read as a column; {COMMENT_ADVICE}"))
        return
    for template, is_faulty in faults.items():
        if is_faulty.any():
            raise log.error_at(*first(is_faulty, template))
    if is_divided.any():
        log.warn_once(*first(is_divided, "{} is read as a name, not as a fraction"))


def _match(pattern: re.Pattern[str], names: list[str]) -> Mask:
    return np.fromiter(map(bool, map(pattern.search, names)), bool, len(names))


def _extend_a_column(names: list[str]) -> Mask:
    """Which names are another column's with a SUFFIX."""
    stems = list(map(partial(SUFFIX.sub, ""), names))
    is_extended: Mask = np.fromiter(map(set(names).__contains__, stems), bool, len(names))
    is_extended &= np.fromiter(map(operator.ne, stems, names), bool, len(names))
    return is_extended
