"""Widens the bounds of an LP that is infeasible by less than the tolerance.

Rounded data often are: thirds written to ten digits do not add up to 1. Each ray that proves so
much shows which bounds conflict, and by how much.
"""

import dataclasses

import numpy as np

from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.group import Group
from pdlpx._types import State, Vector
from pdlpx._verify.rays import Conflict

MARGIN = 2.0  # a width is this many times what its conflict needs
GROWTH = 4.0  # and grows at least so much with each further conflict
# Of the tolerance. Within a thinner width, stray entries of 1e-16 would set the prices.
LEAST_SHARE = 1e-6
STALL_GROWTH = 100.0  # after a stall: the duals are about as large as the width is small
# Presolve finds one conflict at a time, and there may be thousands. After these, all rows widen.
SINGLE_CONFLICTS = 2


class Widening:
    """The chosen rows and columns have each bound moved outwards by `width`."""

    def __init__(self, lp: LinearProgram, most_width: float, group: Group) -> None:
        self._lp, self._most_width, self._group = lp, most_width, group
        self.width, self._conflicts = 0.0, 0
        self._rows, self._cols = np.zeros(lp.A.rows, np.bool_), np.zeros(lp.A.cols, np.bool_)
        self._rows_in_conflict = self._rows

    def widened(self) -> LinearProgram:
        lp, rows, cols = self._lp, self.width * self._rows, self.width * self._cols
        return dataclasses.replace(
            lp,
            row_lower=lp.row_lower - rows,
            row_upper=lp.row_upper + rows,
            col_lower=lp.col_lower - cols,
            col_upper=lp.col_upper + cols,
        )

    def resolve(self, conflict: Conflict) -> bool:
        """Says whether that widened anything. Column bounds move only where rows cannot do it."""
        before = self.width, self._count()
        self._conflicts += 1
        self._rows_in_conflict = self._rows_in_conflict | conflict.rows
        self._rows = self._rows_in_conflict | (self._conflicts > SINGLE_CONFLICTS)
        needed = conflict.row_width
        if needed >= self._most_width:
            self._cols = self._cols | conflict.cols | (self._conflicts > SINGLE_CONFLICTS)
            needed = conflict.width
        least = GROWTH * self.width if self._count() == before[1] else self.width
        self.width = min(
            max(MARGIN * needed, least, LEAST_SHARE * self._most_width), self._most_width
        )
        return (self.width, self._count()) != before

    def grow(self) -> bool:
        """For a widened LP that is still too thin to be solved. Says whether there was room."""
        before, self.width = self.width, min(STALL_GROWTH * self.width, self._most_width)
        return self.width > before

    def spare_dear_rows(self, y: Vector, allowed: float) -> bool:
        """Restores rows that were in no conflict, if their widths are worth more than is allowed.

        Says whether it has restored any.
        """
        worth = self.width * np.abs(y) * (self._rows & ~self._rows_in_conflict)
        if self._group.total(worth.sum()) <= allowed:
            return False
        self._rows = self._rows & (worth <= allowed / self._count())
        return True

    def state(self) -> State:
        return {
            "sizes": (self.width, self._conflicts),
            "masks": (self._rows, self._cols, self._rows_in_conflict),
        }

    def resume(self, state: State) -> None:
        self.width, self._conflicts = state["sizes"]
        self._rows, self._cols, self._rows_in_conflict = state["masks"]

    def _count(self) -> float:
        return self._group.total(float(self._rows.sum() + self._cols.sum()))
