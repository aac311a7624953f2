"""The linear step of ADMM: projection onto the graph of RAC, by a factorization or without one.

Work is a forecast of time, in nanoseconds. It was fitted on Netlib.
"""

import math
from dataclasses import dataclass

import numpy as np

from pdlpx._factor.analysis import FLOP_TIME, Analysis, Limits, Refusal, allowed_bytes, analyse
from pdlpx._factor.numeric import Factor
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.admm.projectors import ConjugateGradients, Factored, Projector
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx.errors import InputError
from pdlpx.options import Options

# Conjugate gradients are preferred where a factorization passes both limits. At the second, the 20
# factorizations of a usual solve take as long as 1,000 of its steps would with conjugate gradients.
MOST_FLOPS = 3e10  # about a second
MOST_FLOPS_PER_ENTRY = 1e4

LINE_WORK = 20  # of a row or column in one step of ADMM
PYTHON_WORK = 1e5  # around one factorization
SETUPS_PER_SEARCH = 10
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
        return USUAL_CG_STEPS * self.lp.entries

    @property
    def step_work(self) -> int:
        return 2 * self.entries + LINE_WORK * (self.lp.A.rows + self.lp.A.cols)

    def projector(self, scales: Vector, runtime: Runtime) -> Projector:
        lp, threads = self.lp, runtime.threads
        C, R = np.split(scales, [lp.A.cols])
        # max |m_ij| sum |m_ij| stands in for a column's sum of squares.
        diagonal = 1 + C * C * lp.At.abs_max(R, threads) * lp.At.abs_sum(R, threads)
        if lp.Q:
            diagonal += C * lp.Q.abs_max(C, threads)
        runtime.entries_multiplied += 2 * lp.entries
        return ConjugateGradients(lp.A, lp.At, lp.Q, scales, diagonal, runtime.poll)


@dataclass(frozen=True)
class Direct:
    """LDL' of [Q + C^-2 A'; A -R^-2], whose order and memory serve for all scales."""

    lp: ScaledLP
    analysis: Analysis  # of the source's matrices
    factor: Factor
    spread = 1e6  # a weight in the projection's norm stays within this factor of the LP's own

    @classmethod
    def planned(
        cls, lp: ScaledLP, runtime: Runtime, most_work: float, most_flops: float = math.inf
    ) -> "Direct | None":
        """None if the factor is predicted to pass a limit. Nothing is factorized yet.

        `most_work` limits one factorization. This search is done once, so it may take more.
        """
        A, At, Q = lp.source.A, lp.source.At, lp.source.Q if lp.Q else None
        most_flops = min(most_work / FLOP_TIME, most_flops)
        limits = Limits(allowed_bytes(A, Q), most_flops, SETUPS_PER_SEARCH * most_work)
        analysis = analyse(A, At, Q, limits, runtime.poll)
        if isinstance(analysis, Refusal) or _setup_work(analysis) > most_work:
            return None
        try:
            return cls(lp, analysis, Factor(analysis))
        except MemoryError:
            return None

    @property
    def entries(self) -> int:
        return self.analysis.entries

    @property
    def step_work(self) -> int:
        return int(self.analysis.solve_time) + LINE_WORK * self.analysis.pattern.size

    @property
    def setup_work(self) -> float:
        return _setup_work(self.analysis)

    def projector(self, scales: Vector, runtime: Runtime) -> Projector:
        lp = self.lp
        nodes = np.concatenate((lp.cols.order, lp.A.cols + lp.rows.order))
        diagonal = np.empty_like(scales)
        diagonal[nodes] = 1 / (scales * scales)
        p, q = np.split(diagonal, [lp.A.cols])
        runtime.entries_multiplied += int(self.analysis.flops / 2)
        places = self.analysis.pattern.places[nodes]
        return Factored(self.factor, self.analysis, p, q, places, 1 / scales, runtime.poll)


LinearSolver = Direct | Iterative


def chosen_solver(lp: ScaledLP, options: Options, runtime: Runtime) -> LinearSolver:
    if options.linear_solver == "cg":
        return Iterative(lp)
    if options.linear_solver == "auto":
        most_flops = max(MOST_FLOPS, MOST_FLOPS_PER_ENTRY * lp.entries)
        return Direct.planned(lp, runtime, math.inf, most_flops) or Iterative(lp)
    if direct := Direct.planned(lp, runtime, math.inf):
        return direct
    limit = allowed_bytes(lp.source.A, lp.source.Q)
    raise InputError(
        "linear_solver='direct' would need more memory for its factor than is free, or than "
        f"the limit of {limit / 1e9:.1f} GB; use 'cg', or another method"
    )


def without_curvature(solver: LinearSolver, runtime: Runtime) -> LinearSolver:
    """One of the same kind, for the LPs that have a QP's rows."""
    lp = solver.lp.without_objective()
    direct = isinstance(solver, Direct) and Direct.planned(lp, runtime, math.inf)
    return direct or Iterative(lp)


def _setup_work(analysis: Analysis) -> float:
    return PYTHON_WORK + LINE_WORK * analysis.pattern.size + analysis.factorization_time
