"""An epoch that has missed some sleepers is repeated with them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_lps import sparse_lp

import pdlpx
from pdlpx._methods.pdhg import halpern, working_set


@pytest.mark.parametrize("seed", range(3))
def test_a_repeated_epoch_has_more_awake_and_the_solve_goes_on(seed, monkeypatch):
    problem = sparse_lp(rows=1500, cols=4000, per_col=3, seed=seed)
    expected = pdlpx.solve(problem, method="halpern", working_set=False)
    widen, gains = working_set.WorkingSet.widen, []

    def counted(awake, anchor, point):
        before = np.concatenate(awake.state()["awake"])
        widen(awake, anchor, point)
        after = np.concatenate(awake.state()["awake"])
        assert after[before].all()
        gains.append(after.sum() - before.sum())

    monkeypatch.setattr(working_set.WorkingSet, "widen", counted)
    monkeypatch.setattr(working_set, "MARGIN", 1e-3)  # so that too many sleep
    monkeypatch.setattr(halpern, "ERROR_JUMP", 0.0)
    result = pdlpx.solve(problem, method="halpern")
    assert result.status == "optimal"
    assert_allclose(result.objective, expected.objective, rtol=1e-5)
    assert min(gains) > 0
