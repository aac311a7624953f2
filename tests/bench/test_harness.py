"""The benchmark harness: its check, its means, its adapters and its isolation of solvers."""

import json
import math
import os
import shutil
import subprocess
import sys
import time
import venv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import pdlpx
from bench import check
from bench.__main__ import COMMANDS, main
from bench.adapters import Answer, Claim, Settings
from bench.adapters import pdlpx as adapter
from bench.commands import ablation, bandwidth, compare, iteration_speed, plot, resolving
from bench.harness import files, instances, isolation, report, solvers
from bench.harness.records import Outcome, Record, judge, measure
from bench.harness.summary import shifted_geometric_mean, summarize
from bench.lp import LinearProgram
from pdlpx._kernels import team

SETTINGS = Settings(tol=1e-7, time_limit=10.0)

# min  -x0 - 5 x1 + 4 x2 + 7     The first row is at its upper bound, the second at its lower
#  1 <= x0 + 2 x1 + x2 <= 5      bound, and x2 at its own lower bound. The answer is unique.
# -1 <= x0 -   x1 + x2 <= 3
#  x0 free, x1 >= 0, 0.5 <= x2 <= 2
MIN = LinearProgram(
    c=np.array([-1.0, -5.0, 4.0]),
    A=sparse.csr_array([[1.0, 2.0, 1.0], [1.0, -1.0, 1.0]]),
    row_lower=np.array([1.0, -1.0]),
    row_upper=np.array([5.0, 3.0]),
    col_lower=np.array([-np.inf, 0.0, 0.5]),
    col_upper=np.array([np.inf, np.inf, 2.0]),
    offset=7.0,
)
MAX = replace(MIN, c=-MIN.c, offset=-7.0, sense="max")
X, Y = np.array([0.5, 2.0, 0.5]), np.array([-2.0, 1.0])

# The rows' difference is 3 x1 <= 6.
INFEASIBLE = replace(MAX, col_lower=np.array([-np.inf, 3.0, 0.5]))
DUAL_RAY = np.array([-1.0, 1.0])
UNBOUNDED = replace(MAX, row_upper=np.full(2, np.inf))
PRIMAL_RAY = np.array([1.0, 1.0, 0.0])

# MIN with x'Qx / 2 added, and with costs that keep its gradient at X, and so its answer.
Q = sparse.csr_array([[2.0, -1.0, 0.0], [-1.0, 3.0, 1.0], [0.0, 1.0, 1.0]])
MIN_QP = replace(MIN, c=MIN.c - Q @ X, Q=Q)
MAX_QP = replace(MAX, c=-MIN_QP.c, Q=-Q)

both_senses = pytest.mark.parametrize("lp", [MIN, MAX], ids=["min", "max"])


def installed(label, settings=SETTINGS):
    solver = solvers.configure(label, settings)
    if not solver.version():
        pytest.skip(f"{solver.package} is not installed")
    return solver


@both_senses
def test_check_accepts_the_optimum_with_the_right_dual_sign_only(lp):
    assert check.optimality_errors(lp, X, lp.sign * Y) == (0, 0, 0)
    assert check.optimality_errors(lp, X, -lp.sign * Y).dual > 0.1


@both_senses
def test_check_measures_each_error(lp):
    # Row 0 is over by 1.5 and x2 under by 0.5; the free x0 has a reduced cost of -1.
    errors = check.optimality_errors(lp, np.array([2.5, 2.0, 0.0]), lp.sign * np.array([-1.0, 1.0]))
    assert errors.primal == pytest.approx(math.hypot(1.5, 0.5) / (1 + math.hypot(5, 3)))
    assert errors.dual == pytest.approx(math.hypot(1, 2) / (1 + math.sqrt(42)))
    assert errors.gap == pytest.approx((3 + 5.5) / (1 + 3 + 5.5))


@pytest.mark.parametrize("qp", [MIN_QP, MAX_QP], ids=["min", "max"])
def test_check_takes_q(qp):
    assert check.optimality_errors(qp, X, qp.sign * Y) == (0, 0, 0)
    assert check.objective_at(qp, X) == qp.sign * (-1.5 - X @ Q @ X / 2)
    assert max(check.optimality_errors(replace(qp, Q=2 * qp.Q), X, qp.sign * Y)) > 0.1
    assert check.primal_ray_error(replace(UNBOUNDED, Q=-Q), PRIMAL_RAY) == pytest.approx(2 / 6)


def test_check_counts_a_multiplier_on_a_missing_bound():
    lp = replace(MIN, c=np.zeros(3), row_upper=np.full(2, np.inf))
    assert check.optimality_errors(lp, X, np.array([-3.0, 0.0])) == (0, 3, 0)


def test_check_uses_given_reduced_costs_only_where_they_do_better():
    # Priced at its bound of 1e12, a reduced cost of -1e-9 ruins the gap.
    lp = replace(MIN, c=MIN.c - [0, 1e-9, 0], col_upper=np.array([np.inf, 1e12, 2.0]))
    assert check.optimality_errors(lp, X, Y).gap > 0.9
    assert max(check.optimality_errors(lp, X, Y, np.array([0.0, 0.0, 5.0]))) < 1e-9
    assert check.optimality_errors(MIN, X, Y, np.ones(3)) == (0, 0, 0)


def test_check_accepts_rays_and_rejects_other_directions():
    assert check.dual_ray_error(INFEASIBLE, DUAL_RAY) == 0
    assert check.dual_ray_error(INFEASIBLE, np.array([-1.0, 0.0])) == pytest.approx(1 / 1.5)
    assert check.dual_ray_error(MAX, DUAL_RAY) == math.inf
    assert check.primal_ray_error(UNBOUNDED, PRIMAL_RAY) == 0
    assert check.primal_ray_error(UNBOUNDED, -PRIMAL_RAY) == math.inf
    assert check.primal_ray_error(MIN, PRIMAL_RAY) == pytest.approx(3 / 6)


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({}, Outcome.SOLVED),
        ({"x": X + 1e-7}, Outcome.SOLVED),
        ({"x": X + 1e-5}, Outcome.REJECTED),
        ({"x": X * np.nan}, Outcome.REJECTED),
        ({"y": Y * np.inf}, Outcome.REJECTED),
        ({"y": np.empty(0)}, Outcome.REJECTED),
        ({"seconds": 11.0}, Outcome.LIMIT),
        ({"passes": 101}, Outcome.LIMIT),
        ({"claim": Claim.LIMIT}, Outcome.LIMIT),
        ({"claim": Claim.FAILED}, Outcome.FAILED),
        ({"claim": Claim.INFEASIBLE, "dual_ray": DUAL_RAY}, Outcome.UNCERTIFIED),
    ],
)
def test_only_a_right_answer_within_the_limits_is_solved(changes, outcome):
    answer = replace(Answer(Claim.OPTIMAL, "optimal", 1.0, 50, X, Y), **changes)
    assert judge(MIN, answer, replace(SETTINGS, pass_limit=100), slack=10)[0] is outcome


def test_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 990], shift=10) == pytest.approx(90)


def test_means_count_unsolved_as_the_limit_and_ratios_are_to_the_best_peer():
    settings = Settings(tol=1e-4, time_limit=9.9, pass_limit=990)
    records = [
        Record("a", "pdlpx", Outcome.SOLVED, "", 0.0, 0, peak_bytes=70_000_000),
        Record("b", "pdlpx", Outcome.REJECTED, "", 0.0, 0, peak_bytes=80_000_000),
        Record("a", "scs", Outcome.FAILED, ""),
        Record("a", "highs-simplex", Outcome.SOLVED, "", 0.1),
    ]
    labels = ("pdlpx", "scs", "highs-simplex")
    summaries = [summarize(solvers.configure(label, settings), records) for label in labels]
    _, pdlpx_row, _, simplex_row = map(str.split, report.table(summaries).splitlines())
    assert pdlpx_row[:3] == ["pdlpx", "1", "1"]
    assert pdlpx_row[-5:] == ["0.9000", "11.00", "90", "11.00", "80"]
    assert simplex_row[-5:] == ["0.1000", "99.00", "-", "-", "-"]


def test_labels_carry_options():
    solver = solvers.configure("pdlpx:method=pdlp,presolve=False,restarts=64,threads=2", SETTINGS)
    assert solver.options == {"method": "pdlp", "presolve": False, "restarts": 64}
    assert solver.settings == replace(SETTINGS, threads=2)


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("abacus", "unknown solver"),
        ("pdlpx:fast", "OPTION=VALUE"),
        ("pdlpx:tol=1", "the same"),
        ("pdlpx:python=/no/such/python", "python="),
    ],
)
def test_bad_labels_are_refused(label, message):
    with pytest.raises(ValueError, match=message):
        solvers.configure(label, SETTINGS)


@both_senses
@pytest.mark.parametrize(
    "label", [*solvers.CATALOGUE, "highs-pdlp:presolve=off", "highs-hipdlp:presolve=off"]
)
def test_each_solver_is_accepted_with_duals_in_the_right_sign(label, lp):
    answer = isolation.run(installed(label), "solve", lp)
    assert judge(lp, answer, SETTINGS, slack=10)[0] is Outcome.SOLVED
    assert answer.reduced_costs == pytest.approx([0, 0, 5 * lp.sign], abs=1e-4)


@pytest.mark.parametrize("qp", [MIN_QP, MAX_QP], ids=["min", "max"])
@pytest.mark.parametrize("label", solvers.expanded(["pdlpx", "qp-peers"]))
def test_each_qp_solver_is_accepted(label, qp):
    record = measure("tiny", qp, installed(label), slack=10)
    assert record.outcome is Outcome.SOLVED
    assert record.objective == pytest.approx(check.objective_at(qp, X), abs=1e-5)


@pytest.mark.parametrize("label", ["ortools", "highs-pdlp"])
def test_no_adapter_drops_q(label):
    assert "no quadratic objective" in measure("tiny", MIN_QP, installed(label), slack=10).status


@pytest.mark.parametrize("lp", [INFEASIBLE, UNBOUNDED], ids=["infeasible", "unbounded"])
@pytest.mark.parametrize(
    "label", ["pdlpx", "ortools", "scs", "osqp", "clarabel", "highs-simplex:presolve=off"]
)
def test_rays_are_certified(label, lp):
    assert measure("tiny", lp, installed(label), slack=10).outcome is Outcome.CERTIFIED


@pytest.mark.parametrize("label", iteration_speed.LABELS[:2])
def test_the_timed_loop_lies_within_the_run(label):
    rng = np.random.default_rng(0)
    A, ones = sparse.csr_array(rng.lognormal(sigma=3, size=(100, 100))), np.ones(100)
    lp = LinearProgram(rng.random(100), A, ones, np.inf * ones, 0 * ones, ones)
    solver = installed(label, Settings(iteration_speed.UNREACHABLE_TOLERANCE, 10.0, 500))
    start = time.perf_counter()
    lap = isolation.run(solver, "time_loop", lp)
    assert 0 < lap.seconds < time.perf_counter() - start
    assert 0 < lap.iterations < 1000


def solve(lp, settings, options):
    """Makes this module the adapter of a solver that misbehaves once it is warmed up."""
    if lp is not isolation.WARM_UP:
        options["fault"](options["argument"])


@pytest.mark.parametrize(
    ("fault", "argument", "grace", "status"),
    [
        (time.sleep, 600, 0.1, "killed after 0.2 s"),
        (os._exit, 9, 10, "crashed with exit code 9"),
        (int, "one", 10, "ValueError"),
    ],
)
def test_a_solver_that_hangs_or_crashes_has_failed(fault, argument, grace, status):
    solver = replace(
        solvers.configure("pdlpx", Settings(tol=1e-4, time_limit=0.1)),
        adapter=__name__,
        options={"fault": fault, "argument": argument},
    )
    record = measure("tiny", MIN, solver, slack=10, grace=grace)
    assert record.outcome is Outcome.FAILED
    assert record.status.startswith(status)


def test_folders_yield_their_lp_files(tmp_path):
    for name in ("b.v2.mps.gz", "a.MPS", "notes.txt"):
        (tmp_path / name).touch()
    assert [files.name(path) for path in files.find([tmp_path])] == ["a", "b.v2"]
    with pytest.raises(ValueError, match="neither a file nor a folder"):
        files.find([tmp_path / "missing"])


def test_command_caches_peers_only_and_only_for_the_same_request(tmp_path, capsys):
    installed("scs")
    (tmp_path / "one.mps").write_text(
        "NAME one\nROWS\n N cost\n G need\nCOLUMNS\n x cost 1 need 2\nRHS\n b need 3\nENDATA\n"
    )
    output = tmp_path / "records.json"
    flags = ["--solvers", "pdlpx", "scs", f"--cache={tmp_path / 'cache'}", f"--output={output}"]

    def cached_at(tol):
        compare.main([str(tmp_path), *flags, "--tol", tol])
        records = json.loads(output.read_text())["records"]
        assert [record["outcome"] for record in records] == ["solved", "solved"]
        return [record["solver"] for record in records if record["cached"]]

    assert cached_at("1e-4") == cached_at("1e-5") == []
    assert cached_at("1e-4") == ["scs"]
    assert "scs (cached)" in capsys.readouterr().out


def test_command_runs_a_method_that_accepts_only_some_lps(tmp_path):
    output = tmp_path / "records.json"
    compare.main(["matching:users=1e2", "--solvers", "pdlpx:method=eclipse", f"--output={output}"])
    assert [record["outcome"] for record in json.loads(output.read_text())["records"]] == ["solved"]


def test_command_takes_generated_lps_and_leaves_out_bad_ones(tmp_path, capsys):
    output = tmp_path / "records.json"
    lps = ["pagerank:nodes=1e2,seed=1", "pagerank:nodes=2", "marketing:households=30"]
    compare.main([*lps, "--solvers", "pdlpx", f"--output={output}"])
    records = json.loads(output.read_text())["records"]
    assert [(record["lp"], record["outcome"]) for record in records] == [
        (lps[0], "solved"),
        (lps[2], "solved"),
    ]
    assert "left out pagerank:nodes=2: nodes must be" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        compare.main(["pagerank:pages=100"])
    assert "pagerank:pages=100: missing a required argument: 'nodes'" in capsys.readouterr().err


def use_memory(lp, settings, options):
    np.ones(options["bytes"], np.uint8)
    return Answer(Claim.LIMIT, "", 0.0)


@pytest.mark.skipif(sys.platform == "win32", reason="peak memory is not measured on Windows")
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="ASan holds extra memory")
def test_peak_memory_is_that_of_the_one_solve():
    def peak(size):
        solver = replace(installed("pdlpx"), adapter=__name__, options={"bytes": size})
        return isolation.run(solver, "use_memory", MIN).peak_bytes

    assert peak(120_000_000) - peak(20_000_000) == pytest.approx(100_000_000, rel=0.1)


def test_plot_steps_up_at_each_solved_lp(tmp_path):
    pytest.importorskip("matplotlib")
    records = [
        Record("a", "pdlpx", Outcome.SOLVED, "", 2.0),
        Record("b", "pdlpx", Outcome.SOLVED, "", 1.0),
        Record("a", "scs", Outcome.REJECTED, "", 0.1),
        Record("b", "scs", Outcome.FAILED, ""),
    ]
    ours, theirs = plot.draw(records, tol=1e-4, time_limit=10.0, threads=1).axes[0].lines
    assert ours.get_xydata().tolist() == [[0.5, 0], [1, 1], [2, 2], [10, 2]]
    assert theirs.get_xydata().tolist() == [[0.5, 0], [10, 0]]

    results, picture = tmp_path / "records.json", tmp_path / "solved.svg"
    compare.main(["pagerank:nodes=10", "--solvers", "pdlpx", f"--output={results}"])
    plot.main([str(results), f"--output={picture}"])
    assert "pdlpx (1)" in picture.read_text()


def test_ablation_runs_every_stage_beside_the_published_figures(capsys):
    ablation.main(["marketing:households=20,segments=2", "--tol", "1e-4", "--jobs", "1"])
    _, _, *rows = capsys.readouterr().out.strip().splitlines()
    solved, passes, *published = zip(*(row.split()[-4:] for row in rows), strict=True)
    assert solved[1:] == ("1",) * 7  # plain PDHG need not manage it
    assert len(set(passes[:5])) == 5  # each switch has an effect
    assert [column[5] for column in published] == ["103", "5,405"]


def test_bandwidth_counts_the_matrix_and_the_vectors(capsys, monkeypatch):
    monkeypatch.setattr(bandwidth, "STREAM_BYTES", 10**6)
    bandwidth.main(["pagerank:nodes=20000", "--threads", "1"])
    megabytes = float(capsys.readouterr().out.splitlines()[1].split()[2])
    # 160,000 entries, twice, of 2 + 8 bytes or fewer, and 40,000 lines of 36 bytes.
    assert 3.5 < megabytes <= 4.64


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
def test_scalability_tells_serial_time_from_the_teams(capsys):
    if not team.has_openmp() or "libgomp" not in Path("/proc/self/maps").read_text():
        pytest.skip("needs GNU OpenMP")
    main(["scalability", "pagerank:nodes=50", "pagerank:nodes=50000", "--lines", "1"])
    _, tiny, _, large, line = (row.split() for row in capsys.readouterr().out.splitlines())
    assert tiny[3] == "100.0%"  # nothing is large enough to share
    assert 0 < float(line[0][:-1]) < float(large[3][:-1]) < 70
    assert float(large[4]) == pytest.approx(7.2)
    assert float(large[6]) > 0.5  # the transpose alone


def test_resolving_counts_both_kinds_of_change(capsys):
    resolving.main(["marketing:households=100,segments=2"])
    *_, costs, bounds = (row.split() for row in capsys.readouterr().out.splitlines())
    assert (costs[:2], bounds[:3]) == (["costs", "1"], ["row", "bounds", "1"])
    assert float(costs[-2]) > 1  # the saving


def test_the_factorization_is_timed_beside_qdldl(capsys):
    pytest.importorskip("qdldl")
    main(["factorization", "pagerank:nodes=300", "--runs", "1"])
    _, ours, _, theirs, *times = capsys.readouterr().out.splitlines()[1].replace(",", "").split()
    assert int(ours) == pytest.approx(int(theirs), rel=0.2)
    assert len(times) == 12


def test_reading_times_both_readers():
    pytest.importorskip("highspy")
    command = [sys.executable, "-m", "bench", "reading", "pagerank:nodes=100"]
    row = subprocess.check_output(command, text=True).splitlines()[-2].split()
    assert row[1] == "782"
    assert float(row[-1]) > 0


def test_the_entry_point_lists_every_command(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    listing = capsys.readouterr().out.partition("commands:\n")[2].splitlines()
    assert [line.split()[0] for line in listing] == list(COMMANDS)
    assert listing[2].split(maxsplit=1) == [
        "compare",
        "Compare pdlpx with other LP and QP solvers.",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="some commands need Unix")
@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    pytest.importorskip("highspy")
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: python -m bench {command} ")


def test_pdlpx_runs_without_its_last_resort(monkeypatch):
    asked, solve = [], pdlpx.solve
    monkeypatch.setattr(pdlpx, "solve", lambda lp, **options: asked.append(options) or solve(lp))
    adapter.solve(MIN, SETTINGS, {"fallback": True})
    assert asked[0]["fallback"] is False


def test_an_answer_from_highs_is_not_ours_unless_asked_for(monkeypatch):
    result = replace(pdlpx.solve(pdlpx.Problem(**MIN.keywords())), method="halpern+highs-simplex")
    monkeypatch.setattr(pdlpx, "solve", lambda *_, **__: result)
    assert adapter.solve(MIN, SETTINGS, {}).claim is Claim.FAILED
    assert adapter.solve(MIN, SETTINGS, {"method": "portfolio"}).claim is Claim.OPTIMAL
    assert adapter.solve(MIN, SETTINGS, {"vertex": True}).claim is Claim.OPTIMAL


def test_simplex_never_stands_in_for_hipo():
    solver = installed("highs-simplex:solver=hipo")
    if solvers.configure("highs-hipo", SETTINGS).version():
        pytest.skip("HiPO is installed")
    record = measure("tiny", MIN, solver, slack=10)
    assert record.outcome is Outcome.FAILED
    assert "refuses the option solver='hipo'" in record.status


OTHER_PDLPX = """
from types import SimpleNamespace as Problem

class Result:
    method = "the other highs"

def solve(problem, **options):
    return Result
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs exec")
def test_another_environment_runs_its_own_pdlpx(tmp_path):
    venv.create(tmp_path, symlinks=True)
    solver = solvers.configure(f"pdlpx:python={tmp_path / 'bin' / 'python'}", SETTINGS)
    assert solver.version() is None
    [site] = tmp_path.glob("lib/*/site-packages")
    (site / "pdlpx.py").write_text(OTHER_PDLPX)
    (site / "pdlpx-0.0.7.dist-info").mkdir()
    (site / "pdlpx-0.0.7.dist-info" / "METADATA").write_text("Name: pdlpx\nVersion: 0.0.7\n")
    (site / "numpy.pth").write_text(os.path.dirname(np.__path__[0]))
    assert solver.version() == "0.0.7"
    assert measure("tiny", MIN, solver, slack=10).status == "answered by the other highs"


FAMILIES = """
import pdlpx

def cover(rng, size):
    return pdlpx.Problem(rng.random(int(4 * size)), rng.random((3, int(4 * size))), 1, float("inf"))

def pack(rng, size):
    return pdlpx.Problem([1, 1], rng.random((3, 2)), 0, size, sense="max")

def nearest(rng, size):
    return pdlpx.Problem(-rng.random(2), [[1, 1]], size, size, Q=[[1, 0], [0, 1]])

LPS, QPS = [cover, pack], [nearest]
"""


def test_lps_come_from_a_file_of_families(tmp_path):
    script, output = tmp_path / "models.py", tmp_path / "records.json"
    script.write_text(FAMILIES)
    main(["compare", f"{script}:size=2,seeds=2", "--solvers", "pdlpx", f"--output={output}"])
    assert [(r["lp"], r["outcome"]) for r in json.loads(output.read_text())["records"]] == [
        (f"{family}:size=2,seed={seed}", "solved")
        for family in ("cover", "pack")
        for seed in (0, 1)
    ]
    [instance] = instances.find([f"{script}:family=cover,size=0.5,seed=7"])
    assert np.array_equal(instance.build().c, np.random.default_rng(7).random(2))
    [instance] = instances.find([f"{script}:list=QPS"])
    assert instance.build().Q.nnz == 2
    for wrong in ("list=MIPS", "family=knapsack", "sise=2", "size=big", "seeds=0"):
        with pytest.raises(ValueError, match=wrong.partition("=")[0]):
            instances.find([f"{script}:{wrong}"])
