"""The distributed solver, under a real mpiexec on this machine. cases/ has most cases."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import small_lps

import pdlpx
from pdlpx.cli import main
from pdlpx.generators import marketing

HERE = Path(__file__).parent
CASES = [
    name
    for path in sorted(HERE.glob("cases/*.py"))
    for name in re.findall(r"@case\ndef (\w+)", path.read_text())
]
# Two ranks run every case. More ranks than cores are slow, and run only where their number matters.
VERDICTS = ["known_answers", "random_lps", "empty_blocks"]
CASES_BY_RANKS = {
    1: VERDICTS,
    2: CASES,
    3: [
        *VERDICTS,
        "diagonal_qps",
        "median",
        "assembles_any_split",
        "generates_by_block",
        "reads_by_block",
    ],
    4: [*VERDICTS, "every_grid_takes_the_steps_of_one_process", "balances_the_blocks"],
}
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
DEADLOCK_SECONDS = 120
LOOPBACK = "lo0" if sys.platform == "darwin" else "lo"
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # its idle threads spin as each interpreter starts
    "PYTHONPATH": os.pathsep.join([str(HERE.parent / "helpers"), str(HERE.parents[1])]),
    # The ranks meet in shared memory or on the loopback interface, and on no network.
    **dict.fromkeys(["HYDRA_IFACE", "FI_TCP_IFACE", "FI_SOCKETS_IFACE"], LOOPBACK),
    "UCX_TLS": "self,sm",
    "OMPI_MCA_btl": "^tcp",
    # Open MPI's permission to run more ranks than there are cores.
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}

needs_mpi = pytest.mark.skipif(not (find_spec("mpi4py") and MPIEXEC), reason="needs mpi4py and MPI")


@pytest.fixture(autouse=True)
def _cached_bytecode(monkeypatch, tmp_path_factory):
    """Dozens of interpreters start here. Where caching is off, each would compile SciPy anew."""
    if os.environ.get("PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE")
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))


def launch(ranks, *arguments):
    command = [MPIEXEC, "-n", str(ranks), sys.executable, "-W", "error", *map(str, arguments)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, env=os.environ | ENVIRONMENT, **pipes) as process:
        try:
            out, err = process.communicate(timeout=DEADLOCK_SECONDS)
        finally:
            process.terminate()
    return process.returncode, out, err


def command(ranks, *arguments):
    return launch(ranks, "-m", "pdlpx", "solve", "--distributed", *arguments)


def saved(problem, path):
    pdlpx.write(problem, path)
    return path


@needs_mpi
@pytest.mark.parametrize("ranks", CASES_BY_RANKS)
def test_cases(ranks, tmp_path):
    cases = CASES_BY_RANKS[ranks]
    code, out, err = launch(ranks, "-m", "mpi4py", HERE / "run_cases.py", tmp_path, *cases)
    assert (code, out.split()) == (0, cases), err


@needs_mpi
def test_command_prints_once_and_writes_the_solution(tmp_path):
    problem, answer = small_lps.every_kind_of_bound("max")
    model, output = saved(problem, tmp_path / "model.pdlpx"), tmp_path / "answer.json"
    flags = "--json", "--tol=1e-9", "--output", output, "--output-parts", tmp_path / "answer"
    code, out, err = command(2, model, *flags)
    assert (code, json.loads(out)["objective"]) == (0, pytest.approx(answer["objective"]))
    assert err.count("problem: 5 rows, 6 columns") == 1
    assert json.loads(output.read_text())["x"] == pytest.approx(answer["x"], abs=1e-6)
    with np.load(tmp_path / "answer.1.npz") as piece:
        assert piece["y"] == pytest.approx(answer["y"][piece["rows"]], abs=1e-6)


@needs_mpi
@pytest.mark.parametrize("place", ["arrange", "trade_partials"])
def test_command_ends_with_one_message_when_a_rank_fails(place, tmp_path):
    model = saved(small_lps.every_kind_of_bound()[0], tmp_path / "model.pdlpx")
    code, out, err = launch(2, HERE / "faulty.py", place, model, "--no-verbose")
    assert (code != 0, "status" in out) == (True, False)
    assert err.count("pdlpx: error: rank 1 failed with ZeroDivisionError") == 1
    assert "Traceback" not in err


@needs_mpi
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_job_resumes_after_a_rank_is_killed_or_interrupted(tmp_path):
    problem = marketing(100, segments=2)
    model, state = saved(problem, tmp_path / "model.pdlpx"), tmp_path / "state"
    flags = model, "--json", "--checkpoint", state, "--checkpoint-interval=0"
    script = HERE / "faulty.py"
    code, out, _ = launch(2, script, "SIGKILL", *flags)
    assert (code != 0, "status" in out) == (True, False)
    code, out, err = launch(2, script, "SIGINT", *flags)
    assert (code, json.loads(out)["status"]) == (130, "interrupted")
    assert "resuming from the checkpoint" in err
    resumed, straight = (json.loads(command(2, *some)[1]) for some in (flags[:-1], flags[:2]))
    assert resumed | {"seconds": 0} == straight | {"seconds": 0}
    assert resumed["objective"] == pytest.approx(pdlpx.solve(problem).objective, rel=1e-5)


@needs_mpi
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_terminated_rank_leaves_the_best_point(tmp_path):
    problem, output = marketing(100, segments=2), tmp_path / "answer.json"
    model = saved(problem, tmp_path / "model.pdlpx")
    code, _, _ = launch(2, HERE / "faulty.py", "SIGTERM", model, "--output", output)
    answer = json.loads(output.read_text())
    assert (code != 0, answer["status"], len(answer["x"])) == (True, "interrupted", problem.c.size)


def test_without_mpi4py_the_command_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert main(["solve", "model.mps", "--distributed"]) == 2
    assert 'pip install -e ".[mpi]"' in capsys.readouterr().err


def test_parts_need_ranks(capsys):
    assert main(["solve", "model.mps", "--output-parts", "answer"]) == 2
    assert "needs --distributed" in capsys.readouterr().err
