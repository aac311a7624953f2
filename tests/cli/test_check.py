"""pdlpx check believes the vectors, and nothing else."""

import json

import numpy as np
import pytest
from interface_cases import coupled_qp
from random_lps import sparse_lp
from small_lps import every_kind_of_bound, infeasible, unbounded

import pdlpx
from pdlpx.cli import main

LP, ANSWER = every_kind_of_bound("max")
QP, QP_ANSWER = coupled_qp("max")
X, Y = np.array(ANSWER["x"]), ANSWER["y"]


@pytest.fixture
def check(tmp_path, capsys):
    """Checks a file that claims to be optimal, and holds these vectors."""

    def run(problem, *flags, **vectors):
        model, solution = tmp_path / "model.mps", tmp_path / "plan.json"
        pdlpx.write(problem, model)
        document = {"format": "pdlpx-solution", "version": 1, "status": "optimal", "objective": 0}
        document |= {name: np.asarray(vector).tolist() for name, vector in vectors.items()}
        solution.write_text(json.dumps(document))
        code = main(["check", str(model), str(solution), "--json", *flags])
        out, log = capsys.readouterr()
        return code, json.loads(out) if out else log

    return run


@pytest.mark.parametrize("file", ["plan.json", "plan.csv", "plan.sol"])
@pytest.mark.parametrize("problem", [LP, QP, infeasible("max"), unbounded("max")])
def test_what_the_solver_writes_is_verified(problem, file, tmp_path, capsys):
    model, solution = str(tmp_path / "model.mps"), str(tmp_path / file)
    pdlpx.write(problem, model)
    main(["solve", model, "--json", "--output", solution])
    status = json.loads(capsys.readouterr().out)["status"]
    assert main(["check", model, solution]) == 0
    assert capsys.readouterr().out.split()[:2] == ["verdict", status]


def test_a_qp_is_checked_with_its_q(check):
    x, y = QP_ANSWER["x"], QP_ANSWER["y"]
    code, found = check(QP, x=x, y=y)
    assert (code, found["objective"]) == (0, pytest.approx(QP_ANSWER["objective"]))
    assert check(QP, x=x, y=2 * y)[1]["verdict"] == "feasible"


def test_a_ray_along_which_q_curves_proves_nothing(check):
    problem = pdlpx.Problem([-1, -1], [], [], [], Q=[[1, 0], [0, 0]])
    assert check(problem, primal_ray=[0, 1])[1]["verdict"] == "dual_infeasible"
    problem.Q = np.array([[2, -1], [-1, 2]])
    assert check(problem, primal_ray=[1, 1])[1]["verdict"] == "rejected"


@pytest.mark.parametrize("Q", [[[-1, 0], [0, 1]], [[1, 2], [2, 1]]])
def test_a_saddle_point_is_not_called_optimal(check, Q):
    code, log = check(pdlpx.Problem([0, 0], [[1, 1]], -5, 5, -1, 1, Q=Q), x=[0, 0], y=[0])
    assert code == 2
    assert "not convex" in log


def test_the_numbers_come_from_the_vectors(check):
    code, found = check(LP, x=X, y=Y)
    assert (code, found["verdict"], found["objective"], found["gap"]) == (0, "optimal", -14, 0)


@pytest.mark.parametrize(
    ("problem", "vectors", "exit_code", "cause"),
    [
        (LP, {"x": X}, 5, "no duals"),
        (LP, {"x": X, "y": 2 * Y}, 5, "the dual residual or the gap"),
        (LP, {"x": X, "y": np.r_[Y[:4], -1]}, 5, "y has the wrong sign, by 1.0e+00 (R4)"),
        (LP, {"x": np.r_[X[:5], 0], "y": Y}, 5, "the dual residual or the gap"),
        (LP, {"x": np.r_[X[:5], 4], "y": Y}, 1, "outside its bounds, by 1.0e+00 (C5)"),
        (LP, {"x": np.r_[1, X[1:]], "y": Y}, 1, "violates the rows"),
        (LP, {"x": np.r_[1e308, -1e308, -1e308, X[3:]], "y": Y}, 1, "violates the rows"),
        (LP, {"dual_ray": Y}, 1, "proves nothing"),
        (LP, {"primal_ray": X}, 1, "proves nothing"),
        (LP, {}, 1, "neither a point nor a ray"),
        (infeasible(), {"dual_ray": [1, 1, 1, -2]}, 0, "infeasible"),
        (infeasible(), {"dual_ray": [0, 0, 0, 0]}, 1, "proves nothing"),
        (unbounded(), {"primal_ray": [1, 3]}, 1, "proves nothing"),
        (pdlpx.Problem([1], [[1]], 0, 1, 3, 2), {}, 0, "above upper bound"),
    ],
)
def test_verdicts(check, problem, vectors, exit_code, cause):
    code, found = check(problem, **vectors)
    assert code == exit_code
    assert cause in found["message"]


def test_the_tolerance_is_the_callers(check):
    x = X - 1e-4 * np.eye(6)[0]
    assert check(LP, x=x, y=Y)[0] == 1
    assert check(LP, "--tol=1e-3", x=x, y=Y)[0] == 0


def test_a_solution_of_another_model_is_bad_input(check):
    code, log = check(LP, x=X[:5], col_names=["C0", "C1", "C2", "C3", "C4"])
    assert code == 2
    assert "does not fit the model: the file lacks column 'C5'" in log


@pytest.mark.parametrize("file", ["plan.json", "plan.csv", "plan.sol"])
def test_a_refusal_names_the_accuracy_of_the_solve(file, tmp_path, capsys):
    model, solution = str(tmp_path / "model.mps"), str(tmp_path / file)
    pdlpx.write(sparse_lp(300, 900, 5), model)
    flags = ["--tol", "1e-2", "--criterion", "l2"]
    main(["solve", model, *flags, "--output", solution])
    capsys.readouterr()
    assert main(["check", model, solution]) != 0
    assert "it was solved with --tol 0.01 --criterion l2" in capsys.readouterr().out
    assert main(["check", model, solution, *flags]) == 0
    assert "solved with" not in capsys.readouterr().out


@pytest.mark.parametrize("duals", [{}, {"y": [1]}])
def test_absolute_tol_holds_in_the_units_of_the_model(duals, check):
    problem, vectors = pdlpx.Problem([1], [[1]], 1e9, np.inf), {"x": [1e9 - 0.5], **duals}
    assert check(problem, "--absolute-tol=0.6", **vectors)[0] == (0 if duals else 5)
    assert check(problem, "--absolute-tol=0.4", **vectors)[1]["verdict"] == "rejected"
