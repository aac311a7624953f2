"""vertex=True: a basic solution, its basis, and what is left when there is none."""

import json
import sys
import time

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict
from numpy import inf
from numpy.testing import assert_allclose, assert_array_equal
from random_lps import KINDS, highs_answer, random_lp, sparse_lp
from scipy import sparse
from shared_data import DATA, needs_data
from small_lps import every_kind_of_bound, infeasible, unbounded

import pdlpx
from bench.lp import LinearProgram
from pdlpx import InputError, Problem, SolveInterrupted
from pdlpx._display.log import ProgressLog
from pdlpx._highs.bridge import HighsBridge
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._verify.optimality import OptimalityTest
from pdlpx._verify.verifier import Verifier
from pdlpx.cli import main
from pdlpx.options import Options

highspy = pytest.importorskip("highspy")

from bench.adapters.highs import pivots_from  # noqa: E402
from pdlpx._highs import face, highs, vertex, worker  # noqa: E402
from pdlpx._highs.messages import ColdStart, Failure  # noqa: E402

highspy.Highs()  # in 1.16.0 the first one prints a banner


def assert_vertex(problem, result):
    """The basis is regular, gives this very point, and leaves HiGHS nothing to do."""
    assert_verdict(problem, result, "optimal", tol=1e-7)
    rows = problem.A.shape[0]
    statuses = np.r_[result.basis.cols, result.basis.rows]
    lower = np.r_[problem.col_lower, problem.row_lower]
    upper = np.r_[problem.col_upper, problem.row_upper]
    is_basic = statuses == "basic"
    assert is_basic.sum() == rows
    B = np.c_[problem.A.toarray(), np.eye(rows)][:, is_basic]
    for axis in (0, 1, 0, 1):  # or bad scaling would pass for a lack of rank
        B /= np.linalg.norm(B, axis=axis, keepdims=True)
    assert rows == 0 or np.linalg.matrix_rank(B) == rows
    held = np.select([statuses == "lower", statuses == "upper"], [lower, upper], 0.0)
    values = np.r_[result.x, problem.A @ result.x]
    assert_allclose(values[~is_basic], held[~is_basic], rtol=1e-9, atol=1e-7)
    assert np.isinf(np.r_[lower[statuses == "zero"], upper[statuses == "zero"]]).all()
    assert_allclose(np.r_[result.reduced_costs, result.y][is_basic], 0, atol=1e-7)
    if problem.A.nnz:
        assert pivots_from(LinearProgram.of(problem), result.basis) == 0


def fail(*_):
    raise Failure("the crossover failed")


@pytest.mark.parametrize("sense", ["min", "max"])
def test_every_kind_of_bound(sense, capfd):
    problem, answer = every_kind_of_bound(sense)
    result = pdlpx.solve(problem, vertex=True, tol=1e-2)
    assert_vertex(problem, result)
    for name, value in answer.items():
        assert_allclose(getattr(result, name), value, atol=1e-13)
    assert result.basis.rows.tolist() == ["lower", "upper", "lower", "lower", "basic"]
    assert result.basis.cols.tolist() == [*4 * ["basic"], "lower", "upper"]
    assert result.method.endswith("crossover")
    assert capfd.readouterr() == ("", "")


def test_a_tie_is_broken():
    problem = Problem(
        np.ones(36), np.r_[np.kron(np.eye(6), np.ones(6)), np.tile(np.eye(6), 6)], 1, 1
    )
    plain = pdlpx.solve(problem, presolve=False)
    assert plain.basis is None
    assert_allclose(plain.x, 1 / 6, atol=1e-4)
    result = pdlpx.solve(problem, vertex=True, presolve=False)
    assert_vertex(problem, result)
    assert_array_equal(np.sort(result.x), 30 * [0] + 6 * [1])


@pytest.mark.parametrize("priced", [0, 8])
def test_the_crossover_gets_only_what_is_undecided(priced, monkeypatch):
    monkeypatch.setattr(face, "PRICED_PER_TIGHT_ROW", priced)
    costs = np.r_[1, 1, 30:1:-1]
    problem = Problem(costs, [np.ones(31), costs > 1, costs], [1, -inf, -inf], [inf, 5, inf])
    part = face.identify(CheckedProblem(problem), (costs == 1) / 2, np.array([1.0, 0, 0]))
    assert part.rows.tolist() == [0]
    assert sorted(costs[part.cols]) == [1, 1, *range(2, 2 + priced)]
    assert_vertex(problem, pdlpx.solve(problem, vertex=True, presolve=False))


@pytest.fixture
def workers(monkeypatch):
    """Gives HiGHS a process of its own for any LP, and checks that it is gone afterwards."""
    started, launch = [], worker._launch
    monkeypatch.setattr(worker, "_launch", lambda: started.append(launch()) or started[-1])
    monkeypatch.setattr(vertex, "MOST_ROWS_IN_THIS_PROCESS", -1)
    yield
    assert [process.returncode is not None for process in started] == [True]


def test_another_process_finds_the_same_vertex(request):
    problem = sparse_lp(100, 300, 4)
    here = pdlpx.solve(problem, vertex=True)
    request.getfixturevalue("workers")
    there = pdlpx.solve(problem, vertex=True)
    assert_same_bits(here, there)
    assert_array_equal(here.basis.cols, there.basis.cols)


@pytest.mark.parametrize(
    ("program", "time_limit", "cause"),
    [("import os; os._exit(9)", None, "exit code 9"), ("while True: pass", 0.5, "time limit")],
)
def test_a_process_that_crashes_or_hangs_costs_only_the_vertex(
    program, time_limit, cause, workers, monkeypatch
):
    monkeypatch.setattr(worker, "PROGRAM", program)
    problem = every_kind_of_bound()[0]
    result = pdlpx.solve(problem, vertex=True, time_limit=time_limit)
    assert_verdict(problem, result, "optimal")
    assert result.basis is None
    assert result.message.endswith(f"{cause})")


def test_a_highspy_that_cannot_be_loaded_here_gets_a_process(workers, monkeypatch):
    monkeypatch.setattr(vertex, "MOST_ROWS_IN_THIS_PROCESS", inf)
    monkeypatch.delattr("pdlpx._highs.highs")
    monkeypatch.setitem(sys.modules, "pdlpx._highs.highs", None)
    problem = every_kind_of_bound()[0]
    assert_vertex(problem, pdlpx.solve(problem, vertex=True))


def bridge_to(problem):
    checked, options = CheckedProblem(problem), Options()
    runtime = Runtime(options, 0.0)
    lp = checked.linear_program(runtime.poll)
    verifier = Verifier(lp, OptimalityTest(lp, options, runtime), runtime)
    return HighsBridge(checked, lambda: verifier, runtime, ProgressLog(1, options, runtime))


def test_small_values_make_up_for_the_rounding_of_large_ones():
    """Near 3e9, 0.7 x moves in steps of 5e-7. The last two columns must fill the gap."""
    problem = Problem(
        [0, 0, 1, 1], [[0.7, -1, 1, -1]], 0, 0, [0, 3e9, 1e-3, 0], [inf, 3e9, inf, inf]
    )
    bridge = bridge_to(problem)
    answers = highs.answers(bridge.model, ColdStart("simplex", 1e-8, False), lambda: None)
    first, *_, last = (abs(problem.A @ answer.x)[0] for answer in answers)
    assert last < 1e-10 < 1e-8 < first


@pytest.mark.parametrize("algorithm", ["simplex", "ipm"])
def test_the_tighter_answers_have_the_basis_too(algorithm):
    bridge = bridge_to(every_kind_of_bound()[0])
    answers = highs.answers(bridge.model, ColdStart(algorithm, 1e-6, with_basis=True), lambda: None)
    bases = [bridge.judge(answer).basis.cols.tolist() for answer in answers]
    assert bases == 4 * [[*4 * ["basic"], "lower", "upper"]]


@pytest.mark.parametrize("kind", KINDS)
def test_random_lps(kind):
    for seed in range(25):
        problem = random_lp(kind, seed)
        result = pdlpx.solve(problem, vertex=True, presolve=bool(seed % 2))
        status, objective = highs_answer(problem)
        if status == "optimal":
            assert_vertex(problem, result)
            assert result.objective == pytest.approx(objective, rel=1e-8, abs=1e-8)
        else:
            assert_verdict(problem, result, status)
            assert result.basis is None


@needs_data
@pytest.mark.parametrize("name", ["afiro", "boeing2", "capri", "degen2", "recipe", "share1b"])
def test_netlib(name):
    problem = pdlpx.read(DATA / "netlib" / f"{name}.mps.gz")
    assert_vertex(problem, pdlpx.solve(problem, vertex=True))


@pytest.mark.parametrize(
    "problem",
    [
        Problem([], np.zeros((0, 0)), [], [], offset=3),
        Problem([], np.zeros((2, 0)), [-1, -inf], [1, inf]),
        Problem([1, -1, 0, 0], np.zeros((0, 4)), [], [], [0, 0, -inf, 1], [1, 1, inf, 3]),
        Problem([1, 0], np.zeros((2, 2)), 0, [0, 1], [2, -inf]),
        Problem([1, 1], [[1, 1]], -inf, inf),
        Problem([1, 1], [[1, 1]], 2, 2, 1, 1),
    ],
)
def test_lps_with_nothing_to_pivot_on(problem):
    assert_vertex(problem, pdlpx.solve(problem, vertex=True))


def test_the_thread_count_changes_nothing(many_cores):
    problem = sparse_lp(100, 300, 4)
    one, three = (pdlpx.solve(problem, vertex=True, threads=threads) for threads in (1, 3))
    assert_same_bits(one, three)
    assert_array_equal(one.basis.cols, three.basis.cols)


def test_slow_iterations_hand_over(monkeypatch):
    problem = sparse_lp(100, 300, 4)
    patient = pdlpx.solve(problem, vertex=True)
    monkeypatch.setattr(vertex, "PASSES_PER_DIGIT", 1)
    hasty = pdlpx.solve(problem, vertex=True)
    assert_vertex(problem, hasty)
    assert hasty.iterations < patient.iterations


def test_a_folded_lp_hands_over_by_the_size_that_the_pivots_meet(monkeypatch):
    one, copies = sparse_lp(100, 300, 4), 20
    data = one.row_lower, one.row_upper, one.col_lower, one.col_upper
    A = sparse.block_diag(copies * [one.A], "csr")
    many = pdlpx.Problem(np.tile(one.c, copies), A, *(np.tile(v, copies) for v in data))
    monkeypatch.setattr(vertex, "PASSES_PER_DIGIT", 10)
    monkeypatch.setattr(vertex, "ROWS_PER_PASS", inf)
    hasty, patient = (pdlpx.solve(problem, vertex=True) for problem in (one, many))
    assert_vertex(many, patient)
    assert patient.iterations > 2 * hasty.iterations


@pytest.mark.parametrize("passes_per_digit", [1, 1000])
def test_a_failure_keeps_the_first_order_answer(passes_per_digit, monkeypatch):
    monkeypatch.setattr(vertex, "PASSES_PER_DIGIT", passes_per_digit)
    monkeypatch.setattr(highs.Highs, "solve_from", fail)
    problem = sparse_lp(100, 300, 4)
    result = pdlpx.solve(problem, vertex=True)
    assert_verdict(problem, result, "optimal")
    assert result.basis is None
    assert result.message.endswith("no vertex (the crossover failed)")
    assert "crossover" not in result.method


@pytest.mark.parametrize(
    ("problem", "status"), [(infeasible(), "primal_infeasible"), (unbounded(), "dual_infeasible")]
)
def test_a_ray_is_found_after_a_handover(problem, status, monkeypatch):
    monkeypatch.setattr(vertex, "PASSES_PER_DIGIT", 1e-3)
    monkeypatch.setattr(vertex, "ROWS_PER_PASS", inf)
    result = pdlpx.solve(problem, vertex=True, presolve=False)
    assert_verdict(problem, result, status)
    assert result.method.endswith("crossover")


def test_a_wrong_vertex_is_refused(monkeypatch):
    run = highs.Highs._run
    monkeypatch.setattr(highs.Highs, "_run", lambda *a: run(*a)._replace(x=np.zeros(6)))
    problem = every_kind_of_bound()[0]
    result = pdlpx.solve(problem, vertex=True)
    assert_verdict(problem, result, "optimal")
    assert result.basis is None
    assert "does not pass" in result.message


def test_time_runs_out_among_the_pivots(monkeypatch):
    def late(self, start, solve_from=highs.Highs.solve_from):
        monkeypatch.setattr(time, "perf_counter", lambda: 1e12)
        return solve_from(self, start)

    monkeypatch.setattr(highs.Highs, "solve_from", late)
    problem = every_kind_of_bound()[0]
    result = pdlpx.solve(problem, vertex=True, time_limit=1e3)
    assert_verdict(problem, result, "optimal")
    assert result.basis is None
    assert result.message.endswith("no vertex (stopped at the time limit)")


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"iteration_limit": 5}, "iteration_limit"),
        ({"callback": lambda progress: True}, "interrupted"),
    ],
)
def test_limits(options, status):
    result = pdlpx.solve(sparse_lp(100, 300, 4), vertex=True, **options)
    assert (result.status, result.basis) == (status, None)
    assert result.x is not None


def test_a_limit_that_the_tolerance_fits_in_gives_a_vertex():
    problem = sparse_lp(100, 300, 4)
    limit = pdlpx.solve(problem, tol=1e-3).iterations
    result = pdlpx.solve(problem, vertex=True, tol=1e-2, iteration_limit=limit)
    assert_vertex(problem, result)
    assert result.iterations <= limit


def test_ctrl_c_stops_highs(monkeypatch):
    solvers = []

    def cold(self, start):
        solvers.append(self._highs)
        self._poll = interrupt_once_running
        return self.solve(ColdStart("simplex", 1e-6, with_basis=True))

    polls = iter(range(10**9))

    def interrupt_once_running():
        if next(polls):
            raise KeyboardInterrupt

    monkeypatch.setattr(highs.Highs, "cross_over", lambda _, part: None)
    monkeypatch.setattr(face.Face, "whole_basis", lambda *_: None)
    monkeypatch.setattr(highs.Highs, "solve_from", cold)
    monkeypatch.setattr(vertex, "FACE_TOLERANCE", 1e-2)
    with pytest.raises(SolveInterrupted) as caught:
        pdlpx.solve(sparse_lp(2000, 6000, 5), vertex=True, tol=1e-2)
    result = caught.value.result
    assert (result.status, result.basis) == ("interrupted", None)
    assert result.gap <= 1e-2
    assert solvers[0].getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_the_callers_own_highs_keeps_its_threads():
    problem = every_kind_of_bound()[0]
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 2)
    own.addVar(0, 1)
    own.resetGlobalScheduler(True)
    try:
        for _ in range(2):
            assert pdlpx.solve(problem, vertex=True).basis
            assert own.run() == highspy.HighsStatus.kOk
    finally:
        own.resetGlobalScheduler(True)


def test_a_solver_gives_a_vertex_after_each_change():
    solver = pdlpx.Solver(sparse_lp(30, 80, 3), vertex=True)
    for shift in (0, 0.1, 0.2):
        solver.update(c=solver.problem.c + shift)
        assert_vertex(solver.problem, solver.solve())


@pytest.mark.parametrize("options", [{"vertex": True}, {"method": "portfolio"}])
def test_a_missing_highspy_is_reported_before_the_solve(options, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(InputError, match=r"\.\[highs\]"):
        pdlpx.solve(infeasible(), callback=fail, presolve=False, **options)


def test_the_command_writes_the_basis(tmp_path, capsys):
    problem = every_kind_of_bound("max")[0]
    problem.offset = 0  # which is written as a column that the solution lacks
    model, basis = str(tmp_path / "model.mps"), pdlpx.solve(problem, vertex=True).basis
    pdlpx.write(problem, model)
    for file in ("plan.json", "plan.sol"):
        assert main(["solve", model, "--vertex", "--json", f"--output={tmp_path / file}"]) == 0
        assert json.loads(capsys.readouterr().out)["method"].endswith("crossover")
        assert main(["check", model, str(tmp_path / file), "--tol=1e-12"]) == 0
        capsys.readouterr()
    saved = json.loads((tmp_path / "plan.json").read_text())["basis"]
    assert saved == {"rows": basis.rows.tolist(), "cols": basis.cols.tolist()}

    if highs.VERSION < (1, 12):
        pytest.skip("this HiGHS reads no basis with names")
    (tmp_path / "plan.bas").write_text((tmp_path / "plan.sol").read_text().split("# Basis\n")[1])
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(model)
    assert reader.readSolution(str(tmp_path / "plan.sol"), 0) == highspy.HighsStatus.kOk
    assert reader.readBasis(str(tmp_path / "plan.bas")) == highspy.HighsStatus.kOk
    assert [status.name[1:].lower() for status in reader.getBasis().col_status] == saved["cols"]
