"""Presolve on random LPs that are rich in reducible structure, with SciPy's HiGHS as the solver.

PDLPX_PRESOLVE_SEEDS sets how many LPs each test draws.
"""

from dataclasses import replace

import numpy as np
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
    legal,
    make_lp,
    matrix,
    solvable_lp,
    solve,
)

from pdlpx._presolve import presolve
from pdlpx._types import never_stop


def test_optimal_points_map_both_ways():
    for seed in SEEDS:
        check_round_trip(solvable_lp(np.random.default_rng([1, seed])))


def test_small_errors_stay_small():
    for seed in SEEDS:
        rng = np.random.default_rng([2, seed])
        lp = solvable_lp(rng)
        presolved = presolve(lp, never_stop)
        reduced = presolved.lp
        x, y = solve(reduced)
        for noise in (1e3, 1e-2, 1e-6, 1e-10):
            near_x = (x + noise * rng.normal(size=len(x))).clip(
                reduced.col_lower, reduced.col_upper
            )
            near_y = legal(
                y + noise * rng.normal(size=len(y)), reduced.row_lower, reduced.row_upper
            )
            assert kkt_error(lp, *presolved.restore_point(near_x, near_y)) <= 1e5 * noise, seed


def test_rays_hold_for_the_original():
    seen = set()
    for seed in SEEDS:
        lp = doubtful_lp(np.random.default_rng([3, seed]))
        presolved = presolve(lp, never_stop)
        if presolved.dual_ray is not None:
            assert is_dual_ray(lp, presolved.dual_ray), seed
            seen.add("found dual")
        elif presolved.primal_ray is not None:
            assert is_primal_ray(lp, presolved.primal_ray), seed
            seen.add("found primal")
        elif solve(presolved.lp) is not None:
            check_round_trip(lp)
        elif (y := find_dual_ray(presolved.lp)) is not None:
            assert is_dual_ray(lp, presolved.restore_dual_ray(y)), seed
            seen.add("restored dual")
        else:
            d = find_primal_ray(presolved.lp)
            assert is_primal_ray(lp, presolved.restore_primal_ray(d)), seed
            seen.add("restored primal")
    assert len(seen) == 4


def rescaled(lp, row_scale, col_scale):
    """The LP in the variables x / col_scale, with its rows multiplied by row_scale."""
    A = row_scale[:, None] * matrix(lp.A).toarray() * col_scale
    rows = (lp.row_lower * row_scale, lp.row_upper * row_scale)
    return make_lp(lp.c * col_scale, A, *rows, lp.col_lower / col_scale, lp.col_upper / col_scale)


def test_bad_scaling_causes_no_wrong_reduction():
    for seed in SEEDS:
        rng = np.random.default_rng([4, seed])
        lp = solvable_lp(rng)
        row_scale = 10 ** rng.uniform(-6, 6, lp.A.rows)
        col_scale = 10 ** rng.uniform(-6, 6, lp.A.cols)
        presolved = presolve(rescaled(lp, row_scale, col_scale), never_stop)
        assert presolved.dual_ray is None, seed
        assert presolved.primal_ray is None, seed
        kept_row_scale = row_scale[presolved.kept_rows]
        kept_col_scale = col_scale[presolved.kept_cols]
        x, y = solve(rescaled(presolved.lp, 1 / kept_row_scale, 1 / kept_col_scale))
        x, y = presolved.restore_point(x / kept_col_scale, y / kept_row_scale)
        x = (x * col_scale).clip(lp.col_lower, lp.col_upper)
        assert kkt_error(lp, x, y * row_scale) <= 1e-8, seed


def test_huge_bounds_cost_no_accuracy():
    for seed in SEEDS:
        rng = np.random.default_rng([5, seed])
        lp = solvable_lp(rng)
        boxed = replace(
            lp, col_lower=lp.col_lower.clip(-1e12), col_upper=lp.col_upper.clip(max=1e12)
        )
        presolved = presolve(boxed, never_stop)
        assert presolved.dual_ray is None, seed
        reduced = presolved.lp
        names = ("row_lower", "row_upper", "col_lower", "col_upper")
        bounds = {name: getattr(reduced, name) for name in names}
        opened = {n: np.where(abs(v) > 1e8, np.copysign(INF, v), v) for n, v in bounds.items()}
        x, y = presolved.restore_point(*solve(replace(reduced, **opened)))
        assert kkt_error(lp, x, y) <= 1e-8, seed
