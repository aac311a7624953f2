"""What is particular to writing MPS."""

import io

import pytest
from model_files import assert_same_numbers, random_problem, read_by_highs, small_problem, written

import pdlpx


def test_the_text():
    problem = small_problem(name="my model", row_names=["obj", "RHS", "c"], col_names=["x", "y"])
    assert written(problem, "mps").decode().split("\n") == [
        *("NAME my model", "OBJSENSE", " MAX"),
        *("ROWS", " N  objective", " G obj", " L RHS", " E c"),
        *("COLUMNS", " x obj 1", " x c 3", " x objective 1", " y obj 2", " y RHS -0.5"),
        *(" Constant objective 7", "RHS", " RHS_ obj 1", " RHS_ c 2"),
        *("RANGES", " RANGE obj 3"),
        *("BOUNDS", " MI BOUND y", " FX BOUND Constant 1", " UP BOUND x 9", " UP BOUND y 9"),
        *("* constant-column Constant", "ENDATA", ""),
    ]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("is_quadratic", [False, True])
def test_highs_reads_the_same_problem(is_quadratic, seed, tmp_path):
    problem = random_problem(
        seed, (-8, 14) if seed % 2 else (-1, 1), is_quadratic
    )  # within its limits
    pdlpx.write(problem, tmp_path / "model.mps")
    read = read_by_highs(tmp_path / "model.mps")
    assert_same_numbers(read, problem)
    assert not problem.col_names or read.col_names == problem.col_names


def test_an_exact_bound_yields_to_an_edit():
    text = written(pdlpx.Problem([1], [[1]], -0.3, 0.9), "mps")
    assert b"\n* exact-bound 0 0.9\n" in text
    for old, new, upper in [
        (b"R0 1.2", b"R0 2.3", -0.3 + 2.3),
        (b"bound 0", b"bound 7", -0.3 + 1.2),
        (b"0 0.9", b"0 9e+999", -0.3 + 1.2),
    ]:
        assert pdlpx.read(io.BytesIO(text.replace(old, new))).row_upper == [upper] != [0.9]


@pytest.mark.parametrize("bounds", [(2, 1), (-9e19, 9e19)], ids=["crossed", "too wide"])
def test_a_row_that_mps_cannot_state_is_refused_before_any_output(bounds):
    file = io.BytesIO()
    with pytest.raises(pdlpx.InputError, match=r"cannot state the bounds .* of row 0"):
        pdlpx.write(pdlpx.Problem([1], [[1]], *bounds), file)
    assert file.getvalue() == b""
