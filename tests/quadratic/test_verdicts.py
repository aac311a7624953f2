"""QPs whose verdicts are known, and the parts of a result that Q enters."""

import os

import numpy as np
import pytest
from checks import assert_verdict
from numpy import inf
from random_qps import KINDS, changed, flipped, random_qp
from small_lps import with_and_without_presolve

from pdlpx import InputError, Problem, solve
from pdlpx._methods import MODULES, QUADRATIC

# How many QPs of each kind are solved. docs/contributing/testing.md has the long run.
SEEDS = int(os.environ.get("PDLPX_TEST_SEEDS", "12"))
each_method = pytest.mark.parametrize("method", QUADRATIC)
each_sense = pytest.mark.parametrize("sign", [1, -1], ids=["min", "max"])


def small_qp(sign=1):
    """min x^2 + xy + y^2 + z^2/2 - 5x - 4y + 3z + 1  with  x + y + z <= 2,  x, y, z >= 0.

    At (1.5, 0.5, 0), c + Qx is (-1.5, -1.5, 3). So the multiplier is -1.5, the reduced cost of z
    is 4.5, and the objective is -5.25.
    """
    problem = Problem(
        [-5, -4, 3], [[1, 1, 1]], -inf, 2, offset=1, Q=[[2, 1, 0], [1, 2, 0], [0, 0, 1]]
    )
    return problem if sign > 0 else flipped(problem)


@each_method
@each_sense
@with_and_without_presolve
def test_the_known_answer(method, sign, presolve):
    result = solve(small_qp(sign), method=method, presolve=presolve, tol=1e-9)
    assert result.status == "optimal"
    assert [result.objective, result.dual_objective] == pytest.approx([-5.25 * sign] * 2)
    assert result.x == pytest.approx([1.5, 0.5, 0], abs=1e-6)
    assert result.y == pytest.approx([-1.5 * sign])
    assert result.reduced_costs == pytest.approx([0, 0, 4.5 * sign], abs=1e-6)


@pytest.mark.parametrize("method", ["halpern", "auto"])
@pytest.mark.parametrize("kind", KINDS)
@with_and_without_presolve
def test_random_qps(kind, method, presolve):
    for seed in range(SEEDS):
        problem, status, objective = random_qp(kind, seed)
        result = solve(problem, method=method, presolve=presolve)
        assert result.status == status, seed
        assert_verdict(problem, result, status)
        assert result.objective == pytest.approx(objective, rel=1e-4, abs=1e-4, nan_ok=True), seed
        assert result.message.startswith("unbounded") == (status == "dual_infeasible"), seed
        if result.dual_bound is not None:
            sign = 1 if problem.sense == "min" else -1
            assert sign * (result.dual_bound - objective) <= 1e-9, seed


@each_method
@with_and_without_presolve
@pytest.mark.parametrize("curvature", [1.0, 1e-9])
@pytest.mark.parametrize("Q", [[[1, 0], [0, 1]], [[2, -1], [-1, 1]]], ids=["diagonal", "coupled"])
def test_a_ray_of_the_lp_along_which_q_curves_is_none(method, presolve, curvature, Q):
    Q = curvature * np.array(Q)
    problem = Problem([-1, -1], [[1, -2]], -inf, 0, Q=Q)
    result = solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, "optimal")
    assert result.x == pytest.approx(np.linalg.solve(Q, [1, 1]), rel=1e-2)


@each_method
@with_and_without_presolve
def test_a_primal_ray_lies_in_the_null_space_of_q(method, presolve):
    problem = Problem([-1, 0], np.empty((0, 2)), [], [], Q=[[4, -2], [-2, 1]])
    result = solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, "dual_infeasible")
    assert result.primal_ray[1] == pytest.approx(2 * result.primal_ray[0], rel=1e-12)


@pytest.mark.parametrize("size", [1e-10, 1e10])
def test_the_units_of_an_objective_without_costs_do_not_matter(size):
    problem = Problem([0, 0], [[1, 1]], 1, 1, Q=size * np.array([[3, 1], [1, 2]]))
    assert solve(problem).x == pytest.approx([1 / 3, 2 / 3], abs=1e-4)


def test_the_optimum_of_the_linear_part_is_not_optimal():
    problem = small_qp()
    linear = solve(changed(problem, Q=None))
    result = solve(problem, x0=linear.x, y0=linear.y, iteration_limit=0, presolve=False)
    assert result.status == "iteration_limit"
    assert result.objective == pytest.approx(-5)


def test_fixed_columns_leave_their_part_of_q_in_the_costs_and_the_multipliers():
    """The second row fixes y = 1, so x = 1 and the first row binds with c + Qx = (-2, -1, 3)."""
    problem = changed(small_qp(), A=[[1, 1, 1], [0, 2, 0]], row_lower=[-inf, 2], row_upper=2)
    result = solve(problem, tol=1e-9)
    assert result.objective == pytest.approx(-5)
    assert result.y == pytest.approx([-2, 0.5])


def test_bounds_that_conflict_within_the_tolerance_keep_q():
    problem = Problem([0, 0], [[1, 1], [1, 1]], [1, -inf], [inf, 1 - 1e-8], Q=[[3, 1], [1, 2]])
    result = solve(problem)
    assert result.status == "optimal"
    assert "widened" in result.message
    assert result.x == pytest.approx([1 / 3, 2 / 3], abs=1e-4)


@each_sense
def test_a_cutoff_is_proved_just_if_it_is_true(sign):
    problem = small_qp(sign)
    result = solve(problem, cutoff=sign * -5.3, presolve=False)
    assert result.status == "cutoff"
    assert -5.3 <= sign * result.dual_bound <= -5.25
    assert solve(problem, cutoff=sign * -5.2, presolve=False).status == "optimal"


@pytest.mark.parametrize("method", ["portfolio", *sorted(MODULES.keys() - QUADRATIC)])
def test_methods_for_lps_only_are_refused(method):
    with pytest.raises(InputError, match=f"method='{method}'.* the objective is quadratic"):
        solve(small_qp(), method=method)


def test_a_vertex_is_refused():
    with pytest.raises(InputError, match="vertex=True needs a linear objective"):
        solve(small_qp(), vertex=True)


def test_a_q_of_zeros_is_an_lp():
    result = solve(changed(small_qp(), Q=np.zeros((3, 3))), method="pdlp")
    assert result.objective == pytest.approx(-9)
