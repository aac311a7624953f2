"""Carries Q past the reductions, which never look at it.

No reduction reads the cost of a curved column, one with an entry in Q, and none removes it unless
its bounds meet. So all of them hold for any Q, which needs attention only at the two ends.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pdlpx._kernels import sums
from pdlpx._kernels.csr import Csr
from pdlpx._model.lp import LinearProgram, from_scipy, to_scipy
from pdlpx._types import Mask, Vector


class QuadraticPart:
    """`fixed` holds the values of the curved columns that were removed, and is 0 elsewhere."""

    def __init__(self, Q: Csr, kept: Mask, fixed: Vector) -> None:
        self._Q, self._kept, self._pull = Q, kept, Q.multiply(fixed, 1)
        self._constant = sums.dot(fixed, self._pull) / 2

    def added_to(self, lp: LinearProgram) -> LinearProgram:
        """The reduced LP with what is left of Q. The fixed columns add to its costs and offset."""
        Q = self._Q
        if not self._kept.all():
            kept = np.flatnonzero(self._kept)
            Q = from_scipy(sparse.csr_array(to_scipy(Q)[kept][:, kept]))
        c, offset = lp.c + self._pull[self._kept], lp.offset + self._constant
        return replace(lp, c=c, offset=offset, Q=Q if Q.entries else None)

    def missing_costs(self, x: Vector) -> Vector:
        """The part of Qx that the reduced LP's costs, or the tape's, lack. x is 0 where removed."""
        return self._Q.multiply(x, 1) + self._pull * ~self._kept
