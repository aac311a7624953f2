"""The solver for qpsolvers."""

import numpy as np
import pytest
from interface_cases import close_to, coupled_qp
from scipy import sparse

from pdlpx import InputError

qpsolvers = pytest.importorskip("qpsolvers")
import pdlpx.interfaces.qpsolvers  # noqa: E402, F401

QP, ANSWER = coupled_qp("min")


def build(form=np.asarray):
    """Of the rows, the third is an equation, the second is <=, and the others are >=."""
    rows, signs = QP.A.toarray(), np.array([-1, 1, -1])
    G = signs[:, None] * rows[[0, 1, 3]]
    h = np.array([-QP.row_lower[0], QP.row_upper[1], -QP.row_lower[3]])
    A, b = form(rows[2:3]), QP.row_upper[2:3]
    return qpsolvers.Problem(form(QP.Q.toarray()), QP.c, form(G), h, A, b, QP.col_lower)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix])
def test_values_and_duals(form):
    solution = qpsolvers.solve_problem(build(form), solver="pdlpx", tol=1e-10)
    assert solution.found
    assert solution.is_optimal(1e-6)  # by qpsolvers' own residuals
    assert solution.x == close_to(ANSWER["x"])
    assert solution.obj + QP.offset == close_to(ANSWER["objective"])
    assert np.r_[solution.y, solution.z] == close_to([-0.5, 2, 1.5, 0])
    assert solution.z_box == close_to(-ANSWER["reduced_costs"])


def test_the_duals_are_those_of_piqp():
    pytest.importorskip("piqp")
    problem = build(sparse.csc_matrix)
    ours = qpsolvers.solve_problem(problem, solver="pdlpx", tol=1e-10)
    theirs = qpsolvers.solve_problem(problem, solver="piqp")
    for name in "y", "z", "z_box":
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), abs=1e-5)


def test_absent_parts_and_single_rows():
    P, q, row, one = 2 * np.eye(2), np.array([2.0, -4.0]), np.ones(2), np.array(3.0)
    solution = qpsolvers.solve_problem(qpsolvers.Problem(P, q), solver="pdlpx", tol=1e-9)
    assert solution.x == close_to([-1, 2])
    assert solution.y.size == solution.z.size == solution.z_box.size == 0
    assert qpsolvers.solve_qp(P, q, A=row, b=one, solver="pdlpx", tol=1e-9) == close_to([0, 3])
    assert qpsolvers.solve_qp(P, q, row, -one, solver="pdlpx", tol=1e-9) == close_to([-3, 0])


def test_least_squares():
    R, s = np.array([[1.0, 0], [1, 1], [0, 1]]), np.array([-1.0, 1, 3])
    x = qpsolvers.solve_ls(R, s, lb=np.zeros(2), solver="pdlpx", tol=1e-9)
    assert x == close_to([0, 2])


def test_without_an_optimum_nothing_is_found():
    problem = qpsolvers.Problem(np.eye(2), np.ones(2), np.ones(2), -np.ones(1), lb=np.zeros(2))
    solution = qpsolvers.solve_problem(problem, solver="pdlpx")
    assert (solution.found, solution.extras["result"].status) == (False, "primal_infeasible")
    assert qpsolvers.solve_qp(*build().unpack(), solver="pdlpx", iteration_limit=1) is None


def test_initvals_are_the_start():
    start = {"initvals": ANSWER["x"], "iteration_limit": 0, "y0": ANSWER["y"][[2, 0, 1, 3]]}
    start["y0"] *= [1, -1, 1, -1]
    assert qpsolvers.solve_problem(build(), solver="pdlpx", **start).found


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"P": np.array([[2.0, 1], [0, 2]])}, "one triangle only"),
        ({"P": -np.eye(2)}, "not convex"),
        ({"G": np.ones((2, 2)), "h": np.ones(3)}, "h has 3 entries"),
        ({"eps_abs": 1e-6}, "eps_abs"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(InputError, match=cause):
        qpsolvers.solve_qp(**{"P": np.eye(2), "q": np.ones(2), **changes}, solver="pdlpx")


def test_it_is_listed():
    assert "pdlpx" in qpsolvers.available_solvers
    assert "pdlpx" in qpsolvers.sparse_solvers
