"""Primal-dual points."""

from typing import NamedTuple, Protocol

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.sliced import Sliced
from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector


class Iterate(NamedTuple):
    """A point without its products, which is half the memory to keep."""

    x: Vector
    y: Vector


class Point(NamedTuple):
    """x within its bounds and y of legal signs, with Ax, A'y and, if there is a Q, Qx."""

    x: Vector
    y: Vector
    ax: Vector
    aty: Vector
    qx: Vector | None = None

    @property
    def iterate(self) -> Iterate:
        return Iterate(self.x, self.y)

    def costs(self, c: Vector) -> Vector:
        """c + Qx. A point is optimal just if it is so for the LP with these costs."""
        return c if self.qx is None else c + self.qx

    def gradient(self, c: Vector) -> Vector:
        """c + Qx - A'y"""
        return self.costs(c) - self.aty

    def quadratic_term(self, group: Group) -> float:
        """x'Qx / 2"""
        return 0.0 if self.qx is None else group.dot(self.x, self.qx) / 2


class HasMatrix(Protocol):
    @property
    def A(self) -> Csr | Sliced: ...

    @property
    def At(self) -> Csr | Sliced: ...

    @property
    def Q(self) -> Csr | Sliced | None: ...


def point_at(lp: HasMatrix, x: Vector, y: Vector, runtime: Runtime) -> Point:
    return completed(lp, x, y, runtime.multiply(lp.A, x), runtime)


def completed(lp: HasMatrix, x: Vector, y: Vector, ax: Vector, runtime: Runtime) -> Point:
    """The point whose Ax is already known."""
    aty = runtime.multiply(lp.At, y)
    return Point(x, y, ax, aty, runtime.multiply(lp.Q, x) if lp.Q else None)
