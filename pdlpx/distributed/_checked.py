"""A rank's share of an LP, in the form that the pipeline starts from."""

import math
from typing import cast

import numpy as np
from numpy.typing import NDArray

from pdlpx._kernels.csr import Csr
from pdlpx._model.checked import CheckedProblem, Line
from pdlpx._model.lp import LinearProgram
from pdlpx._types import Mask, Poll, Vector, never_stop
from pdlpx.distributed._matrices import SplitCsr, SplitDiagonal, Team
from pdlpx.distributed._ranks import Ranks
from pdlpx.distributed._share import Share, diagonal_matrix


class SplitProblem(CheckedProblem):
    """`A` is this rank's block, and the vectors are its pieces. All were checked on the way in."""

    def __init__(self, share: Share, ranks: Ranks) -> None:
        self._share, self._ranks = share, ranks
        self._rows, self._cols = (Team.of(share.cuts[kind], ranks) for kind in ("row", "column"))
        self.sign = 1 if share.sense == "min" else -1
        self.A, vectors = share.block, share.vectors
        self.Q = None if share.diagonal is None else diagonal_matrix(self.sign * share.diagonal)
        self.c = vectors["c"] if self.sign > 0 else -vectors["c"]
        self.offset = self.sign * share.offset
        self.row_lower, self.row_upper = vectors["row_lower"], vectors["row_upper"]
        self.col_lower, self.col_upper = vectors["col_lower"], vectors["col_upper"]
        self._names = {"row": None, "column": None}

    def linear_program(self, poll: Poll, threads: int = 1) -> LinearProgram:
        poll()
        block = Csr(self.A.indptr, self.A.indices, self.A.data, self.A.shape[1])
        A = SplitCsr.of(block, self._rows, self._cols)
        At = SplitCsr.of(block.transposed(never_stop, threads), self._cols, self._rows)
        bounds = self.row_lower, self.row_upper, self.col_lower, self.col_upper
        Q = None if self.Q is None else cast(Csr, SplitDiagonal(self.Q.diagonal(), self._ranks))
        return LinearProgram(self.c, A, At, *bounds, self.offset, Q)

    def products(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        ax, aty = super().products(self._cols.gathered(x), self._rows.gathered(y))
        return self._rows.combined(ax), self._cols.combined(aty)

    def numbers(self, kind: str) -> NDArray[np.integer]:
        return self._share.cuts[kind].lines_of(self._ranks.rank)

    def highest(self, kind: str, scores: Vector | Mask) -> Line | None:
        ranks, own = self._ranks, super().highest(kind, scores)
        if own:
            own = own._replace(number=int(self.numbers(kind)[own.number]))
        lines = [line for line in ranks.collected(own) if line]
        if not lines:
            return None
        line = max(lines, key=lambda line: (np.nan_to_num(line.score, nan=math.inf), -line.number))
        names = self._share.names
        name = names(kind, line.number) if names and ranks.rank == 0 else None
        return line._replace(name=ranks.of_rank_0(name))
