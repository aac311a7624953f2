"""What stops or fails on one rank does so on all."""

import signal
from unittest import mock

import numpy as np
import pytest
from random_lps import sparse_lp
from random_qps import changed, sparse_qp
from scipy import sparse

import pdlpx
from cases.common import ENDLESS, IS_LAST, RANK, SIZE, case, solved, written
from pdlpx import InputError, distributed
from pdlpx.distributed import _layout


@case
def refuses_other_qps():
    convex = sparse_qp(20, 30, diagonal=True)
    with pytest.raises(InputError, match=r"only a diagonal Q, but Q\[\d+, \d+\] is"):
        distributed.scatter(sparse_qp(20, 30))
    Q = sparse.coo_array(([1.0, 1.0], ([28, 29], [29, 28])))
    with pytest.raises(InputError, match=r"only a diagonal Q, but Q\[28, 29\] is 1.0"):
        distributed.read(written(changed(convex, Q=Q), "coupled.pdlpx"))
    part = distributed.scatter(changed(convex, Q=sparse.diags_array(np.r_[np.ones(29), -2])))
    with pytest.raises(InputError, match=r"not convex: Q\[29, 29\] is -2"):
        distributed.solve(part)


@case
def one_rank_stops_all():
    part = distributed.scatter(sparse_lp(200, 300, 3))
    assert solved(part, iteration_limit=33, **ENDLESS).iterations == 33
    for presolve in (True, False):
        assert solved(part, time_limit=0, presolve=presolve).status == "time_limit"
    assert solved(part, time_limit=0.02 if IS_LAST else None, **ENDLESS).status == "time_limit"
    enough = (lambda progress: progress.iterations > 0) if IS_LAST else None
    assert solved(part, callback=enough, **ENDLESS).message == "stopped by the callback"

    def press_ctrl_c(progress):
        signal.raise_signal(signal.SIGINT)

    for interrupt in (press_ctrl_c, mock.Mock(side_effect=KeyboardInterrupt)):
        with pytest.raises(pdlpx.SolveInterrupted) as caught:
            distributed.solve(part, callback=interrupt if IS_LAST else None, **ENDLESS)
        assert caught.value.result.status == "interrupted"
        assert caught.value.result.x.size == part.cols.size
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@case
def bad_input_on_one_rank_raises_on_all():
    given = {"c": [1], "A": [[1]], "row_lower": [0], "row_upper": 1, "corner": (RANK, RANK)}
    faults = [
        ({"c": [np.nan]}, r"c\[0\] is nan"),
        ({"A": [[1], [1, 2]]}, "A must be an array"),
        ({"A": [[1, 1]]}, "A reaches"),
        ({"row_lower": [0, 0]}, "row_lower has"),
        ({"corner": 3}, "corner must be"),
    ]
    if SIZE > 1:
        faults += [({"row_upper": 2}, "on rank 0 it is 1"), ({"sense": "max"}, "on rank 0")]
        with pytest.raises(InputError, match="same entry"):
            distributed.assemble(**given | {"corner": (0, 0), "row_lower": 0})
    for fault, cause in faults:
        with pytest.raises(InputError, match=cause):
            distributed.assemble(**given | (fault if IS_LAST else {}))
    part = distributed.assemble(**given)
    faults = [
        ({"method": "pdlp"}, "method='halpern' only"),
        ({"method": "portfolio"}, "method='halpern' only"),
        ({"vertex": True}, "vertex needs"),
        ({"cutoff": 1}, "cutoff needs"),
        ({"presolve": True}, "presolve needs"),
        ({"x0": np.ones(9)}, "x0 has 9 entries"),
        ({"tol": 1e-3}, f"rank {SIZE - 1}: tol is 0.001, but on rank 0"),
    ]
    for fault, cause in faults[: None if SIZE > 1 else -1]:
        with pytest.raises(InputError, match=cause):
            distributed.solve(part, **(fault if IS_LAST else {}))
    assert solved(part).status == "optimal"


@case
def exception_on_one_rank_raises_on_all():
    part = distributed.scatter(sparse_lp(20, 30, 3))
    with pytest.raises(RuntimeError, match=f"rank {SIZE - 1} failed with ZeroDivisionError"):
        distributed.solve(part, callback=lambda _: IS_LAST and 1 / 0)
    slicer = mock.Mock(side_effect=MemoryError) if IS_LAST else _layout.slice_matrix
    with mock.patch.object(_layout, "slice_matrix", slicer), pytest.raises(MemoryError):
        distributed.solve(part)
