"""The register of cases, and the collective calls that they share."""

import sys
from pathlib import Path

import numpy as np
import pytest
from checks import assert_verdict
from mpi4py import MPI

import pdlpx
from pdlpx import distributed
from pdlpx.distributed import _share
from pdlpx.distributed._ranks import session

WORLD = MPI.COMM_WORLD
RANK, SIZE = WORLD.rank, WORLD.size
IS_LAST = RANK == SIZE - 1
FOLDER = Path(sys.argv[1])
ENDLESS = {"tol": 1e-30, "presolve": False}
CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def everyone(value):
    with session(None) as ranks:
        return ranks.collected(value)


def stretch(count):
    return slice(count * RANK // SIZE, count * (RANK + 1) // SIZE)


def solved(part, **options):
    """The whole result, on every rank, once it is clear that all ranks report the same."""
    result = distributed.solve(part, **options)
    fields = "status message objective dual_bound gap iterations passes worst_row worst_column"
    assert len(set(everyone(repr([getattr(result, name) for name in fields.split()])))) == 1
    return everyone(part.gather(result))[0]


def assert_as_on_one_machine(problem, part=None, **options):
    result = solved(part or distributed.scatter(problem), **options)
    expected = pdlpx.solve(problem, method="halpern", threads=1, **options)
    assert_verdict(problem, result, expected.status)
    assert result.message.split(";")[0] == expected.message.split(";")[0]
    assert result.objective == pytest.approx(expected.objective, rel=1e-4, abs=1e-4, nan_ok=True)
    return result


def assert_holds(part, problem):
    share = part._share
    assert (part.shape, share.sense, share.offset) == (
        problem.A.shape,
        problem.sense,
        problem.offset,
    )
    rows, cols = (
        np.concatenate([cut.lines_of(rank) for rank in cut.team_of(RANK)])
        for cut in (share.cuts["row"], share.cuts["column"])
    )
    assert (share.block != problem.A[rows][:, cols]).nnz == 0
    assert sum(everyone(share.block.nnz)) == problem.A.nnz
    for name, kind in _share.VECTORS.items():
        lines = part.rows if kind == "row" else part.cols
        assert np.array_equal(share.vectors[name], getattr(problem, name)[lines])


def written(problem, name):
    if RANK == 0:
        pdlpx.write(problem, FOLDER / name)
    return everyone(FOLDER / name)[0]
