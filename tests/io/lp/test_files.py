"""Whole model files: other solvers' test files, and what HiGHS writes."""

import pytest
from checks import assert_verdict
from random_lps import highs_answer, random_lp
from shared_data import needs_data, reference

from pdlpx import InputError, read, solve, write

pytestmark = pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")

EARLIER_FAULTS = {"highs/warnings.mps": "unknown row"}

# The verdict or optimum by HiGHS. It stops at ENDATA, so it was given share2qp as pdlpx writes it.
QPS = {
    "coin-sample/share2qp.mps": -400.9235774,
    **{f"highs/2821-{kind}.mps": -6 for kind in ("duplicate", "qmatrix", "quadobj", "summation")},
    **{f"highs/qjh{kind}": -5.25 for kind in (".lp", ".mps", "_qmatrix.mps", "_quadobj.mps")},
    "highs/qjh_quadobj_qmatrix.mps": -2.75,
    "highs/qjh_uncon.lp": -5.5,
    "highs/qjh_uncon.mps": -5.5,
    "highs/qpinfeasible.lp": "primal_infeasible",
    "highs/qptestnw.lp": -6.45,
    "highs/qpunbounded.lp": "dual_infeasible",
}

# Where readers disagree: the cause of the refusal, or the costs, nonzeros and objective constant.
OWN_READINGS = {
    "cuopt/empty-problem-obj.mps": ([], 0, 81),
    "cuopt/good-fixed-mps-2.mps": ([0.2, 0.1], 4, 0),
    "cuopt/good-mip-mps-no-bounds.mps": "without ENDATA",
    "cuopt/good-mps-1-comments.mps": ([0.2, 0.1], 3, 0),
    "cuopt/good-mps-fixed-two-objectives-objname-next-line.mps": ([0, 0], 4, 0),
    "cuopt/good-mps-fixed-two-objectives-objname.mps": ([0, 0], 4, 0),
    "cuopt/good-mps-rhs-cost.mps": "without ENDATA",
    "highs/comment.mps": ([-1, -2], 6, 0),
    "highs/qcqp.lp": "quadratic",
    "mathoptinterface/stacked_data.mps": ([1, 1, 1], 4, 2.5),
}


def each_format_file(keep):
    rows = [row for row in reference("formats") if keep(row["status"])]
    return pytest.mark.parametrize("row", rows, ids=[row["file"] for row in rows])


@needs_data
@each_format_file(lambda status: status not in ("", "not_an_lp"))
def test_reference_answers(row):
    problem = read(row["path"])
    result = solve(problem, tol=1e-8, iteration_limit=10**6)
    assert_verdict(problem, result, row["status"], 1e-8)
    if row["objective"]:
        assert result.objective == pytest.approx(float(row["objective"]), rel=1e-6, abs=1e-6)
    if row["path"].suffix == ".lp":
        sizes = int(row["rows"]), int(row["cols"]), int(row["nonzeros"])
        assert (*problem.A.shape, problem.A.nnz) == sizes


@needs_data
@each_format_file(lambda status: status == "not_an_lp")
def test_files_that_are_no_lps(row):
    if row["file"] in QPS:
        result = solve(read(row["path"]), tol=1e-8, iteration_limit=10**6)
        answer = result.objective if result.status == "optimal" else result.status
        assert answer == pytest.approx(QPS[row["file"]], abs=1e-5)
        return
    cause = EARLIER_FAULTS.get(row["file"], "not supported")
    with pytest.raises(InputError, match=rf", line \d+: .*{cause}"):
        read(row["path"])


@needs_data
@each_format_file(lambda status: not status)
def test_files_without_a_reference_answer(row):
    expected = OWN_READINGS[row["file"]]
    if isinstance(expected, str):
        with pytest.raises(InputError, match=rf", line \d+: .*{expected}"):
            read(row["path"])
    else:
        problem = read(row["path"])
        assert (problem.c.tolist(), problem.A.nnz, problem.offset) == expected


@pytest.mark.parametrize("seed", range(20))
def test_files_that_highs_writes(tmp_path, seed):
    highspy = pytest.importorskip("highspy")
    problem = random_lp("feasible", seed)
    write(problem, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.writeModel(str(tmp_path / "model.lp"))
    _, objective = highs_answer(read(tmp_path / "model.lp"))
    assert objective == pytest.approx(highs_answer(problem)[1])


def test_large_file(tmp_path):
    size, path = 30_000, tmp_path / "large.lp"
    objective = "".join(f" + {j} column_{j}\n" for j in range(size))
    rows = "".join(f" {j + 1} column_{j} = {j}\n" for j in range(size))
    path.write_text(f"min\n{objective}st\n{rows}end\n")
    problem = read(path)
    assert problem.c.tolist() == problem.row_lower.tolist() == list(range(size))
    assert problem.A.diagonal().tolist() == list(range(1, size + 1))
    assert problem.row_names == [f"c{j + 1}" for j in range(size)]
