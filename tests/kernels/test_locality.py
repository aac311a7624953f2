"""A shuffled LP is laid out in breadth-first order, and no other is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import pdlpx
from pdlpx._layout.locality import Sequences, local_sequences
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.options import Options

ROWS = 100_000


def shops(is_shuffled):
    """Each shop covers its demand from the cheaper of two goods. One row joins them all."""
    rng = np.random.default_rng(0)
    own = sparse.kron(sparse.eye_array(ROWS), np.ones((1, 2)))
    A = sparse.csr_array(sparse.vstack([own, np.ones((1, 2 * ROWS))]))
    c, demand = rng.integers(1, 9, 2 * ROWS), np.r_[rng.integers(1, 9, ROWS), 0]
    optimum = c.reshape(-1, 2).min(axis=1) @ demand[:-1]
    if is_shuffled:
        rows, cols = rng.permutation(ROWS + 1), rng.permutation(2 * ROWS)
        A, c, demand = A[rows][:, cols], c[cols], demand[rows]
    return pdlpx.Problem(c, A, demand, np.inf), optimum


def sequences_of(problem):
    return local_sequences(
        CheckedProblem(problem).linear_program(never_stop), Runtime(Options(), 0.0)
    )


def test_a_shuffled_lp_gets_its_blocks_back():
    problem, _ = shops(is_shuffled=True)
    rows, cols, _ = sequences_of(problem)
    assert_array_equal(np.sort(rows), np.arange(ROWS + 1))
    assert_array_equal(np.sort(cols), np.arange(2 * ROWS))
    A = problem.A[rows][:, cols]
    assert_array_equal(
        np.sort(A[np.diff(A.indptr) == 2].indices.reshape(-1, 2)).ravel(), np.sort(cols)
    )


@pytest.mark.parametrize("Q", [None, 1e-9])
def test_a_shuffled_problem_is_solved(Q):
    problem, optimum = shops(is_shuffled=True)
    problem.Q = Q and Q * sparse.eye_array(2 * ROWS, format="csr")
    result = pdlpx.solve(problem, presolve=False, method="halpern", tol=1e-5)
    assert result.status == "optimal"
    assert_allclose(result.objective, optimum, rtol=1e-4)


def test_a_good_order_and_a_random_graph_get_no_search_order():
    assert sequences_of(shops(is_shuffled=False)[0]).is_interleaved
    rng, size = np.random.default_rng(1), 300_000
    places = rng.integers(size, size=(2, 5 * size))
    A = sparse.csr_array((np.ones(5 * size), tuple(places)), (size, size))
    assert sequences_of(pdlpx.Problem(np.ones(size), A, 1, np.inf)) == Sequences()
