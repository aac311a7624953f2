import copy

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_array_equal
from scipy import sparse

from pdlpx import InputError, Problem, solve
from pdlpx._input.soundness import is_canonical

A = [[1, 0, 2], [0, 3, 4]]
GOOD = {"c": [1, 2, 3], "A": A, "row_lower": [1, 2], "row_upper": inf}
FORMATS = [
    getattr(sparse, f"{name}_{kind}")
    for name in ("csr", "csc", "coo", "bsr", "lil", "dok", "dia")
    for kind in ("array", "matrix")
]


@pytest.mark.parametrize("form", [list, np.array, np.asfortranarray, np.float32, *FORMATS])
def test_accepts_any_form_of_matrix(form):
    problem = Problem(**GOOD | {"A": form(A)})
    assert isinstance(problem.A, sparse.csr_array)
    assert problem.A.dtype == problem.c.dtype == np.float64
    assert_array_equal(problem.A.toarray(), A)


def test_broadcasts_scalars_and_treats_1e20_as_infinite():
    problem = Problem([1, 2, 3], A, -1e20, [1e19, 1e30], col_upper=5)
    assert_array_equal(problem.row_lower, [-inf, -inf])
    assert_array_equal(problem.row_upper, [1e19, inf])
    assert_array_equal(np.c_[problem.col_lower, problem.col_upper], [[0, 5]] * 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, nan, 3]}, r"c\[1\] is nan"),
        ({"c": [1, 2, -inf]}, r"c\[2\] is -inf"),
        ({"c": [[1, 2, 3]]}, "c must be a vector"),
        ({"c": ["1", "2", "3"]}, "c must be an array of real numbers"),
        ({"c": [1j, 2, 3]}, "c must be an array of real numbers"),
        ({"c": np.ma.masked_equal([1, 2, 3], 2)}, "masked"),
        ({"c": [1, 2]}, "A has 3 columns, but c has 2"),
        ({"A": [[1, 0, 2], [0, inf, 4]]}, r"A\[1, 1\] is inf"),
        ({"A": sparse.csc_array([[1, 0, nan], [0, 3, 4]])}, r"A\[0, 2\] is nan"),
        ({"A": sparse.csr_array(np.array(A) * 1j)}, "A must be an array of real numbers"),
        ({"A": [[1, 0, 2], [0, 3]]}, "A must be an array of real numbers"),
        ({"A": [1, 0, 2]}, "A must have two dimensions"),
        ({"row_lower": [1, 2, 3]}, "row_lower has 3 entries; expected 2"),
        ({"row_upper": [5, nan]}, r"row_upper\[1\] is nan"),
        ({"row_lower": [0, inf]}, r"row_lower\[1\] is inf"),
        ({"col_upper": -1e20}, r"col_upper\[0\] is -1e\+20"),
        ({"col_upper": np.nan}, "write inf for no bound"),
        ({"offset": nan}, "offset must be a finite number"),
        ({"sense": "maximise"}, "sense must be one of 'min', 'max'"),
        ({"row_names": ["a"]}, "row_names has 1 entries"),
        ({"col_names": ["a", 2, "c"]}, r"col_names\[1\]"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**GOOD | change)


@pytest.mark.parametrize(
    ("form", "array", "place", "value"),
    [
        (sparse.csr_array, "indices", 1, 3),
        (sparse.csr_array, "indices", 1, -1),
        (sparse.csr_array, "indptr", 1, 10**6),
        (sparse.csr_array, "indptr", 2, 10**6),
        (sparse.csr_array, "indptr", 2, 0),
        (sparse.csr_array, "indptr", 0, -5),
        (sparse.csc_array, "indices", 0, 10**9),
        (sparse.bsr_array, "indices", 0, 10**6),
        (sparse.coo_array, "row", 0, 2),
        (sparse.coo_array, "col", 0, -1),
        (sparse.lil_array, "rows", 0, [0, 10**6]),
        (sparse.lil_array, "rows", 0, [0]),
    ],
)
@pytest.mark.parametrize("dtype", [int, float])  # float64 CSR arrays have a test of their own
def test_a_corrupt_matrix_is_refused(form, array, place, value, dtype):
    matrix = form(np.array(A, dtype))
    getattr(matrix, array)[place] = value
    with pytest.raises(InputError, match="A is not a valid sparse matrix"):
        Problem(**GOOD | {"A": matrix})


def test_unsorted_repeated_and_zero_entries_are_put_right_in_a_copy():
    matrix = sparse.csr_array(([2.0, 0, 1, 1, 3, 3], [2, 1, 0, 2, 1, 2], [0, 3, 6]))
    matrix.has_canonical_format = True
    original = copy.deepcopy(matrix)
    problem = Problem(**GOOD | {"A": matrix})
    assert problem.A.nnz == 4
    assert_array_equal(problem.A.toarray(), A)
    problem.A = matrix
    assert solve(problem).objective == pytest.approx(1.5, abs=1e-5)
    assert_array_equal(matrix.indices, original.indices)
    assert_array_equal(matrix.data, original.data)


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_only_canonical_arrays_are_taken_as_they_are(index_type):
    random = np.random.default_rng(0)
    verdicts = set()
    for _ in range(300):
        starts = np.r_[0, np.sort(random.integers(0, 5, 3)), 4].astype(index_type)
        indices = random.integers(0, 6, 4).astype(index_type)
        values = random.choice([0, inf, nan, 1, -2], 4, p=[0.03, 0.03, 0.03, 0.45, 0.46])
        expected = sparse.csr_array((values, indices, starts), (4, 6)).has_canonical_format
        expected = expected and indices.max() < 5 and values.all() and np.isfinite(values).all()
        assert is_canonical(starts, indices, values, 4, 5, 1) == expected
        verdicts.add(bool(expected))
    assert verdicts == {True, False}


@pytest.mark.parametrize("place", [1, 49_999, 50_000, 99_999])
def test_a_team_finds_one_repeated_index(place):
    starts, indices, values = np.array([0, 100_000]), np.arange(100_000), np.ones(100_000)
    assert is_canonical(starts, indices, values, 1, 100_000, 2)
    indices[place] -= 1
    assert not is_canonical(starts, indices, values, 1, 100_000, 2)


def test_a_problem_does_not_share_the_callers_arrays():
    given = {"c": np.ones(3), "A": sparse.csr_array(np.array(A, float)), "col_upper": np.ones(3)}
    problem = Problem(**GOOD | given)
    assert not np.shares_memory(problem.c, given["c"])
    assert not np.shares_memory(problem.A.data, given["A"].data)
    assert not np.shares_memory(problem.col_upper, given["col_upper"])


def test_changed_attributes_are_checked_by_solve():
    problem = Problem(**GOOD)
    problem.A.indices[0] = 10**9
    with pytest.raises(InputError, match="A is not a valid sparse matrix"):
        solve(problem)
    problem = Problem(**GOOD)
    problem.row_lower[1] = nan
    with pytest.raises(InputError, match=r"row_lower\[1\] is nan"):
        solve(problem)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timelimit": 5}, "unknown option 'timelimit'; did you mean 'time_limit'"),
        ({"zzz": 5}, "unknown option 'zzz'; choose from tol"),
        ({"tol": 0}, "tol must be positive"),
        ({"gap_tol": nan}, "gap_tol must be a finite number"),
        ({"method": "simplex"}, "method must be one of"),
        ({"criterion": 2}, "criterion must be one of"),
        ({"presolve": "no"}, "presolve must be True or False"),
        ({"threads": 0}, "threads must be a whole number of at least 1"),
        ({"iteration_limit": 2.5}, "iteration_limit must be a whole number"),
        ({"time_limit": -1}, "time_limit must be a number of at least 0"),
        ({"time_limit": nan}, "time_limit must be a number"),
        ({"callback": 3}, "callback must be callable"),
        ({"x0": [0, 0]}, "x0 has 2 entries; expected 3"),
        ({"y0": [0, inf]}, r"y0\[1\] is inf"),
        ({"restarts": False}, "restarts applies to method='pdlp' only"),
        ({"method": "pdlp", "restarts": 0}, "restarts must be a whole number"),
        ({"method": "pdlp", "restarts": None}, "restarts must be a whole number"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(Problem(**GOOD), **options)


def test_solve_needs_a_problem():
    with pytest.raises(InputError, match=r"must be a pdlpx\.Problem, not str"):
        solve("model.mps")


def quadratic(Q):
    return Problem([1, 1], [[1, 1]], 1, 1, Q=Q)


@pytest.mark.parametrize(
    ("Q", "message"),
    [
        ([[2, 1], [0, 2]], r"Q\[0, 1\] is 1.0, but Q\[1, 0\] is 0.0. It holds one triangle only"),
        ([[2, 1], [1.5, 2]], r"but Q\[1, 0\] is 1.5. \(Q \+ Q.T\) / 2 keeps"),
        ([[1, 0]], "must be square"),
        ([1, 1], "two dimensions"),
        ([[1, 0], [0, np.nan]], r"Q\[1, 1\] is nan"),
    ],
)
def test_a_faulty_Q_is_refused_with_its_place(Q, message):
    with pytest.raises(InputError, match=message):
        quadratic(Q)


def test_Q_may_be_symmetric_up_to_rounding():
    Q = quadratic([[2, 1], [1 + 2**-40, 2]]).Q
    assert Q[0, 1] == Q[1, 0] == 1 + 2**-41


def test_none_is_an_absent_bound():
    problem = Problem([1, 1], [[1, 1], [1, 2]], None, [None, 4], [0, None], None)
    assert [*problem.row_lower, *problem.row_upper] == [-np.inf, -np.inf, np.inf, 4]
    assert [*problem.col_lower, *problem.col_upper] == [0, -np.inf, np.inf, np.inf]
