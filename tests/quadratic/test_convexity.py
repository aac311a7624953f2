"""An objective that is clearly not convex is refused, and one that rounding has spoilt is not."""

import numpy as np
import pytest
from checks import assert_verdict
from random_qps import changed, flipped
from scipy import sparse

from pdlpx import InputError, Problem, Solver, solve, write
from pdlpx._methods import QUADRATIC
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx._verify import convexity
from pdlpx._verify.convexity import Convexity
from pdlpx.cli import main
from pdlpx.options import Options

each_method = pytest.mark.parametrize("method", QUADRATIC)
# Every minor of order 2 is positive, but (1, 1, 1) has the eigenvalue -0.2.
TRIANGLE = np.eye(3) * 1.6 - 0.6


def boxed(Q, c=0.0):
    """With c = 0 the start is a KKT point."""
    n = np.shape(Q)[0]
    return Problem(np.full(n, c), np.ones((1, n)), -n, n, -1, 1, Q=Q)


def with_hidden_eigenvalue(size, least):
    """A random graph's Laplacian, at a unit diagonal, shifted so that its 0 becomes `least`."""
    rng = np.random.default_rng(0)
    ends = np.arange(4 * size) // 4, rng.integers(0, size, 4 * size)
    graph = sparse.csr_array((np.ones(4 * size), ends), shape=(size, size))
    graph = graph + graph.T
    scale = sparse.diags_array(rng.choice([-1, 1], size) / np.sqrt(graph.sum(axis=1)))
    return sparse.eye_array(size) * (1 + least) - scale @ graph @ scale


@each_method
@pytest.mark.parametrize(
    ("Q", "evidence"),
    [
        ([[1, 0], [0, -2]], r"Q\[1, 1\] is -2.0"),
        ([[1e12, 0], [0, -1]], r"Q\[1, 1\] is -1.0"),
        ([[-1e-20, 0], [0, 0]], r"Q\[0, 0\] is -1e-20"),
        ([[0, 1], [1, 0]], r"Q\[0, 1\] is 1.0, whose square exceeds .* Q\[1, 1\] = 0.0"),
        ([[1, 2.001], [2.001, 4]], r"Q\[0, 1\] is 2.001, whose square"),
        (
            TRIANGLE,
            r"d'Qd is -0\.[12]\d* for a unit vector d that lies mostly in column \d, column",
        ),
        (np.outer([1e-3, 1, 1e3], [1e-3, 1, 1e3]) * TRIANGLE, "d'Qd is -"),
    ],
)
def test_the_evidence_is_given_although_the_start_is_a_kkt_point(Q, evidence, method):
    with pytest.raises(InputError, match=f"not convex: {evidence}.*positive semidefinite"):
        solve(boxed(Q), method=method)


@pytest.mark.parametrize(
    ("Q", "evidence"), [(np.eye(2), r"Q\[0, 0\] \(a\) is 1.0"), (-TRIANGLE, r"d'Qd is 0\.")]
)
def test_a_maximisation_needs_a_concave_objective(Q, evidence):
    with pytest.raises(InputError, match=f"not concave: {evidence}.*negative semidefinite"):
        solve(changed(boxed(Q), sense="max", col_names=["a", "b", "c"][: len(Q)]))


@pytest.mark.parametrize("size", [200, 8000], ids=["factor", "search"])
def test_one_hidden_eigenvalue(size):
    with pytest.raises(InputError, match="not convex: d'Qd is -"):
        solve(boxed(with_hidden_eigenvalue(size, -3e-4)), threads=1)
    assert solve(boxed(with_hidden_eigenvalue(size, -1e-6)), threads=1).status == "optimal"


def test_a_failed_factor_is_evidence_enough(monkeypatch):
    monkeypatch.setattr(convexity, "STEPS_FOR_EVIDENCE", 0)
    with pytest.raises(InputError, match="not convex: Cholesky"):
        solve(boxed(TRIANGLE))


@each_method
def test_a_move_of_the_iterations_shows_what_the_start_has_missed(method, monkeypatch):
    monkeypatch.setattr(Convexity, "examine", lambda *_, **__: None)
    with pytest.raises(InputError, match="not convex: d'Qd is -"):
        solve(boxed(TRIANGLE, c=1e-3), method=method)


def test_the_length_of_a_direction_does_not_matter():
    checked = CheckedProblem(boxed(TRIANGLE))
    test = Convexity(checked, checked.linear_program(never_stop), Runtime(Options(), started=0.0))
    for length in (1e-200, 1e200):
        test.examine_direction(length * np.array([1.0, -1, 0]))
        with pytest.raises(InputError, match=r"d'Qd is -0\.2 "):
            test.examine_direction(np.full(3, length))


def test_rounding_is_accepted():
    R = np.random.default_rng(0).standard_normal((10, 40))
    rounded = (R.T @ R).round(5)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-5
    for Q in (rounded, np.diag([1, -1e-13]), np.diag([1e9, -1e-7])):
        for problem in (boxed(Q, c=0.5), flipped(boxed(Q, c=0.5))):
            assert_verdict(problem, solve(problem), "optimal")


def test_a_solver_examines_each_new_q_once(monkeypatch):
    examined, examine = [], Convexity.examine
    monkeypatch.setattr(Convexity, "examine", lambda self: examine(self) or examined.append(self))
    solver = Solver(boxed(np.abs(TRIANGLE)))
    for c in (1, 2):
        solver.update(c=[c, 0, 0])
        assert solver.solve().status == "optimal"
    assert len(examined) == 1
    solver.update(Q=TRIANGLE)
    for _ in range(2):
        with pytest.raises(InputError, match="not convex"):
            solver.solve()


def test_the_check_of_a_file_calls_no_saddle_point_optimal(tmp_path, capsys):
    model, solution = tmp_path / "saddle.mps", tmp_path / "zero.json"
    write(boxed(np.eye(3)), model)
    assert main(["solve", str(model), "--output", str(solution)]) == 0
    write(boxed(TRIANGLE), model)
    assert main(["check", str(model), str(solution)]) != 0
    assert "not convex" in capsys.readouterr().err
