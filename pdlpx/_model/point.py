"""Primal-dual points."""

from typing import NamedTuple, Protocol

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.sliced import Sliced
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector


class Iterate(NamedTuple):
    """A point without its products, which is half the memory to keep."""

    x: Vector
    y: Vector


class Point(NamedTuple):
    """x within its bounds and y of legal signs, with Ax and A'y."""

    x: Vector
    y: Vector
    ax: Vector
    aty: Vector

    @property
    def iterate(self) -> Iterate:
        return Iterate(self.x, self.y)


class HasMatrix(Protocol):
    @property
    def A(self) -> Csr | Sliced: ...

    @property
    def At(self) -> Csr | Sliced: ...


def point_at(lp: HasMatrix, x: Vector, y: Vector, runtime: Runtime) -> Point:
    return Point(x, y, runtime.multiply(lp.A, x), runtime.multiply(lp.At, y))
