"""What the quadratic parts of MPS and LP files mean, and which are refused."""

import io
import warnings

import numpy as np
import pytest
from model_files import (
    AWKWARD_NAMES,
    FORMATS,
    TEXT_FORMATS,
    assert_same,
    assert_same_numbers,
    read_by_highs,
    round_trip,
    small_problem,
    written,
)

import pdlpx
from pdlpx import InputError

Q = [[2, -1, 0], [-1, 4, 0], [0, 0, 0]]  # x'Qx / 2 = x^2 - xy + 2y^2
TRIANGLE = " x x 2\n x y -1\n y y 4\n"
WHOLE = f"{TRIANGLE} y x -1\n"


def mps(sections):
    """The sections start at line 9."""
    columns = " x cost 1 cap 3\n y cap 4\n z cap 1\n"
    return f"NAME\nROWS\n N cost\n L cap\nCOLUMNS\n{columns}{sections}ENDATA\n"


def lp(terms):
    """The terms stand in line 3."""
    return f"Minimize\n x + 0 y + 0 z\n {terms}\nSubject To\n cap: 3 x + 4 y + z <= 0\nEnd\n"


def parse(text, *patterns):
    """It must give exactly one warning for each pattern."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        problem = pdlpx.read(io.StringIO(text))
    assert len(caught) == len(patterns), [str(warning.message) for warning in caught]
    for warning, pattern in zip(caught, patterns, strict=True):
        assert pattern in str(warning.message)
    return problem


@pytest.mark.parametrize(
    "text",
    [
        mps(f"QUADOBJ\n{TRIANGLE}"),
        mps("QUADOBJ\n y y 4\n y x -1\n x x 2\n z z 0\n"),
        mps("quadobj\nx x 2 y -1 $ two to a line\ny y 4\n"),
        mps(f"QSECTION cost\n{TRIANGLE}"),
        mps(f"QSECTION\n{TRIANGLE}BOUNDS\n"),
        mps(f"QMATRIX\n{WHOLE}"),
        lp("+ [ 2 x ^ 2 - 2 x * y + 4 y ^ 2 ] / 2"),
        lp("+[2x^2-2y*x+4*y*y]/2"),
        lp("+ [ 2 x ^2 - x * y\n - y * x + 4 y ^2.0\n ]\n / 2.0 + 0 x"),
        lp("- [ - 2 x^2 + 2 x * y ] / 2 + [ 4 y^2 ] / 2 + [ ] / 2"),
    ],
)
def test_ways_to_state_one_objective(text):
    problem = parse(text)
    assert problem.Q.toarray().tolist() == Q
    assert (problem.c.tolist(), problem.offset, problem.A.nnz) == ([1, 0, 0], 0, 3)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (mps(f"QUADOBJ\n{WHOLE}"), "line 13: the section should hold one triangle of Q, but"),
        (
            mps("QUADOBJ\n x x 2\n x y -3\n y x 2\n y y 4\n"),
            "line 12: columns 'x' and 'y' are listed in both orders",
        ),
        (
            mps("QUADOBJ\n x x 3\n x y -1\n y y 4\n x x -1\n"),
            "line 13: a second entry for columns 'x' and 'x' is added",
        ),
        (mps("QUADOBJ\n x x 2\n x y -1\nQMATRIX\n y y 4\n"), "line 13: QMATRIX and the other"),
        (mps(f"ENDATA\nNAME\nQMATRIX\n{WHOLE}"), "line 11: 'QMATRIX' after ENDATA is read"),
        (lp("+ [ 2 x^2 ] / 2 + [ 2 y^2 - x * y ]"), "line 3: no '/ 2' follows"),
    ],
)
def test_doubtful_readings_warn(text, warning):
    assert parse(text, warning).Q.toarray().tolist() == Q


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mps(f"QMATRIX\n{TRIANGLE}"), "line 11: QMATRIX is not symmetric: columns 'x' and 'y'"),
        (mps(f"QMATRIX\n{TRIANGLE} y x -1.1\n"), "line 13: .* -1.0 in this order and -1.1"),
        (mps("QUADOBJ\n w x 1\n"), "line 10: unknown column 'w'"),
        (mps("QUADOBJ\n x cap 1\n"), "line 10: unknown column 'cap'"),
        (mps("QUADOBJ\n x x\n"), "line 10: expected a value"),
        (mps("QUADOBJ\n x x 1,5\n"), "line 10: '1,5' has a comma"),
        (mps("QUADOBJ\n x x inf\n"), "line 10: .* is infinite"),
        (mps("QUADOBJ\n x x 1e308\n x x 1e308\n"), "column 'x' add up to infinity"),
        (mps("QSECTION cap\n x x 1\n"), "line 9: quadratic constraints"),
        (mps("QCMATRIX cap\n x x 1\n"), "line 9: quadratic constraints"),
        (mps("QSECTION price\n x x 1\n"), "line 9: unknown row 'price'"),
        (mps("HESSIAN\n x x 1\n"), "line 9: quadratic terms are read from QUADOBJ"),
        (mps("") + mps(f"QUADOBJ\n{TRIANGLE}"), "line 18: 'QUADOBJ' follows ENDATA and other"),
        (mps("") + f"QUADOBJ\n{TRIANGLE}", "ends without ENDATA"),
        (lp("+ x^2"), "line 3: quadratic terms .* go in brackets"),
        (lp("+ x * y"), "line 3: quadratic terms .* go in brackets"),
        (lp("+ [ x^2 + y ] / 2"), "line 3: a term in brackets needs"),
        (lp("+ [ x^2 + 1 ] / 2"), "line 3: expected a column"),
        (lp("+ [ nan * x ] / 2"), "line 3: expected a column"),
        (lp("+ [ x^3 ] / 2"), "line 3: the only power is 2, not '3'"),
        (lp("+ [ x * y * z ] / 2"), r"line 3: expected \+, - or \]"),
        (lp("+ [ x^2 ] / 4"), "line 3: .* only by 2, not by '4'"),
        (lp("+ [ x^2 ] / 2 y"), "line 3: expected .*, not 'y'"),
        (lp("+ 3 [ x^2 ] / 2"), r"line 3: expected .*, not '\['"),
        (lp("[ x^2 ] / 2"), r"line 3: expected .*, not '\['"),
        (lp("+ [ x^2"), r"line 4: expected \+, - or \]"),
        (lp("+ [ 1e999 x^2 ] / 2"), "line 3: .* is infinite"),
        (lp("+ [ 1e308 x^2 ]"), "column 'x' add up to infinity"),
        (lp("st\n [ x^2 ] <= 1"), "line 4: quadratic constraints"),
        (lp("st\n x <= [ y^2 ]"), "line 4: quadratic constraints"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        pdlpx.read(io.StringIO(text))


def test_a_maximised_objective_keeps_its_signs():
    by_mps = parse(mps("QUADOBJ\n x x -2\n").replace("ROWS", "OBJSENSE MAX\nROWS"))
    by_lp = parse(lp("- [ 2 x^2 ] / 2").replace("Minimize", "Maximize"))
    assert (by_mps.sense, by_mps.c[0], by_mps.Q[0, 0]) == ("max", 1, -2)
    assert_same_numbers(by_lp, by_mps)


def test_brackets_may_start_the_objective_and_bring_new_columns():
    problem = parse("min\n obj: [ 2 a[1]^2 + 2 a[1]*b[1,2]]/2 + 3 c\nend")
    assert problem.col_names == ["a[1]", "b[1,2]", "c"]
    assert problem.Q.toarray().tolist() == [[2, 1, 0], [1, 0, 0], [0, 0, 0]]


def test_fixed_format_names_may_hold_spaces():
    columns = "COLUMNS\n    x 1       cost      1\n    x 2       cost      1\n"
    problem = parse(f"ROWS\n N  cost\n{columns}QUADOBJ\n    x 1       x 2       3\nENDATA\n")
    assert problem.Q.toarray().tolist() == [[0, 3], [3, 0]]


def test_qmatrix_may_be_asymmetric_by_rounding():
    read = parse(mps(f"QMATRIX\n{TRIANGLE} y x -1.0000000000002\n")).Q
    assert read[0, 1] == read[1, 0] == pytest.approx(-1.0000000000001, abs=1e-15)


@pytest.mark.parametrize("name", ["model.qps", "MODEL.QPS.xz"])
def test_qps_is_an_extension_of_mps(name, tmp_path):
    problem = small_problem(Q=[[-2, 1], [1, -3]])
    pdlpx.write(problem, tmp_path / name)
    assert_same(pdlpx.read(tmp_path / name, "mps"), problem)


def test_what_is_written():
    problem = pdlpx.Problem([1, 0, 0], [[3, 4, 1]], 0, 0, Q=Q, col_names=["x", "y", "z"])
    assert f"QUADOBJ\n{TRIANGLE}ENDATA".encode() in written(problem, "mps")
    assert b"+ [ + 2 x ^ 2 - 2 x * y + 4 y ^ 2 ] / 2" in b" ".join(written(problem, "lp").split())


@pytest.mark.parametrize("format", FORMATS)
def test_a_q_without_nonzeros_is_left_out(format):
    assert written(small_problem(Q=np.zeros((2, 2))), format) == written(small_problem(), format)


@pytest.mark.parametrize("format", FORMATS)
def test_a_q_that_was_made_asymmetric_is_not_written(format):
    problem = small_problem()
    problem.Q = [[1, 1], [0, 1]]
    with pytest.raises(InputError, match="not symmetric"):
        written(problem, format)


def test_an_entry_that_cannot_be_doubled():
    problem = small_problem(Q=[[0, 1e308], [1e308, 0]])
    assert_same(round_trip(problem, "mps"), problem)
    with pytest.raises(InputError, match="doubles entries of Q"):
        written(problem, "lp")


def test_the_column_of_the_constant_stays_if_an_edit_puts_it_in_q():
    text = written(small_problem(Q=-np.eye(2)), "mps").decode()
    problem = parse(text.replace("QUADOBJ\n", "QUADOBJ\n C0 Constant 5\n"))
    assert (problem.offset, problem.c[2], problem.Q[0, 2]) == (0, 7, 5)


@pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")
@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_any_name_can_stand_in_q(format, tmp_path):
    size, path = len(AWKWARD_NAMES), tmp_path / f"model.{format}"
    chain = 3 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)
    problem = pdlpx.Problem(np.ones(size), [], [], [], Q=chain, col_names=AWKWARD_NAMES)
    pdlpx.write(problem, path)
    assert_same_numbers(pdlpx.read(path), problem)
    assert_same_numbers(read_by_highs(path), problem)
