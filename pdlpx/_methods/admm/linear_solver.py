"""The linear step of ADMM: projection onto the graph of RAC, by a factorization or without one.

Work is a forecast of time, whose unit is one entry of a triangular solve. It was fitted on Netlib.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.admm.minimum_degree import elimination_order
from pdlpx._methods.admm.projectors import ConjugateGradients, Factored, Projector
from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._types import Indices, Offsets, Vector
from pdlpx.errors import InputError
from pdlpx.options import Options
from pdlpx.result import Status

# SciPy's factorization cannot be interrupted, and takes about 60 bytes for each entry of L. These
# limits keep it near a second and 300 MB.
MOST_FLOPS = 2e9
MOST_ENTRIES = 4_000_000
MOST_VISITS = 2e8  # of neighbours, while the order is sought

LINE_WORK = 20  # of a row or column in one step of ADMM
VISIT_WORK = 3
USUAL_CG_STEPS = 10


@dataclass(frozen=True)
class Iterative:
    """Conjugate gradients on the LP's own kernels. Scales are C and then R, in one vector."""

    lp: ScaledLP
    setup_work = 0.0
    spread = 10.0  # see Direct; a larger one costs more CG steps than it saves

    @property
    def entries(self) -> int:
        """About half of those that one projection multiplies."""
        return USUAL_CG_STEPS * self.lp.A.entries

    @property
    def step_work(self) -> int:
        return _step_work(self.lp, self.entries)

    def projector(self, scales: Vector, runtime: Runtime) -> Projector:
        lp, threads = self.lp, runtime.threads
        C, R = np.split(scales, [lp.A.cols])
        # max |m_ij| sum |m_ij| stands in for a column's sum of squares.
        diagonal = 1 + C * C * lp.At.abs_max(R, threads) * lp.At.abs_sum(R, threads)
        runtime.entries_multiplied += 2 * lp.A.entries
        return ConjugateGradients(lp.A, lp.At, scales, diagonal, runtime.poll)


@dataclass(frozen=True)
class Direct:
    """LDL' of K = [I M'; M -I], which is quasi-definite and so needs no pivoting, in any order."""

    lp: ScaledLP
    order: Indices  # of K's rows, which are the source's columns and then its rows
    entries: int  # at least as many as L has
    flops: float
    spread = 1e6  # a weight in the projection's norm stays within this factor of the LP's own

    @classmethod
    def planned(cls, lp: ScaledLP, runtime: Runtime, most_work: float) -> "Direct | None":
        """None if the factor is predicted to pass a limit. Nothing numerical is done yet.

        `most_work` limits one factorization, and also this search.
        """
        if lp.A.entries + 2 * (lp.A.rows + lp.A.cols) > MOST_ENTRIES:
            return None
        if _setup_work(lp, lp.A.entries, flops=0) > most_work:
            return None
        flops, visits = min(2 * most_work, MOST_FLOPS), min(most_work / VISIT_WORK, MOST_VISITS)
        plan = elimination_order(*_graph(lp.source), MOST_ENTRIES, flops, visits, runtime.poll)
        return cls(lp, *plan) if plan and _setup_work(lp, *plan[1:]) <= most_work else None

    @property
    def step_work(self) -> int:
        return _step_work(self.lp, self.entries)

    @property
    def setup_work(self) -> float:
        return _setup_work(self.lp, self.entries, self.flops)

    def projector(self, scales: Vector, runtime: Runtime) -> Projector:
        runtime.poll()
        K, places = self._matrix
        scale = np.empty_like(scales)
        scale[places] = scales
        cols = np.repeat(np.arange(scale.size), np.diff(K.indptr))
        values = K.data * np.where(K.indices == cols, 1.0, scale[K.indices] * scale[cols])
        try:
            # This import takes longer than most solves, and it too fails when memory is short.
            from scipy.sparse.linalg import splu

            factors = splu(
                sparse.csc_array((values, K.indices, K.indptr), K.shape),
                permc_spec="NATURAL",
                diag_pivot_thresh=0.0,
                relax=1,
                panel_size=1 if self.flops < 50 * self.entries else 8,
                options={"SymmetricMode": True, "Equil": False},
            )
        except (RuntimeError, MemoryError, ImportError):
            factors = None
        if factors is None or (factors.perm_r != factors.perm_c).any():
            raise Stop(Status.NUMERICAL_ERROR, "stopped: the factorization failed")
        runtime.entries_multiplied += int(self.flops / 2)
        places = factors.perm_c[places].astype(np.int32)
        return Factored(factors.L, factors.U.diagonal(), places, self.lp.A.cols)

    @cached_property
    def _matrix(self) -> tuple[sparse.csc_array, Indices]:
        """K for M = A, in its order, and the place there of each of the LP's columns and rows."""
        lp, size = self.lp, self.order.size
        starts, neighbours = _graph(lp.source)
        place = np.empty(size, np.int32)
        place[self.order] = np.arange(size)
        signs = np.where(np.arange(size) < lp.A.cols, 1.0, -1.0)
        values = np.concatenate((lp.source.At.values, lp.source.A.values, signs))
        rows = np.concatenate((place[neighbours], place))
        cols = np.concatenate((np.repeat(place, np.diff(starts)), place))
        places = place[np.concatenate((lp.cols.order, lp.A.cols + lp.rows.order))]
        return sparse.csc_array((values, (rows, cols)), (size, size)), places


LinearSolver = Direct | Iterative


def chosen_solver(lp: ScaledLP, options: Options, runtime: Runtime) -> LinearSolver:
    direct = None if options.linear_solver == "cg" else Direct.planned(lp, runtime, math.inf)
    if direct is None and options.linear_solver == "direct":
        raise InputError(
            f"linear_solver='direct' would need a factor of over {MOST_ENTRIES:,} entries or "
            f"{MOST_FLOPS:.0e} operations for this LP; use 'cg', or another method"
        )
    return direct or Iterative(lp)


def _step_work(lp: ScaledLP, entries: int) -> int:
    return 2 * entries + LINE_WORK * (lp.A.rows + lp.A.cols)


def _setup_work(lp: ScaledLP, entries: int, flops: float) -> float:
    return 3e5 + 300 * (lp.A.rows + lp.A.cols) + 50 * entries + flops / 2


def _graph(lp: LinearProgram) -> tuple[Offsets, Indices]:
    """The pattern of K, without its diagonal."""
    return (
        np.concatenate((lp.At.starts, lp.A.entries + lp.A.starts[1:])),
        np.concatenate((lp.At.indices + np.int32(lp.A.cols), lp.A.indices)),
    )
