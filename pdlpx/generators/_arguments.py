"""Checks of the generators' arguments."""

import numbers

from pdlpx._input import validation
from pdlpx.errors import InputError


def whole_number(name: str, value: object, least: int) -> int:
    """An integer, which may be written as a float such as 1e6."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def fraction(name: str, value: object) -> float:
    number = validation.finite_number(name, value)
    if not 0 <= number < 1:
        raise InputError(f"{name} must be at least 0 and below 1, not {value!r}")
    return number


def require_indexable(cause: str, rows: int, cols: int) -> None:
    """Refuses an LP that is too large for a `Problem`, before any memory is spent on it."""
    if max(rows, cols) > validation.MAX_DIMENSION:
        raise InputError(
            f"{cause} would give {rows} rows and {cols} columns; "
            f"the limit is {validation.MAX_DIMENSION} each way"
        )
