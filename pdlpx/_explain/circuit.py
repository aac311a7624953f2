"""Takes a conflict to an irreducible one, and proves it so, by linear algebra on its support.

The irreducible conflicts are the supports of the extreme dual rays (Gleeson and Ryan, 1990). A ray
is extreme if only its own multiples cancel on its free columns. Its members are then a *circuit*:
without any one of them the rest are linearly independent, so they can be met whichever bounds they
have. Any other combination that cancels is a direction in which the ray can move until a member's
weight is zero.

Rays are written as multiples u of the present weights. With N the conflict's `terms` in its free
columns, those that cancel have N'u = 0, and the present one is u = 1.
"""

import math

import numpy as np

from pdlpx._explain.conflict import Conflict
from pdlpx._factor.analysis import Limits, Refusal, allowed_bytes, analyse
from pdlpx._factor.numeric import Factor
from pdlpx._kernels.csr import Csr
from pdlpx._model.lp import from_scipy
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector

BLOCK = 48  # directions that are sought with one factorization
# Its square is some fifty roundings, which a factorization without pivoting can still tell from 0.
REGULARIZATION = 1e-7
SWEEPS = 4
NULL = 1e-11  # a singular value of N, whose columns have unit 1-norm, that counts as zero
NEGLIGIBLE = 1e-10  # a multiple, or an entry of a unit direction
SAFETY = 10  # the proof's margin over its error bound
# A bound that takes up less of its column's terms is needed only beyond a solver's tolerance.
FAINT = 1e-7
EPSILON = float(np.finfo(float).eps)


class NullSpace:
    """That of N', for one conflict. Raises MemoryError if the factor would be too large.

    A random block is projected onto it. The singular value decomposition of what N' makes of that
    block then parts null vectors from nearly null ones, with the accuracy of N, not of N N'.
    """

    def __init__(self, conflict: Conflict, runtime: Runtime) -> None:
        self._conflict, self._poll = conflict, runtime.poll
        self._N = conflict.terms[:, np.flatnonzero(~conflict.is_bounded)]
        self._factor = _factorized(from_scipy(self._N), runtime)
        rows = conflict.y.size
        random = np.random.default_rng(0).standard_normal((min(rows, BLOCK), rows))
        block = np.linalg.qr(np.transpose([self._projected(z) for z in random]))[0]
        padded = np.vstack([self._N.T @ block, np.zeros((len(random), len(random)))])
        _, values, rotation = np.linalg.svd(padded, full_matrices=False)
        self._values, self._vectors = values[::-1], block @ rotation[::-1].T
        self.dimension = int((values <= NULL).sum())  # or BLOCK, if it is more

    def proves_circuit(self) -> bool:
        """Whether the null space is a line on which no member's weight is zero.

        The exact null vector is within ||N'1|| / s of 1, with s the second least singular value.
        A block that holds 1 would hold any other null vector too, as it came from a random one.
        """
        if self.dimension != 1:
            return False
        residual = np.linalg.norm(self._N.sum(axis=0)) + EPSILON * math.sqrt(self._N.shape[1])
        error = residual / self._values[1:].min(initial=math.inf)
        return bool(max(SAFETY * error, FAINT) < np.abs(self._conflict.surplus).min(initial=1))

    def purified(self) -> Conflict:
        """The conflict with a member less for each direction, and at least as wide.

        It also loses the errors that earlier steps have left in its cancellation.
        """
        conflict, null = self._conflict, self._vectors[:, : self.dimension]
        directions = self._with_bounds(null)
        u = self._with_bounds(self._projected(np.ones(len(null)))[:, None])[:, 0].clip(min=0)
        # With sum(u) fixed, every line ends both ways. The ray's own direction drops out.
        directions = np.linalg.svd(directions - directions.mean(axis=0), full_matrices=False)[0]
        directions = directions[:, : max(self.dimension - 1, 0)]
        gains, sizes = conflict.weights * conflict.bounds, np.abs(conflict.weights)
        while directions.size:
            self._poll()
            slopes = (gains - (gains @ u) / (sizes @ u) * sizes) @ directions
            d = directions @ slopes if slopes.any() else directions[:, 0]
            # The width gains'u / sizes'u is monotone on a line. Its slope along a very light
            # member is mere rounding, so the two ends are compared.
            ends = _end_of_line(u, d), _end_of_line(u, -d)
            u, leaving = max(ends, key=lambda end: (gains @ end[0]) / (sizes @ end[0]))
            directions = _with_zero_in(leaving, directions)
        return conflict.with_multiples(np.where(u > NEGLIGIBLE, u, 0.0))

    def _with_bounds(self, multiples: Vector) -> Vector:
        """Columns of multiples of the rows, with those of the bounds that follow from them."""
        conflict = self._conflict
        sums = np.asarray(conflict.terms.T @ multiples)[conflict.is_bounded]
        return np.vstack([multiples, sums / conflict.surplus[:, None]])

    def _projected(self, z: Vector) -> Vector:
        """Each sweep multiplies the part with singular value s by e^2 / (s^2 + e^2)."""
        rows, cols = self._N.shape
        for _ in range(SWEEPS):
            self._poll()
            z = z - self._factor.solve(np.r_[z @ self._N, np.zeros(rows)])[cols:]
        return z


def _factorized(N: Csr, runtime: Runtime) -> Factor:
    """[e I, N'; N, -e I], with e the regularization."""
    analysis = analyse(N, N.transposed(runtime.poll), None, Limits(allowed_bytes(N)), runtime.poll)
    if isinstance(analysis, Refusal):
        raise MemoryError
    factor = Factor(analysis, runtime.path)
    p, q = np.full(N.cols, REGULARIZATION), np.full(N.rows, REGULARIZATION)
    factor.factorize(p, q, runtime.threads, runtime.poll)
    return factor


def _end_of_line(u: Vector, d: Vector) -> tuple[Vector, np.intp]:
    """The last u + t d that is not negative, and the member that ends it."""
    falling = np.flatnonzero(d < -NEGLIGIBLE * np.abs(d).max())
    leaving = falling[np.argmin(u[falling] / -d[falling])]
    end = u - u[leaving] / d[leaving] * d
    return np.where(end > NEGLIGIBLE, end, 0.0), leaving


def _with_zero_in(member: np.intp, basis: Vector) -> Vector:
    """An orthonormal basis of the combinations that leave this member alone, by a reflection."""
    v = basis[member].copy()
    v[0] += math.copysign(np.linalg.norm(v), v[0])
    reflected: Vector = basis - np.outer(basis @ v, 2 * v / (v @ v))
    return reflected[:, 1:]
