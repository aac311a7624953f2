"""Folding: its classes, its proof, its maps, and the features that work through it."""

from dataclasses import replace

import numpy as np
import pytest
from block_lps import assignment
from checks import assert_same_bits, assert_verdict
from presolve_lps import (
    INF,
    SEEDS,
    check_round_trip,
    doubtful_lp,
    find_dual_ray,
    find_primal_ray,
    is_dual_ray,
    is_primal_ray,
    kkt_error,
    make_lp,
    matrix,
    solvable_lp,
)
from presolve_lps import solve as solve_by_highs
from random_lps import covered, permuted
from scipy import sparse

from pdlpx import Problem, Solver, solve
from pdlpx._presolve import Presolved, folding, presolve, schedule
from pdlpx._presolve.folding import Classes, fold
from pdlpx._presolve.quotient import is_equitable
from pdlpx._types import never_stop

COPIES = 6


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(folding, "FEWEST_ENTRIES", 1)
    monkeypatch.setattr(folding, "LARGEST_SHARE", 1.0)


@pytest.fixture
def foldings(monkeypatch):
    """What `fold` has returned."""
    seen = []
    monkeypatch.setattr(schedule, "fold", lambda *args: seen.append(fold(*args)) or seen[-1])
    return seen


def blown_up(lp, rng):
    """A shuffled LP with the same status and value, in which a line becomes a class of 1 to 6."""
    A = matrix(lp.A).tocoo()
    r, s = (rng.choice([1, 2, 3, 4, 6], count) for count in A.shape)
    row_of, col_of = np.arange(len(r)).repeat(r), np.arange(len(s)).repeat(s)
    B = np.zeros((len(row_of), len(col_of)))
    for i, j, a in zip(A.row, A.col, A.data, strict=True):
        period = np.gcd(r[i], s[j])
        weights = np.zeros(period)
        np.add.at(weights, rng.integers(period, size=2), [1.5, -0.5])
        block = weights[np.add.outer(np.arange(r[i]), np.arange(s[j])) % period]
        B[np.ix_(row_of == i, col_of == j)] = a * block / (s[j] // period)
    rows, cols = rng.permutation(len(row_of)), rng.permutation(len(col_of))
    i, j = row_of[rows], col_of[cols]
    bounds = lp.row_lower[i], lp.row_upper[i], lp.col_lower[j], lp.col_upper[j]
    return make_lp((lp.c / s)[j], B[rows][:, cols], *bounds)


def only_folded(lp):
    found = fold(lp, never_stop)
    return Presolved.unchanged(lp).then(found, Presolved.unchanged(found.lp))


def drawn(kind, family):
    """Small LPs that have entries, each with its blown-up form."""
    for seed in SEEDS[::2]:
        rng = np.random.default_rng([family, seed])
        if (base := kind(rng)).A.entries:
            yield base, blown_up(base, rng)


def test_the_quotient_is_no_larger_than_the_lp_that_was_blown_up(at_any_size):
    for base, lp in drawn(solvable_lp, 1):
        form = only_folded(lp)
        quotient = form.lp
        assert quotient.A.rows <= base.A.rows
        assert quotient.A.cols <= base.A.cols
        assert matrix(quotient.A).has_canonical_format
        x, y = form.restore_point(*solve_by_highs(quotient))
        assert kkt_error(lp, x, y) <= 1e-7
        assert lp.c @ x == pytest.approx(base.c @ solve_by_highs(base)[0], abs=1e-7)
        assert kkt_error(quotient, *form.reduce_point(*solve_by_highs(lp))) <= 1e-7


def test_points_map_through_the_reductions_on_both_sides(at_any_size):
    forms = [check_round_trip(lp) for _, lp in drawn(solvable_lp, 2)]
    assert any(f.folded and f.tape.steps and f.folded[1].tape.steps for f in forms)


def test_rays_hold_for_the_original(at_any_size):
    seen = set()
    for _, lp in drawn(doubtful_lp, 3):
        found = fold(lp, never_stop)
        start = Presolved.unchanged(lp)
        reduced = start.then(found, schedule.apply_reductions(found.lp, never_stop, start))
        for form in only_folded(lp), reduced, presolve(lp, never_stop):
            if form.dual_ray is not None:
                assert is_dual_ray(lp, form.dual_ray)
                seen.add("found dual")
            elif form.primal_ray is not None:
                assert is_primal_ray(lp, form.primal_ray)
                seen.add("found primal")
            elif solve_by_highs(form.lp) is not None:
                continue
            elif (y := find_dual_ray(form.lp)) is not None:
                assert is_dual_ray(lp, form.restore_dual_ray(y))
                seen.add("restored dual")
            else:
                assert is_primal_ray(lp, form.restore_primal_ray(find_primal_ray(form.lp)))
                seen.add("restored primal")
    assert len(seen) == 4


def test_norms_are_kept_within_the_root_of_two():
    classes = Classes.of(np.arange(300, dtype=np.int32).repeat(np.arange(1, 301)), np.empty(300))
    assert np.abs(np.log2(classes.units**2 / classes.sizes)).max() <= 1


@pytest.mark.parametrize(
    ("other", "is_alike"),
    [
        ([0.3, 0.1, 0.2, 0, 1], True),
        ([0.1, 0.2, 0, 0.3, 1], True),
        ([0.2, 0.2, 0.2, 0, 1], False),
        ([0.1, 0.1, 0.3, 0, 1], False),
        ([0.1, 0.2, 0.1 + 0.2, 0, 1], False),
        ([0.1, 0.2, 1, 0, 0.3], False),
        ([0.1, 0.2, 0.3, 0, 0], False),
    ],
)
def test_rows_are_alike_if_their_pairs_are_the_same_in_any_order(other, is_alike):
    A = make_lp(0, [[0.1, 0.2, 0.3, 0, 1], other], 0, 1).A
    classes, firsts, across = (np.array(v, np.int32) for v in ([0, 0], [0], [0, 0, 0, 0, 1]))
    assert is_equitable(A, classes, firsts, across, never_stop) == is_alike


@pytest.mark.parametrize(
    ("A", "change"),
    [
        ([[1, 2], [1, 2]], {}),
        ([[1, 1], [2, 2]], {}),
        *(
            ([[1, 2], [2, 1]], {name: np.array([0.0, 0.5])})
            for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper")
        ),
    ],
)
def test_a_hash_collision_leaves_the_lp_unfolded(at_any_size, monkeypatch, A, change):
    one = Classes.of(np.zeros(2, np.int32), np.zeros(1, np.int32))
    monkeypatch.setattr(folding, "_stable_partition", lambda *_: (one, one))
    assert fold(make_lp(1, [[1, 2], [2, 1]], 0, 1, 0, 1), never_stop)
    assert fold(replace(make_lp(1, A, 0, 1, 0, 1), **change), never_stop) is None


def circulant(row, c=1.0, lower=1.0, col_upper=INF):
    return make_lp(c, [np.roll(row, k) for k in range(len(row))], lower, INF, 0, col_upper)


def test_zeros_of_either_sign_are_alike(at_any_size):
    zeros = [0.0, -0.0, 0.0]
    quotient = fold(circulant([1, 2, 4], zeros, zeros, zeros), never_stop).lp
    assert matrix(quotient.A).toarray().tolist() == [[7]]


@pytest.mark.parametrize(
    ("row", "total"), [([0.1, 0.2, -0.3], 0), ([1e8, 0.1, -1e8], 0.1), ([0.1] * 1000, 100)]
)
def test_sums_do_not_pile_up_rounding_errors(at_any_size, row, total):
    A = fold(circulant(row), never_stop).lp.A
    assert A.values.tolist() == ([total] if total else [])


@pytest.mark.parametrize(
    "lp",
    [
        circulant([1e308, 1.5e308, 1]),
        circulant([1, 2, 3], c=1.5e308),
        circulant([1, 2, 3], lower=1e308),
        circulant([1, 2, 3], col_upper=1e308),
        make_lp(1, [[5e-324] * 2 + [0] * 2, [0] * 2 + [5e-324] * 2], 1, INF),
    ],
)
def test_numbers_out_of_range_leave_the_lp_unfolded(at_any_size, lp):
    assert fold(lp, never_stop) is None


def refinements(lp, monkeypatch):
    """The passes after which the search gives up."""
    calls, colouring = [], folding.Colouring

    class Counted:
        def __init__(self, *args):
            self.inner = colouring(*args)

        def refine(self, across):
            calls.append(self)
            return self.inner.refine(across.inner)

        def __getattr__(self, name):
            return getattr(self.inner, name)

    monkeypatch.setattr(folding, "Colouring", Counted)
    assert fold(lp, never_stop) is None
    return len(calls)


def test_an_lp_without_symmetry_is_given_up_at_once(monkeypatch):
    A = np.random.default_rng(0).random((50, 60))
    assert refinements(make_lp(1, A, 1, INF), monkeypatch) == 1


def test_a_long_chain_is_given_up(monkeypatch):
    A = sparse.eye_array(5000, 5001) - sparse.eye_array(5000, 5001, k=1)
    assert refinements(make_lp(1, A, 1, INF), monkeypatch) == 2 * folding.MOST_ROUNDS


def test_the_search_can_be_stopped():
    polls = []

    def poll():
        polls.append(None)
        if len(polls) > 5:  # the data's own
            raise TimeoutError

    with pytest.raises(TimeoutError):
        fold(circulant(np.arange(60.0)), poll)


# Whole solves


def covering(seed=0):
    """Presolve leaves this LP's lines in place."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(1, 2, (60, 90)) * (rng.random((60, 90)) < 0.15)
    return Problem(rng.uniform(1, 2, 90), A, rng.uniform(1, 2, 60), INF)


def symmetric(base):
    rng = np.random.default_rng(0)
    return permuted(covered(base, COPIES, rng), rng)


@pytest.mark.parametrize("method", ["auto", "pdlp", "admm", "interior"])
def test_a_solve_iterates_on_the_quotient(foldings, method):
    problem = symmetric(covering())
    result = solve(problem, method=method)
    assert_verdict(problem, result, "optimal")
    assert result.objective == pytest.approx(COPIES * solve(covering()).objective, rel=1e-4)
    assert foldings[0].lp.A.entries * COPIES == problem.A.nnz


def test_infeasible_and_unbounded_lps_get_their_rays(foldings):
    base = covering()
    A = sparse.vstack([base.A, base.A.sum(axis=0)[None]])
    sides = np.r_[base.row_lower, -INF], np.r_[base.row_upper, 0.9 * base.row_lower.sum()]
    infeasible = Problem(base.c, A, *sides)
    dual_costs = np.r_[-base.row_lower, sides[1][-1]]
    unbounded = Problem(dual_costs, A.T.multiply(np.r_[np.ones(60), -1]), -INF, base.c)
    for problem, status in (infeasible, "primal_infeasible"), (unbounded, "dual_infeasible"):
        foldings.clear()
        problem = symmetric(problem)
        assert_verdict(problem, solve(problem), status)
        assert foldings[0]


def test_a_vertex_is_found_and_is_a_warm_start(foldings):
    pytest.importorskip("highspy")
    problem = symmetric(covering())
    vertex = solve(problem, vertex=True)
    assert_verdict(problem, vertex, "optimal", 1e-9)
    assert np.count_nonzero(vertex.x) <= problem.A.shape[0]
    warm = solve(problem, x0=vertex.x, y0=vertex.y)
    assert (warm.status, warm.iterations) == ("optimal", 0)
    assert all(foldings)


def test_a_solver_follows_changes_that_keep_break_and_restore_the_symmetry(foldings):
    problem = symmetric(covering())
    solver = Solver(problem)
    first = solver.solve()
    noise = np.random.default_rng(0).uniform(1, 1.1, problem.c.size)
    for c in problem.c**1.001, problem.c * noise, problem.c:
        solver.update(c=c)
        assert_verdict(solver.problem, result := solver.solve(), "optimal")
        if len(foldings) == 2:
            assert result.iterations < first.iterations
    solver.add_rows([problem.c], row_lower=1.1 * first.objective)
    solver.add_columns([1e3], np.ones((problem.A.shape[0] + 1, 1)))
    assert solver.solve().objective == pytest.approx(1.1 * first.objective, rel=1e-4)
    assert [bool(found) for found in foldings] == [True, True, False, True, True]


def test_reach_maps_both_ways(at_any_size):
    for _, lp in drawn(solvable_lp, 4):
        form = presolve(lp, never_stop)
        reach = np.arange(2.0, 2 + form.lp.A.cols), np.arange(2.0, 2 + form.lp.A.rows)
        cols, rows = form.restore_reach(*reach)
        assert (len(cols), len(rows)) == (lp.A.cols, lp.A.rows)
        if not form.whitenings:
            assert np.r_[form.reduce_reach(cols, rows)] == pytest.approx(np.r_[reach])


def test_a_cutoff_has_a_valid_bound(foldings):
    problem = symmetric(covering())
    best = solve(problem, tol=1e-9).objective
    result = solve(problem, tol=1e-9, cutoff=0.95 * best)
    assert result.status == "cutoff"
    assert 0.95 * best <= result.dual_bound <= best
    assert all(foldings)


def test_a_checkpoint_resumes_with_the_same_bits(foldings, tmp_path):
    problem, options = symmetric(covering()), {"tol": 1e-9, "checkpoint": tmp_path / "checkpoint"}
    stopped = solve(problem, callback=lambda progress: progress.iterations > 50, **options)
    assert stopped.status == "interrupted"
    assert_same_bits(solve(problem, **options), solve(problem, tol=1e-9))
    assert all(foldings)


def test_eclipse_finds_its_blocks_in_the_quotient(foldings, capsys):
    problem = symmetric(assignment(users=2500, items=5))
    result = solve(problem, method="eclipse", verbose=True)
    assert_verdict(problem, result, "optimal")
    assert result.method.startswith("eclipse")
    assert foldings[0].lp.A.entries * COPIES == problem.A.nnz
    assert "presolved" in "".join(capsys.readouterr())
