"""A rank's part of a problem, as the caller sees it."""

import dataclasses
import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from mpi4py import MPI

from pdlpx._types import Offsets, Vector
from pdlpx.distributed._ranks import Array, Ranks, session
from pdlpx.distributed._share import Share, whole_of
from pdlpx.errors import InputError
from pdlpx.io._streams.output import replacing
from pdlpx.io.solution._contents import VECTORS
from pdlpx.io.solution._json import summary
from pdlpx.result import Result

FORMAT, VERSION = "pdlpx solution part", 1


class Part:
    """One rank's part of an LP. `assemble`, `scatter`, `read` and `marketing` make it.

    The vectors of a result, and of a warm start, hold the entries that `rows` and `cols` number.
    """

    def __init__(self, share: Share, comm: MPI.Intracomm | None) -> None:
        self._share, self._comm = share, MPI.COMM_WORLD if comm is None else comm

    @property
    def shape(self) -> tuple[int, int]:
        """Of the whole matrix."""
        return self._share.cuts["row"].count, self._share.cuts["column"].count

    @property
    def rows(self) -> Offsets:
        """The indices, in the whole problem, of the rows that this rank owns."""
        return self._share.cuts["row"].lines_of(self._comm.rank)

    @property
    def cols(self) -> Offsets:
        """The same for the columns."""
        return self._share.cuts["column"].lines_of(self._comm.rank)

    def __repr__(self) -> str:
        (m, n), grid = self.shape, self._share.grid
        return (
            f"<Part of {m} rows and {n} columns: rank {self._comm.rank} of a "
            f"{grid.rows} x {grid.cols} grid, {self._share.block.nnz} nonzeros>"
        )

    def gather(self, result: Result) -> Result | None:
        """The result with whole vectors on rank 0, and None on the other ranks."""
        with session(self._comm) as ranks:
            whole = gathered(result, self._share, ranks)
        return whole if ranks.rank == 0 else None

    def write(self, result: Result, path: str | os.PathLike[str]) -> None:
        """Each rank writes its pieces of the result to `path`.RANK.npz."""
        with session(self._comm) as ranks:
            write_pieces(result, path, self._share, ranks)


def gathered(result: Result, share: Share, ranks: Ranks) -> Result:
    wholes = {
        name: whole_of(piece, share.cuts[VECTORS[name]], ranks)
        for name, piece in _pieces(result, share, ranks)
    }
    return dataclasses.replace(result, **wholes)  # type: ignore[arg-type]


def path_of_piece(path: str | os.PathLike[str], rank: int) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a path, not {type(path).__name__}")
    return Path(f"{os.fspath(path)}.{rank}.npz")


def write_pieces(result: Result, path: str | os.PathLike[str], share: Share, ranks: Ranks) -> None:
    """No file takes its place until all are written. Those of one solve have the same header."""
    rows, cols = share.cuts["row"], share.cuts["column"]
    header = {"format": FORMAT, "version": VERSION, "ranks": ranks.size}
    header |= {"shape": [rows.count, cols.count], **ranks.of_rank_0(summary(result))}
    arrays: dict[str, Array] = dict(_pieces(result, share, ranks))
    arrays |= {"rows": rows.lines_of(ranks.rank), "cols": cols.lines_of(ranks.rank)}
    with replacing(path_of_piece(path, ranks.rank)) as file:
        np.savez(file, header=json.dumps(header), **arrays)  # type: ignore[arg-type]
        file.flush()
        ranks.roll_call()


def _pieces(result: Result, share: Share, ranks: Ranks) -> Iterator[tuple[str, Vector]]:
    if not isinstance(result, Result):
        raise InputError(f"result must be a pdlpx.Result, not {type(result).__name__}")
    names = [name for name in VECTORS if getattr(result, name) is not None]
    if names != ranks.of_rank_0(names):
        raise InputError("the result is not of the same solve as that of rank 0")
    for name in names:
        piece, kind = getattr(result, name), VECTORS[name]
        if piece.size != (size := share.cuts[kind].piece_sizes[ranks.rank]):
            raise InputError(f"{name} has {piece.size} entries; this part has {size} {kind}s")
        yield name, piece
