"""Each application family has an optimum, and grows with its size."""

import numpy as np
import pytest
from checks import assert_verdict

import pdlpx
from bench.applications import LPS, QPS


@pytest.mark.parametrize("family", LPS + QPS, ids=lambda family: family.__name__)
def test_a_family_is_solved_and_its_entries_follow_its_size(family):
    small, large = (family(np.random.default_rng(0), size) for size in (0.03, 0.12))
    assert_verdict(small, pdlpx.solve(small, fallback=False), "optimal")
    entries = [lp.A.nnz + (0 if lp.Q is None else lp.Q.nnz) for lp in (small, large)]
    assert 3.5 < entries[1] / entries[0] < 4.5
