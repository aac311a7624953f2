"""The objective cut-off stops early, and only on a valid bound."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_lps import random_lp
from scipy import sparse
from small_lps import with_and_without_presolve

from pdlpx import InputError, Problem, solve


def covering(sense):
    """No column has an upper bound, so the plain dual bound of an iterate is infinite."""
    rng = np.random.default_rng(0)
    A = sparse.random_array((200, 400), density=0.03, random_state=rng)
    sign = 1 if sense == "min" else -1
    return Problem(sign * rng.uniform(1, 2, 400), A, 1, np.inf, offset=3, sense=sense), sign


@pytest.mark.parametrize("sense", ["min", "max"])
@with_and_without_presolve
def test_it_stops_early_with_a_valid_bound(sense, presolve):
    problem, sign = covering(sense)
    whole = solve(problem, tol=1e-10, presolve=presolve)
    cutoff = whole.objective - sign * 0.05 * abs(whole.objective)
    result = solve(problem, tol=1e-10, presolve=presolve, cutoff=cutoff)
    assert result.status == "cutoff"
    assert result.iterations < whole.iterations / 2
    assert sign * cutoff <= sign * result.dual_bound <= sign * whole.objective


@with_and_without_presolve
@given(st.integers(0, 10**6), st.sampled_from([1e-6, 1e-2, 10]))
def test_a_cutoff_that_the_optimum_beats_never_stops_the_solve(presolve, seed, margin):
    problem = random_lp("feasible", seed)
    best, sign = solve(problem, tol=1e-10).objective, 1 if problem.sense == "min" else -1
    cutoff = best + sign * margin * (1 + abs(best))
    assert solve(problem, tol=1e-9, presolve=presolve, cutoff=cutoff).status == "optimal"


def test_the_cutoff_must_be_a_number():
    with pytest.raises(InputError, match="cutoff must be a finite number"):
        solve(covering("min")[0], cutoff=np.nan)
