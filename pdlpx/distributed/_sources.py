"""The ways to state an LP on several ranks."""

import bisect
import dataclasses
import numbers
import os
from contextlib import suppress
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike
from scipy import sparse

from pdlpx._input import validation
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx._types import Poll, Vector
from pdlpx.distributed._part import Part
from pdlpx.distributed._ranks import Ranks, session
from pdlpx.distributed._share import VECTORS, Block, Share, Slab, shared_out
from pdlpx.errors import InputError
from pdlpx.generators._marketing import Market
from pdlpx.io import read_problem
from pdlpx.io._checked import checked_again
from pdlpx.io.binary._blocks import BinaryFile, is_seekable_binary
from pdlpx.problem import Matrix, Problem, require_problem

T = TypeVar("T")


def assemble(
    c: ArrayLike,
    A: Matrix,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    col_lower: ArrayLike = 0.0,
    col_upper: ArrayLike = np.inf,
    offset: float = 0.0,
    sense: Literal["min", "max"] = "min",
    *,
    corner: tuple[int, int],
    Q: Matrix | None = None,
    comm: MPI.Intracomm | None = None,
) -> Part:
    """The LP that the ranks' arguments form together. They are those of `Problem`, except:

    `A` is any sub-matrix, whose first row and column are those numbered `corner` in the whole. No
    two ranks may give the same entry. Each vector is the ranks' stretches of it, joined in rank
    order; a stretch may be empty. A scalar bound, `offset` and `sense` are the same on all ranks.
    `Q` is diagonal, and covers this rank's stretch of `c`.
    """
    with session(comm) as ranks:
        matrix, (top, left) = _matrix(A), _corner(corner)
        m = int(ranks.largest(top + matrix.shape[0]))
        stretches = {"c": validation.finite_vector("c", c)}
        diagonal = _diagonal(symmetric_matrix(Q, stretches["c"].size, copy=False))
        n = int(ranks.total(stretches["c"].size))
        if left + matrix.shape[1] > n:
            raise InputError(f"A reaches {left + matrix.shape[1]} columns, but c has {n} entries")
        stretches["row_lower"] = _bounds("row_lower", row_lower, m, ranks)
        stretches["row_upper"] = _bounds("row_upper", row_upper, m, ranks)
        stretches["col_lower"] = _bounds("col_lower", col_lower, n, ranks)
        stretches["col_upper"] = _bounds("col_upper", col_upper, n, ranks)
        offset = _agreed("offset", validation.finite_number("offset", offset), ranks)
        sense = _agreed("sense", validation.choice("sense", sense, ("min", "max")), ranks)
        slabs = [Slab.of(matrix, (top, left))]
        share = shared_out(
            ranks,
            (m, n),
            slabs,
            stretches,
            ranks.poll,
            offset=offset,
            sense=sense,
            diagonal=diagonal,
        )
    return Part(share, comm)


def scatter(problem: Problem | None, *, comm: MPI.Intracomm | None = None) -> Part:
    """The problem that rank 0 gives. What the other ranks give is ignored."""
    with session(comm) as ranks:
        whole = checked_again(require_problem(problem)) if ranks.rank == 0 else None
        return Part(_scattered(whole, ranks, ranks.poll), comm)


def read(path: str | os.PathLike[str], *, comm: MPI.Intracomm | None = None) -> Part:
    """Each rank reads some of an uncompressed .pdlpx file. Rank 0 reads any other file whole."""
    with session(comm) as ranks:
        return Part(read_share(path, ranks, ranks.poll)[0], comm)


def marketing(
    households: int,
    *,
    actions: int = 5,
    segments: int = 10,
    seed: int = 0,
    comm: MPI.Intracomm | None = None,
) -> Part:
    """The LP of `pdlpx.generators.marketing`, of which each rank generates some households."""
    with session(comm) as ranks:
        market = _agreed("the market", Market.checked(households, actions, segments, seed), ranks)
        own = _stretch(market.households, ranks)
        c, families = market.block(own, partial(_product_in_turn, ranks))
        rows = families if ranks.rank == 0 else families[-1:]
        stretches = {
            "c": c,
            "row_lower": np.concatenate([family.lower for family in rows]),
            "row_upper": np.concatenate([family.upper for family in rows]),
            "col_lower": np.zeros(c.size),
            "col_upper": np.full(c.size, np.inf),
        }
        tops = np.cumsum([0, *(family.lower.size for family in families[:-1])])
        tops[-1] += own.start
        slabs = [
            Slab.of(family.matrix, (top, own.start * market.actions))
            for family, top in zip(families, tops.tolist(), strict=True)
        ]
        share = shared_out(
            ranks, market.shape, slabs, stretches, ranks.poll, offset=0.0, sense="max"
        )
    return Part(share, comm)


def read_share(
    path: str | os.PathLike[str], ranks: Ranks, poll: Poll, *, whole: bool = False
) -> tuple[Share, Problem | None]:
    """Also returns the whole problem, on rank 0, if that was asked to read it or had to."""
    if not whole and ranks.of_rank_0(ranks.rank == 0 and is_seekable_binary(path)):
        return _read_blocks(BinaryFile(path), ranks, poll), None
    problem = read_problem(path, poll) if ranks.rank == 0 else None
    return _scattered(problem, ranks, poll), problem


def _scattered(problem: Problem | None, ranks: Ranks, poll: Poll) -> Share:
    diagonal = _diagonal(problem.Q) if problem else None
    shape, offset, sense = ranks.of_rank_0(
        (problem.A.shape, problem.offset, problem.sense) if problem else None
    )
    slabs = [Slab.of(problem.A)] if problem else []
    stretches = {name: getattr(problem, name, np.empty(0)) for name in VECTORS}
    share = shared_out(
        ranks, shape, slabs, stretches, poll, offset=offset, sense=sense, diagonal=diagonal
    )
    if problem is None:
        return share
    lists = {"row": problem.row_names, "column": problem.col_names}
    return dataclasses.replace(
        share,
        names=lambda kind, number: names[number] if (names := lists[kind]) else None,
        whole_matrix=problem.A,
    )


def _read_blocks(file: BinaryFile, ranks: Ranks, poll: Poll) -> Share:
    """Each rank reads an equal stretch of the entries, and of each vector."""
    header = _agreed("the file's header", file.header, ranks)
    stretches = {}
    for name in VECTORS:
        own = _stretch(len(file[name]), ranks)
        values = file[name][own.start : own.stop]
        with file.refusing(f"counting from item {own.start}, " if own.start else ""):
            stretches[name] = _checked(name, values)
    own = _stretch(header.cols, ranks)
    diagonal = _diagonal(file.rows_of_q(own), own.start)
    starts, own = file["row_starts"], _stretch(header.rows, ranks)
    file.check_row_starts(own)
    ranks.roll_call()  # all of them rise, so they can be searched
    entries = _stretch(header.entries, ranks)
    top = bisect.bisect_right(starts, entries.start) - 1
    bottom = bisect.bisect_left(starts, entries.stop)
    slab = Slab(starts[top : bottom + 1], file["columns"], file["values"], entries, (top, 0))
    with file.refusing():
        shape, offset = (
            (header.rows, header.cols),
            validation.finite_number("offset", header.offset),
        )
        share = shared_out(
            ranks,
            shape,
            [slab],
            stretches,
            poll,
            offset=offset,
            sense=file.sense,
            diagonal=diagonal,
            may_repeat=True,
        )
    return dataclasses.replace(share, names=partial(_name_if_readable, file))


def _name_if_readable(file: BinaryFile, kind: str, number: int) -> str | None:
    """A result is not to be lost because its file has since been removed."""
    with suppress(InputError):
        return file.name_of(kind, number)
    return None


def _product_in_turn(ranks: Ranks, matrix: Block, vector: Vector) -> Vector:
    """The product of the ranks' columns side by side, rounded as if one process had them all."""
    total = np.zeros(matrix.shape[0])
    for turn in range(ranks.size):
        if turn == ranks.rank:
            carried = sparse.hstack([sparse.csr_array(total[:, None]), matrix], format="csr")
            total = np.asarray(carried @ np.r_[1.0, vector])
        total = ranks.collected(total if turn == ranks.rank else total[:0])[turn]
    return total


def _stretch(count: int, ranks: Ranks) -> range:
    return range(count * ranks.rank // ranks.size, count * (ranks.rank + 1) // ranks.size)


def _agreed(name: str, value: T, ranks: Ranks) -> T:
    if value != (first := ranks.of_rank_0(value)):
        raise InputError(f"{name} is {value!r}, but on rank 0 it is {first!r}")
    return value


def _matrix(A: Any) -> Block:
    cols = 0
    with suppress(ValueError, IndexError):  # validation says what is wrong with a ragged list
        cols = np.shape(A)[-1]
    return validation.matrix("A", A, cols, copy=False)


def _diagonal(Q: "Block | None", top: int = 0) -> Vector | None:
    """Of the rows of Q from `top` on."""
    if Q is None:
        return None
    entries = Q.tocoo()
    if (is_coupling := entries.col != top + entries.row).any():
        k = is_coupling.argmax()
        raise InputError(
            f"a distributed solve takes only a diagonal Q, but Q[{top + entries.row[k]}, "
            f"{entries.col[k]}] is {entries.data[k]}. If Q = R'R, add columns u with the rows "
            "Rx - u = 0, and give them a unit diagonal"
        )
    return np.bincount(entries.row, entries.data, Q.shape[0]).astype(float, copy=False)


def _corner(corner: Any) -> tuple[int, int]:
    with suppress(TypeError, ValueError):
        top, left = corner
        if all(isinstance(k, numbers.Integral) and int(k) >= 0 for k in (top, left)):
            return int(top), int(left)
    raise InputError(f"corner must be the numbers of a row and of a column, not {corner!r}")


def _bounds(name: str, values: Any, count: int, ranks: Ranks) -> Vector:
    is_scalar = not np.iterable(values)
    bounds = _checked(name, [values] if is_scalar else values)
    _agreed(name, float(bounds[0]) if is_scalar else "a vector", ranks)
    if is_scalar:
        return bounds.repeat(len(_stretch(count, ranks)))
    if (given := int(ranks.total(bounds.size))) != count:
        raise InputError(f"{name} has {given} entries on all ranks together; expected {count}")
    return bounds


def _checked(name: str, values: Any) -> Vector:
    if name == "c":
        return validation.finite_vector(name, values)
    check = validation.lower_bounds if name.endswith("lower") else validation.upper_bounds
    return check(name, values, len(values), copy=False)
