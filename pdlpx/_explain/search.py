"""From a solve's dual ray to an irreducible conflict, through ever smaller true ones."""

import math
from collections.abc import Iterable
from contextlib import suppress

from pdlpx._explain.budget import Budget
from pdlpx._explain.circuit import NullSpace
from pdlpx._explain.conflict import Conflict
from pdlpx._explain.sparsity import by_reweighted_l1, within_heaviest_rows
from pdlpx.options import Options

GUESSED_SHARE = 1 / 3  # of a conflict's entries, in the largest set of its heaviest rows
WORTHWHILE_SHARE = 0.9  # reweighting goes on while a round leaves at most this much
LONG = 20_000  # the size of a conflict's system from which a proof is tried first
SETBACKS = 3  # rounds of purification in a row that may fail to give a smaller conflict


class Search:
    """`best` has passed the test of a ray at all times, so `run` may be stopped anywhere."""

    def __init__(self, start: Conflict, budget: Budget) -> None:
        self.best, self.is_irreducible = start, False
        self.obstacle: str | None = None  # why a run that ended has no proof
        self._budget, self._runtime = budget, budget.runtime
        # A narrower conflict is within the tolerance, and a solver might not confirm it.
        self._least_width = min(Options.tol, start.width / 2)

    def run(self) -> None:
        """Solves and linear algebra take turns, since each can get past what stops the other."""
        size = math.inf
        try:
            while not self.is_irreducible and self.best.size < size:
                size, system, y = self.best.size, self.best.system, self.best.y
                self._take_first(within_heaviest_rows(system, y, GUESSED_SHARE, self._budget))
                if self._is_long_circuit():
                    self.is_irreducible = True
                else:
                    self._reweight()
                    self._purify()
        except MemoryError:
            self.obstacle = "it is too large to factorize"
        else:
            self.obstacle = None if self.is_irreducible else "rounding hides which members it needs"

    def _reweight(self) -> None:
        size = math.inf
        while self.best.size <= WORTHWHILE_SHARE * size:
            size = self.best.size
            self._take_first(by_reweighted_l1(self.best, self._budget))

    def _is_long_circuit(self) -> bool:
        """That spares the reweighting, which would at best trade some rows for bounds."""
        conflict, system = self.best, self.best.system
        if system.size < LONG or conflict.size > system.cols.size + 1:
            return False
        with suppress(MemoryError):
            return NullSpace(conflict, self._runtime).proves_circuit()
        return False

    def _purify(self) -> None:
        conflict, setbacks = self.best, 0
        while conflict.size and setbacks <= SETBACKS:
            space, size = NullSpace(conflict, self._runtime), self.best.size
            if conflict is self.best and space.proves_circuit():
                self.is_irreducible = True
                return
            conflict = space.purified()
            if (exact := conflict.certified(self._runtime)) and self._take_first([exact]):
                conflict = self.best
            setbacks = 0 if self.best.size < size else setbacks + 1

    def _take_first(self, conflicts: Iterable[Conflict]) -> bool:
        for conflict in conflicts:
            if conflict.size <= self.best.size and conflict.width >= self._least_width:
                self.best = conflict
                return True
        return False
