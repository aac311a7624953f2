"""The sparse LDL': its order, its counts, its numbers and its limits."""

import math

import numpy as np
import pytest
from scipy import sparse

from pdlpx._factor.analysis import Analysis, Limits, Refusal, allowed_bytes, analyse
from pdlpx._factor.numeric import Factor
from pdlpx._kernels.csr import Csr
from pdlpx._kernels.paths import available_paths
from pdlpx._types import never_stop

NO_LIMITS = Limits(math.inf)


def scattered(rows, cols, density, seed=0):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((rows, cols)) * (rng.random((rows, cols)) < density)


def differences(size):
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(size - 1, size))


def grid(side):
    D, eye = differences(side), sparse.eye_array(side)
    return sparse.vstack([sparse.kron(D, eye), sparse.kron(eye, D)]).T


def fit(points, features, density=1.0):
    eye = sparse.eye_array(points)
    return sparse.hstack([sparse.csr_array(scattered(points, features, density)), eye, -eye])


MATRICES = {
    "nothing": np.zeros((0, 0)),
    "no rows": np.zeros((0, 3)),
    "no entries": np.zeros((4, 3)),
    "chain": differences(200),
    "grid": grid(18),
    "sparse": scattered(250, 400, 0.02),
    "long rows": scattered(30, 900, 0.12),
    "dense": scattered(193, 330, 1),
    "fit": fit(300, 9),
    "fit with gaps": fit(300, 20, 0.6),
}
each_matrix = pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)


def gram(matrix):
    return sparse.csr_array(matrix.T @ matrix)


WITH_Q = {
    "diagonal": (scattered(20, 40, 0.1), sparse.diags_array(np.arange(40.0) % 3)),
    "no rows": (np.zeros((0, 324)), gram(grid(18).T)),
    "singular": (scattered(100, 300, 0.02), gram(scattered(60, 300, 0.02, seed=1))),
    "dense": (scattered(5, 250, 0.5), gram(scattered(40, 250, 1, seed=1))),
    "dense without rows": (np.zeros((0, 150)), gram(scattered(200, 150, 1))),
    "dense blocks": (differences(120), sparse.block_diag(6 * [gram(scattered(9, 20, 1))])),
}
each_q = pytest.mark.parametrize(("matrix", "Q"), WITH_Q.values(), ids=WITH_Q)


def compressed(matrix):
    matrix = sparse.csr_array(matrix)
    return Csr(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])


def analysed(matrix, limits=NO_LIMITS, is_weak=None, poll=never_stop, Q=None):
    A, Q = compressed(matrix), None if Q is None else compressed(Q)
    return analyse(A, A.transposed(never_stop), Q, limits, poll, is_weak)


def diagonals(matrix, seed=1):
    rng = np.random.default_rng(seed)
    return tuple(10 ** rng.uniform(-2, 2, size) for size in matrix.shape[::-1])


def factorized(matrix, p, q, threads=1, path=None, is_weak=None):
    analysis = analysed(matrix, is_weak=is_weak)
    factor = Factor(analysis, path)
    assert factor.factorize(p, q, threads, never_stop) == 0
    return factor


def times_k(matrix, p, q, v):
    x, y = np.split(v, [p.size])
    return np.concatenate((p * x + matrix.T @ y, matrix @ x - q * y))


def column_heights(matrix, places, Q=None):
    """Of the factor, by elimination on a dense pattern."""
    rows, cols = sparse.csr_array(matrix).nonzero()
    filled, heights = np.zeros((places.size, places.size), bool), []
    filled[places[cols], places[matrix.shape[1] + rows]] = True
    if Q is not None:
        filled[tuple(places[k] for k in Q.nonzero())] = True
    filled |= filled.T
    for k in range(places.size):
        later = k + 1 + np.flatnonzero(filled[k, k + 1 :])
        filled[later[:1], later] = True
        heights.append(later.size)
    return np.array(heights)


def assert_solves(matrix, is_weak=None):
    p, q = diagonals(matrix)
    x = np.random.default_rng(2).standard_normal(p.size + q.size)
    factor = factorized(matrix, p, q, is_weak=is_weak)
    assert factor.solve(times_k(matrix, p, q, x)) == pytest.approx(x, abs=1e-7)


@each_matrix
def test_it_solves(matrix):
    assert_solves(matrix)


@each_matrix
def test_the_counts_are_exact(matrix):
    analysis = analysed(matrix)
    assert sorted(analysis.pattern.places) == list(range(sum(matrix.shape)))
    heights = column_heights(matrix, analysis.pattern.places)
    assert (analysis.entries, analysis.flops) == (heights.sum(), heights @ heights)


@each_q
def test_it_agrees_with_dense_algebra_given_q(matrix, Q):
    (p, q), A = diagonals(matrix), sparse.csr_array(matrix).toarray()
    K = np.block([[Q.toarray() + np.diag(p), A.T], [A, -np.diag(q)]])
    analysis, rhs = analysed(matrix, Q=Q), np.random.default_rng(2).standard_normal(len(K))
    factor = Factor(analysis)
    assert factor.factorize(p, q, 1, never_stop) == 0
    assert factor.solve(rhs) == pytest.approx(np.linalg.solve(K, rhs), abs=1e-7)
    heights = column_heights(matrix, analysis.pattern.places, Q)
    assert (analysis.entries, analysis.flops) == (heights.sum(), heights @ heights)
    assert isinstance(analysed(matrix, Limits(analysis.bytes, analysis.flops), Q=Q), Analysis)


def test_a_dense_q_is_refused_without_a_search():
    matrix, Q = WITH_Q["dense"]
    assert analysed(matrix, Limits(math.inf, flops=1e6), Q=Q).search_time == 0


@pytest.mark.parametrize("margin", [-1e-6, 1e-6])
def test_a_pivot_is_replaced_just_if_q_is_indefinite(margin):
    Q = gram(scattered(200, 150, 1)).toarray()
    Q -= (np.linalg.eigvalsh(Q)[0] - margin) * np.eye(150)
    factor = Factor(analysed(np.zeros((0, 150)), Q=Q))
    assert (factor.factorize(np.zeros(150), np.zeros(0), 1, never_stop) > 0) == (margin < 0)


@pytest.mark.parametrize("seed", range(60))
def test_random_patterns_are_solved_within_their_own_counts(seed):
    rng = np.random.default_rng(seed)
    rows, cols = (int(10 ** rng.uniform(0, 2.6)) for _ in range(2))
    density = np.outer(rng.random(rows) ** rng.integers(6), rng.random(cols) ** rng.integers(6))
    matrix = scattered(rows, cols, density * 10 ** rng.uniform(-2, 0.5), seed)
    assert_solves(matrix)
    analysis = analysed(matrix)
    assert isinstance(analysed(matrix, Limits(analysis.bytes, analysis.flops)), Analysis)


def test_small_dense_blocks_are_solved_whichever_nodes_are_weak():
    """Some have bundles below a supernode that would otherwise be too small to keep."""
    for seed in range(400, 700):
        rng = np.random.default_rng(seed)
        blocks = [
            scattered(rng.integers(2, 14), rng.integers(3, 60), rng.uniform(0.2, 1), seed + i)
            for i in range(rng.integers(1, 4))
        ]
        matrix = sparse.block_diag(blocks).toarray()
        matrix += scattered(*matrix.shape, rng.choice([0, 0.01]), seed)
        for is_weak in (None, rng.random(sum(matrix.shape)) < rng.random()):
            assert_solves(matrix.T if seed % 2 else matrix, is_weak)


@each_matrix
def test_two_right_hand_sides_get_the_bits_of_two_solves(matrix):
    factor = factorized(matrix, *diagonals(matrix))
    rhs = np.random.default_rng(2).standard_normal((2, sum(matrix.shape)))
    assert np.array_equal(factor.solve(rhs), [factor.solve(rhs[0]), factor.solve(rhs[1])])


@pytest.mark.parametrize("matrix", [scattered(700, 1200, 0.01), scattered(300, 500, 1), grid(60)])
def test_threads_and_paths_change_no_bit(matrix):
    (p, q), rhs = diagonals(matrix), np.ones(sum(matrix.shape))
    expected = factorized(matrix, p, q).solve(rhs)
    for threads, path in zip((2, 3, 5), available_paths() * 3, strict=False):
        assert np.array_equal(factorized(matrix, p, q, threads, path).solve(rhs), expected)


def test_a_factorization_leaves_no_trace_in_the_next():
    matrix = MATRICES["sparse"]
    (p, q), rhs = diagonals(matrix), np.ones(sum(matrix.shape))
    factor = factorized(matrix, p, q)
    expected = factor.solve(rhs)
    factor.factorize(p * np.nan, q, 1, never_stop)
    factor.factorize(p, q, 1, never_stop)
    assert np.array_equal(factor.solve(rhs), expected)


@pytest.mark.parametrize("rows", [2, 40])
def test_a_consistent_system_with_dependent_rows_is_solved(rows):
    half = np.random.default_rng(0).integers(1, 9, (rows, 200)).astype(float)
    matrix, p, q = np.vstack((half, half)), np.ones(200), np.full(2 * rows, 1e-30)
    analysis = analysed(matrix)
    factor = Factor(analysis)
    assert factor.factorize(p, q, 1, never_stop) <= rows
    rhs = times_k(matrix, p, q, np.ones(200 + 2 * rows))
    assert times_k(matrix, p, q, factor.solve(rhs)) == pytest.approx(rhs, rel=1e-8)


def test_a_tree_has_no_fill():
    assert analysed(differences(300)).entries == 2 * 299


def test_siblings_with_one_pattern_share_blocks():
    assert analysed(fit(2000, 9)).pattern.thin_values < 2 * 2000 + 100


def test_a_weak_node_waits_for_a_neighbour():
    matrix = sparse.csr_array(grid(12).T)
    is_weak = np.arange(sum(matrix.shape)) >= matrix.shape[1]
    for weak, waits in ((is_weak, True), (None, False)):
        cols, rows = np.split(analysed(matrix, is_weak=weak).pattern.places, [matrix.shape[1]])
        assert (cols[matrix.indices].reshape(-1, 2).min(axis=1) < rows).all() == waits


def test_long_rows_take_linear_time():
    short, long = (analysed(scattered(60, cols, 0.05)) for cols in (2000, 16_000))
    assert long.search_time < 12 * short.search_time


def test_each_limit_is_kept():
    matrix = MATRICES["sparse"]
    known = analysed(matrix)
    for limits, is_final in (
        (Limits(known.bytes - 1), True),
        (Limits(known.bytes / 2), True),
        (Limits(math.inf, flops=known.flops - 1), False),
        (Limits(math.inf, search_time=known.search_time / 2), False),
    ):
        refusal = analysed(matrix, limits)
        assert isinstance(refusal, Refusal)
        assert refusal.is_final == is_final
        assert 0 < refusal.least_flops <= known.flops
    assert analysed(matrix, Limits(math.inf, known.flops / 30)).search_time < known.search_time
    assert allowed_bytes(known.A) > known.bytes


def test_a_lack_of_memory_is_a_refusal():
    def fail():
        raise MemoryError

    assert analysed(grid(5), poll=fail).is_final


def test_an_interrupted_factorization_cannot_be_used_but_can_be_repeated():
    def interrupt():
        raise KeyboardInterrupt

    matrix = scattered(1400, 2000, 0.01)
    (p, q), rhs = diagonals(matrix), np.ones(3400)
    factor = factorized(matrix, p, q)
    expected = factor.solve(rhs)
    with pytest.raises(KeyboardInterrupt):
        factor.factorize(p, q, 1, interrupt)
    with pytest.raises(RuntimeError, match="no complete factorization"):
        factor.solve(rhs)
    factor.factorize(p, q, 1, never_stop)
    assert np.array_equal(factor.solve(rhs), expected)
