"""The whitened blocks of an LP, gathered into one change of basis."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from pdlpx._kernels.csr import Csr
from pdlpx._presolve.selection import Chosen
from pdlpx._types import Indices, Mask, Offsets, Vector


@dataclass(frozen=True)
class Basis:
    """The lines X of all blocks, as columns, and Q = XT with orthonormal or zero columns in each.

    Row j of `vectors` is Q's column j, which takes the place of `lines[j]`.
    """

    lines: Indices
    vectors: sparse.csr_array
    T: sparse.csr_array
    inverse: sparse.csr_array
    is_dependent: Mask

    @classmethod
    def of(cls, chosen: list[Chosen], width: int) -> Self:
        """`width` is the number of lines across."""
        lines, growth, twins, places, combinations, coordinates, vectors = ([] for _ in range(7))
        first = 0
        for block, dense, count in chosen:
            lines.append(block.lines[:count])
            growth.append(dense.growth[:count])
            twins += [(line, first + k, sign) for line, k, sign in block.twins if k < count]
            places.append(np.arange(first, first + count, dtype=np.int32))
            combinations.append(dense.combinations[:count, :count])
            coordinates.append(dense.coordinates[:count, :count])
            vectors.append(dense.whitened(count))
            first += count
        # Twins come last. Each is made zero by subtracting the line that it repeats.
        twin_lines, repeated, signs = np.array(twins, np.int32).reshape(-1, 3).T
        size = first + len(twins)
        last = np.arange(first, size)
        identity = sparse.csr_array((np.ones(len(twins)), (last, last)), (size, size))
        repeats = sparse.csr_array((signs.astype(float), (repeated, last)), (size, size))
        T = _stacked(combinations, places, size, size).T.tocsr()
        inverse = _stacked(coordinates, places, size, size).T.tocsr()
        return cls(
            np.concatenate([*lines, twin_lines]),
            _stacked(vectors, [block.support for block, _, _ in chosen], size, width),
            T + identity - repeats,
            inverse + identity + inverse @ repeats,
            np.concatenate([*growth, np.zeros(len(twins))]) == 0,
        )


def as_scipy(matrix: Csr) -> sparse.csr_array:
    return _csr_array(matrix.values, matrix.indices, matrix.starts, matrix.cols)


def as_csr(matrix: sparse.csr_array) -> Csr:
    return Csr(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])


def _stacked(
    blocks: list[Vector], columns: list[Indices], rows: int, cols: int
) -> sparse.csr_array:
    """Dense blocks, each in its own columns, one below another, and then empty rows."""
    indices = [own for block, own in zip(blocks, columns, strict=True) for _ in range(len(block))]
    starts = np.cumsum([0, *map(len, indices)] + [0] * (rows - len(indices)))
    matrix = _csr_array(np.concatenate(blocks, axis=None), np.concatenate(indices), starts, cols)
    matrix.eliminate_zeros()
    return matrix


def _csr_array(values: Vector, indices: Indices, starts: Offsets, cols: int) -> sparse.csr_array:
    """SciPy would widen the indices, in a copy, to the type of the starts."""
    narrow = starts.astype(np.int32) if starts[-1] < 2**31 else starts
    return sparse.csr_array((values, indices, narrow), (len(starts) - 1, cols))
