"""Each reduction on a small LP, the limits of the tolerances, and large awkward shapes."""

from dataclasses import replace

import numpy as np
import pytest
from presolve_lps import (
    CORE,
    CORE_UPPER,
    INF,
    NO_ENTRIES,
    check_round_trip,
    core_with,
    find_dual_ray,
    is_dual_ray,
    is_primal_ray,
    kkt_error,
    make_lp,
    matrix,
)
from scipy import sparse

from pdlpx import Problem, solve
from pdlpx._presolve import presolve
from pdlpx._types import never_stop


def reduced(lp):
    return check_round_trip(lp).lp


def shape(lp):
    return lp.A.rows, lp.A.cols


def test_an_irreducible_lp_is_returned_as_it_is():
    lp = core_with()
    assert reduced(lp) is lp


def test_a_column_that_is_fixed_at_zero_needs_no_step():
    presolved = check_round_trip(core_with(cols=[([1, 2, 0], 0, INF, 1)]))
    assert (shape(presolved.lp), presolved.tape.steps) == ((3, 3), 0)


@pytest.mark.parametrize(
    ("rows", "cols"),
    [
        pytest.param([([0, 0, 0], -1, 1)], [], id="empty row"),
        pytest.param([([1, 2, 3], -INF, INF)], [], id="free row"),
        pytest.param([([1, 2, 3], 0, 7)], [], id="redundant row"),
        pytest.param([], [(NO_ENTRIES, -1, 2, -3)], id="empty column"),
        pytest.param([], [([1, 2, -1], 0.1, 0.1, 5)], id="fixed column"),
        pytest.param([], [([1, 2, 0], 0, INF, 1)], id="dual fixing"),
        pytest.param([], [([1, 0, 0], 0, 1, 0)], id="dual fixing at no cost"),
        pytest.param([], [([-8, 2, -2], 0, 0, -9)], id="fixed against its cost"),
        pytest.param(
            [([1, 1, 1, 1], 9, INF), ([1, 2, 0, -1], -INF, -7)],
            [(NO_ENTRIES, 0, INF, 0)],
            id="a free ride satisfies its rows",
        ),
        pytest.param(
            [([0, 0, 0, 1, 2], -INF, 0)],
            [([1, -1, 0], 0, INF, -3), ([0, 1, -1], 0, INF, -1)],
            id="forcing row",
        ),
        pytest.param(
            [([1, 1, 1, 2], 5, 5)], [(NO_ENTRIES, 0, 9, 0.1)], id="implied free singleton"
        ),
        pytest.param([([1, 1, 1, -9], -INF, 0)], [(NO_ENTRIES, 0, INF, 1)], id="epigraph column"),
    ],
)
def test_only_the_core_is_left(rows, cols):
    np.testing.assert_array_equal(matrix(reduced(core_with(rows, cols)).A).toarray(), CORE)


def test_singleton_row_becomes_a_bound():
    lp = reduced(core_with(rows=[([0, -2, 0], -1, INF)]))
    assert lp.A.rows <= 3
    assert lp.col_upper[1] == 0.5


def test_redundant_side_is_dropped():
    lp = reduced(core_with(rows=[([1, -2, -1], -9, 0)]))
    assert (lp.row_lower[3], lp.row_upper[3]) == (-INF, 0)


def test_parallel_rows_merge_into_the_largest():
    lp = reduced(core_with(rows=[([1, -2, -1], -INF, -1), ([-3, 6, 3], -INF, 4)]))
    assert shape(lp) == (4, 3)
    assert (lp.row_lower[3], lp.row_upper[3]) == (3, 4)


def test_parallel_columns_merge():
    lp = reduced(core_with(cols=[(-0.5 * CORE[:, 0], 0, 0.1, 0.5)]))
    assert shape(lp) == (3, 3)
    assert lp.col_lower[0] == -0.05


def test_dearer_parallel_column_is_fixed():
    presolved = check_round_trip(core_with(cols=[(CORE[:, 0], 0, INF, -2)]))
    assert not presolved.kept_cols[0]


def test_slack_column_widens_its_row():
    lp = reduced(core_with([([1, -2, -1, 1], -1, -1)], [(NO_ENTRIES, 0, 0.5, 0.25)]))
    assert shape(lp) == (4, 3)
    assert (lp.row_lower[3], lp.row_upper[3]) == (-1.5, -1)


def test_doubleton_equality_passes_its_bounds_on():
    lp = reduced(core_with([([1, 0, 0, -2], 0, 0)], [([0.1, -0.1, 0], 0.125, 9, 0.1)]))
    assert shape(lp) == (3, 3)
    assert lp.col_lower[0] == 0.25


def test_implied_free_column_is_substituted():
    # x3 = x0 + x1 + x2 lies within its bounds by itself.
    lp = reduced(core_with([([1, 1, 1, -1], 0, 0)], [([0.125, -0.125, 0], 0, 4, 0)]))
    expected = CORE + np.array([[0.125], [-0.125], [0]])
    np.testing.assert_array_equal(matrix(lp.A).toarray(), expected)


def test_bounds_are_tightened():
    lp = reduced(replace(core_with(), col_upper=np.array([CORE_UPPER, CORE_UPPER, INF])))
    assert lp.col_upper[2] == pytest.approx(4 + CORE_UPPER)  # by the first row that bounds it


@pytest.mark.parametrize(("m", "n"), [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_lps_without_entries_vanish(m, n):
    lp = make_lp(1.0, np.zeros((m, n)), -1, 1, 2, 3)
    presolved = presolve(lp, never_stop)
    assert shape(presolved.lp) == (0, 0)
    assert kkt_error(lp, *presolved.restore_point(np.zeros(0), np.zeros(0))) == 0


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param([([0, 0, 0], 3, 3)], id="empty row"),
        pytest.param([([1, 0, 0], 0.6, INF), ([2, 0, 0], -INF, 1)], id="crossing singletons"),
        pytest.param([([1, 1, 0], 3, INF)], id="out of reach"),
        pytest.param([([1, -1, 1], 0.6, INF), ([-2, 2, -2], -1, INF)], id="parallel rows"),
    ],
)
def test_infeasibility_comes_with_a_ray(rows):
    lp = core_with(rows)
    assert is_dual_ray(lp, presolve(lp, never_stop).dual_ray)


def test_a_conflict_in_tiny_units_is_still_one():
    lp = core_with([([1e-15, 0, 0], 2e-15, INF)])
    np.testing.assert_array_equal(presolve(lp, never_stop).dual_ray, [0, 0, 0, 1])


@pytest.mark.parametrize(
    "cols",
    [
        pytest.param([(NO_ENTRIES, 0, INF, -1)], id="empty column"),
        pytest.param([([1, 2, 0], -INF, 0, 1)], id="no row resists"),
        pytest.param([([1, -1, 2], 0, INF, 1), ([-2, 2, -4], 0, INF, -3)], id="parallel columns"),
    ],
)
def test_unboundedness_comes_with_a_ray(cols):
    lp = core_with(cols=cols)
    assert is_primal_ray(lp, presolve(lp, never_stop).primal_ray)


def test_rounding_is_not_a_conflict():
    fixed = [0.1, 0.2, 1e12, 1e12]
    presolved = presolve(make_lp(0, [[1, 1, 1, -1]], 0.3, 0.3, fixed, fixed), never_stop)
    assert presolved.dual_ray is None
    assert shape(presolved.lp) == (0, 0)


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param([([1, 1, 0], -INF, -1e-16)], id="forcing row"),
        pytest.param([([1, -1, 0], 1e-16, INF), ([-3, 3, 0], 0, INF)], id="parallel rows"),
    ],
)
def test_a_side_that_is_rounding_is_not_a_conflict(rows):
    check_round_trip(core_with(rows))


def test_a_huge_term_does_not_force_a_small_one():
    # The row has room 1e-4, which is rounding beside 1e12 but all of the range of x1.
    lp = make_lp([-1, 1], [[1, 1]], 1e12, INF, 0, [1e12, 1e-4])
    x, _ = presolve(lp, never_stop).restore_point(np.zeros(0), np.zeros(0))
    assert list(x) == [1e12, 0]


def test_nearly_parallel_rows_stay_apart():
    assert shape(reduced(core_with([([1, -2, -1], -1, INF), ([1, -2 + 1e-11, -1], -INF, 0)]))) == (
        5,
        3,
    )


def test_a_huge_penalty_is_not_spread_over_other_costs():
    lp = core_with([([1, -2, -1, 1], -1.5, -1.5)], [(NO_ENTRIES, 0, INF, 1e12)])
    assert np.sort(np.abs(presolve(lp, never_stop).lp.c))[-2] < 10


def narrow_pair(lower, upper, tilt=0.01, scale=1.0):
    """sum(x) = 3 and lower <= w'x <= upper, with the second row hidden in a copy of the first."""
    w = np.array([1, -1, 2, -2, 3, -3])
    A = np.array([np.ones(6), scale * (1 + tilt * w)])
    sides = ([3, scale * (3 + tilt * side)] for side in (lower, upper))
    return make_lp(np.arange(6.0), A, *sides, 0, 1)


def cosine(lp):
    one, other = matrix(lp.A).toarray()
    return abs(one @ other) / np.linalg.norm(one) / np.linalg.norm(other)


@pytest.mark.parametrize(("lower", "upper"), [(3, INF), (-INF, -1), (1, 1), (-2, -1)])
def test_a_row_is_turned_away_from_an_equality(lower, upper):
    lp = narrow_pair(lower, upper)
    assert cosine(lp) > 0.999
    assert cosine(reduced(lp)) < 0.5


@pytest.mark.parametrize(
    ("tilt", "scale"),
    [pytest.param(1e-6, 1, id="little would be left"), pytest.param(0.01, 1e5, id="huge multiple")],
)
def test_a_row_is_not_turned_at_the_cost_of_accuracy(tilt, scale):
    assert cosine(presolve(narrow_pair(3, INF, tilt, scale), never_stop).lp) > 0.999


def test_a_dual_ray_is_restored_through_turned_rows():
    lp = narrow_pair(7, INF)
    presolved = presolve(lp, never_stop)
    assert cosine(presolved.lp) < 0.5
    assert is_dual_ray(lp, presolved.restore_dual_ray(find_dual_ray(presolved.lp)))


def test_dense_columns_are_not_searched_for_narrow_angles():
    A, polls = np.random.default_rng(0).uniform(1, 2, (20_000, 4)), []
    side = A.sum(axis=1)
    presolve(make_lp(-1, A, side, side, 0, 2), lambda: polls.append(None))
    assert len(polls) < 100


N = 100_000


def chain(first_is_fixed):
    """x_j = x_{j+1}."""
    A = sparse.eye_array(N - 1, N) - sparse.eye_array(N - 1, N, k=1)
    return make_lp(-1, A, 0, 0, 0, np.r_[0 if first_is_fixed else 1, np.full(N - 1, 2)])


def star():
    """x_0 = x_j, and one row that holds them all."""
    spokes = sparse.hstack([np.ones((N - 1, 1)), -sparse.eye_array(N - 1)])
    A = sparse.vstack([spokes, np.ones((1, N))])
    return make_lp(-1, A, 0, np.r_[np.zeros(N - 1), N / 2], 0, 1)


@pytest.mark.parametrize(
    "build",
    [
        pytest.param(lambda: chain(first_is_fixed=True), id="chain of singletons"),
        pytest.param(lambda: chain(first_is_fixed=False), id="chain of doubletons"),
        pytest.param(star, id="dense row and column"),
        pytest.param(lambda: make_lp(-1, np.ones((N, 2)), -INF, N - np.arange(N)), id="same rows"),
        pytest.param(lambda: make_lp(0, np.ones((1, N)), 5, 5, 0, 1), id="same slacks"),
    ],
)
def test_awkward_shapes_vanish_in_linear_work(build):
    lp, polls = build(), []
    presolved = presolve(lp, lambda: polls.append(None))
    assert shape(presolved.lp) == (0, 0)
    assert kkt_error(lp, *presolved.restore_point(np.zeros(0), np.zeros(0))) <= 1e-9
    # Polls count work: quadratic work would make ten thousand.
    assert len(polls) < 500


def test_poll_can_stop_every_pass():
    lp, polls = chain(first_is_fixed=False), []
    presolve(lp, lambda: polls.append(None))
    for allowed in range(0, len(polls), 11):
        with pytest.raises(StopIteration):
            presolve(lp, iter(range(allowed)).__next__)


def test_a_chain_of_forcing_rows_whose_duals_must_grow():
    """x[0] = 0 and x[t] <= 1.7 x[t - 1], with a profit on each. The duals reach 1e46."""
    links = 200
    A = np.eye(links) - 1.7 * np.eye(links, k=-1)
    problem = Problem(-np.linspace(1, 2, links), A, -INF, 0, 0, 1)
    result = solve(problem, method="halpern")
    assert (result.status, result.iterations) == ("optimal", 0)
    assert (result.objective, result.dual_residual) == (0, 0)
    assert result.gap < 1e-8
