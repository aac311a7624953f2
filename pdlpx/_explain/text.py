"""A conflict and its remedies as text, under the model's own names."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from pdlpx._explain.conflict import Conflict
from pdlpx._model.checked import CheckedProblem
from pdlpx._types import Vector
from pdlpx.errors import printable
from pdlpx.problem import Problem

MOST_LINES, MOST_TERMS, MOST_REMEDIES = 20, 8, 3


class Writer:
    def __init__(self, lp: CheckedProblem, problem: Problem) -> None:
        self._lp, self._has_column_names = lp, problem.col_names is not None
        self._uses = {"row": Counter(problem.row_names), "column": Counter(problem.col_names)}

    def members(self, conflict: Conflict) -> str:
        """Each with the side that is in conflict. Of many, the heaviest are shown."""
        lp, rows, cols = self._lp, conflict.rows, conflict.cols
        y, r = np.split(conflict.weights, [rows.size])
        equations = [
            f"{self._row(i)}: {self._terms(i)} {_side(y[k], lp.row_lower[i], lp.row_upper[i])}"
            for k, i in _largest(y, rows)
        ]
        bounds = [
            f"{self._column(j)} {_side(r[k], lp.col_lower[j], lp.col_upper[j])}"
            for k, j in _largest(r, cols)
        ]
        return "\n".join(
            [*_listed("Rows:", equations, y.size), *_listed("Bounds:", bounds, r.size)]
        )

    def remedies(self, circuit: Conflict) -> str:
        """A circuit has one ray, whose gain is gone once a row has given gain / |y_i|."""
        shown = _largest(circuit.y, circuit.rows, MOST_REMEDIES)
        lines = [self._shift(i, -circuit.gain / circuit.y[k]) for k, i in shown]
        return "\n".join(_listed("Any one of these ends this conflict:", lines, len(lines)))

    def relaxation(self, shifts: Vector) -> str:
        rows = np.flatnonzero(shifts)
        lines = [self._shift(i, shifts[i]) for _, i in _largest(shifts[rows], rows)]
        total = np.abs(shifts).sum()
        heading = f"The least change of rows that makes the model feasible, {total:.6g} in all:"
        return "\n".join(_listed(heading, lines, rows.size))

    def _shift(self, i: int, shift: float) -> str:
        lower, upper = self._lp.row_lower[i], self._lp.row_upper[i]
        verb, side, old = ("raise", "upper", upper) if shift > 0 else ("reduce", "lower", lower)
        what = "right-hand side" if lower == upper else f"{side} bound"
        amount = _rounded_up(abs(shift))
        new = old + math.copysign(amount, shift)
        return f"{self._row(i)}: {verb} the {what} by {_number(amount)}, to {_number(new)}"

    def _terms(self, i: int) -> str:
        A = self._lp.A
        entries = slice(A.indptr[i], A.indptr[i + 1])
        is_stated = A.data[entries] != 0
        values, cols = A.data[entries][is_stated], A.indices[entries][is_stated]
        terms = [self._term(values[k], j) for k, j in _largest(values, cols, MOST_TERMS)]
        if values.size > MOST_TERMS:
            terms.append(f"+ ... ({counted(values.size - MOST_TERMS, 'more term')})")
        text = " ".join(terms).removeprefix("+ ") or "0"
        return f"-{text[2:]}" if terms and terms[0].startswith("-") else text

    def _term(self, value: float, j: int) -> str:
        factor = "" if abs(value) == 1 else f"{_number(abs(value))} "
        return f"{'-' if value < 0 else '+'} {factor}{self._column(j)}"

    def _row(self, i: int) -> str:
        return self._name("row", i)

    def _column(self, j: int) -> str:
        return self._name("column", j) if self._has_column_names else f"x[{j}]"

    def _name(self, kind: str, place: int) -> str:
        """With the index, if others share the name."""
        name = self._lp.name(kind, place)
        return printable(name) + (f"[{place}]" if self._uses[kind][name] > 1 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _largest(
    values: Vector, lines: NDArray[np.integer], most: int = MOST_LINES
) -> list[tuple[int, int]]:
    """The places of the largest values, each with its line, in the model's order."""
    places = np.sort(np.argsort(-np.abs(values), kind="stable")[:most])
    return [(int(k), int(lines[k])) for k in places]


def _listed(heading: str, lines: list[str], count: int) -> list[str]:
    rest = [f"... and {count - len(lines):,} more"] if count > len(lines) else []
    return [heading, *(f"  {line}" for line in lines + rest)] if lines else []


def _side(weight: float, lower: float, upper: float) -> str:
    if lower == upper:
        return f"= {_number(lower)}"
    return f">= {_number(lower)}" if weight > 0 else f"<= {_number(upper)}"


def _rounded_up(amount: float) -> float:
    """To six digits, so that it still suffices. An excess in the eighth is the solve's error."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 5)
    return math.ceil(amount / unit - 0.05) * unit


def _number(value: float) -> str:
    return f"{value + 0.0:.12g}"
