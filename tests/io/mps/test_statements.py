"""What MPS statements mean, and which are refused."""

import io
import locale
import math
import warnings
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdlpx import InputError, InputWarning
from pdlpx.io import read

INF = math.inf

# min x + 2y  subject to  3x + 4y <= 5,  6y >= 0,  x, y >= 0.
MODEL = """\
NAME small
ROWS
 N cost
 L cap
 G need
COLUMNS
 x cost 1 cap 3
 y cost 2 cap 4
 y need 6
RHS
 rhs cap 5
ENDATA
"""

FIXED = """\
NAME          two words
ROWS
 N  all cost
 L  é cap 1
COLUMNS
    x 1       all cost  1.5            é cap 1   3
    x         é cap 1   4
RHS
              é cap 1   5
BOUNDS
 FR set 1     x 1
 UP set 1     x         7
ENDATA
"""


def before(keyword, lines):
    return MODEL.replace(f"\n{keyword}\n", f"\n{lines}\n{keyword}\n")


def with_bounds(*lines, model=MODEL):
    return model.replace("ENDATA", "\n ".join(["BOUNDS", *lines]) + "\nENDATA")


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    """Reads text, which must give exactly one warning for each pattern."""
    path = tmp_path_factory.mktemp("mps") / "model.mps"

    def parse(text, *patterns, encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = read(path)
        assert [warning.category for warning in caught] == [InputWarning] * len(patterns)
        for warning, pattern in zip(caught, patterns, strict=True):
            assert pattern in str(warning.message)
        return problem

    return parse


def test_small_model(parse):
    problem = parse(MODEL)
    assert (problem.name, problem.sense, problem.offset) == ("small", "min", 0)
    assert (problem.row_names, problem.col_names) == (["cap", "need"], ["x", "y"])
    assert problem.c.tolist() == [1, 2]
    assert problem.A.toarray().tolist() == [[3, 4], [0, 6]]
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([-INF, 0], [5, INF])
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([0, 0], [INF, INF])


def test_a_line_beyond_the_limit_is_refused(parse):
    with pytest.raises(InputError, match="line 10: the line is longer than 64 MiB"):
        parse(before("RHS", "x" * (2**26 + 1)))


def test_model_without_rows_or_columns(parse):
    assert parse("ROWS\nENDATA").A.shape == (0, 0)


@pytest.mark.parametrize(("encoding", "warned"), [("utf-8", []), ("cp1252", ["Windows-1252"])])
def test_fixed_format_names_with_spaces(parse, encoding, warned):
    problem = parse(FIXED, *warned, encoding=encoding)
    assert problem.name == "two words"
    assert (problem.row_names, problem.col_names) == (["é cap 1"], ["x 1", "x"])
    assert (problem.c.tolist(), problem.A.toarray().tolist()) == ([1.5, 0], [[3, 4]])
    assert problem.row_upper.tolist() == [5]
    assert (problem.col_lower.tolist(), problem.col_upper.tolist()) == ([-INF, 0], [INF, 7])


@pytest.mark.parametrize("name", ["RHS", "RANGES", "ENDATA", "SOS", "MARKER"])
@pytest.mark.parametrize("indent", ["", " "])
def test_keywords_are_legal_names(parse, name, indent):
    problem = parse(MODEL.replace(" y ", f"{indent}{name} ").replace(" rhs", f"{indent}RHS"))
    assert (problem.col_names, problem.row_upper[0]) == (["x", name], 5)


def test_comment_marks_may_begin_names(parse):
    text = MODEL.replace("cap", "$cap").replace("cost", "*OBJ*").replace("rhs", "*RHS*")
    problem = parse(text)
    assert (problem.c.tolist(), problem.A.nnz, problem.row_upper[0]) == ([1, 2], 3, 5)


@pytest.mark.parametrize("separator", [" ", "\n", "\n    "])
@pytest.mark.parametrize("word", ["MAX", "MAXIMIZE", "maximise", "MIN", "Minimize"])
def test_objsense(parse, separator, word):
    assert parse(before("ROWS", f"OBJSENSE{separator}{word}")).sense == word[:3].lower()


def test_sense_in_a_comment_is_obeyed_unless_stated(parse):
    assert parse("*SENSE:Maximize\n" + MODEL, "line 1: the objective is maximised").sense == "max"
    assert parse("*SENSE:Maximize\nOBJSENSE MIN\n" + MODEL).sense == "min"
    assert parse("*SENSE:Minimize\n" + MODEL).sense == "min"


@pytest.mark.parametrize(
    ("header", "costs", "offset", "dropped"),
    [
        ("", [1, 2], -7, "other"),
        ("OBJNAME other\n", [0, 9], -8, "cost"),
        ("OBJNAME\n other\n", [0, 9], -8, "cost"),
    ],
)
def test_choice_of_objective(parse, header, costs, offset, dropped):
    text = before("COLUMNS", " N other").replace("need 6", "need 6 other 9")
    text = text.replace("ENDATA", " rhs cost 7 other 8\nENDATA")
    problem = parse(header + text, f"N row '{dropped}'")
    assert (problem.c.tolist(), problem.offset) == (costs, offset)
    assert problem.row_names == ["cap", "need"]


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [
        ("L", 2, (3, 5)),
        ("L", -2, (3, 5)),
        ("G", 2, (5, 7)),
        ("G", -2, (5, 7)),
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("L", 0, (5, 5)),
        ("E", -1e30, (-INF, 5)),
    ],
)
@pytest.mark.parametrize("next_section", ["RHS", "ENDATA"])
def test_ranges(parse, kind, width, bounds, next_section):
    text = before(next_section, f"RANGES\n rng cap {width}").replace("L cap", f"{kind} cap")
    problem = parse(text)
    assert (problem.row_lower[0], problem.row_upper[0]) == bounds


@pytest.mark.parametrize(
    ("lines", "bounds", "warned"),
    [
        (["UP b x 4"], (0, 4), []),
        (["UP x 0"], (0, 0), []),
        (["LO b x -4 $ why"], (-4, INF), []),
        (["FX b x -4"], (-4, -4), []),
        (["FR b x"], (-INF, INF), []),
        (["FR x 0"], (-INF, INF), []),
        (["MI x"], (-INF, INF), []),
        (["PL b x"], (0, INF), []),
        (["LO b x -Inf", "UP b x 1e19"], (-INF, 1e19), []),
        (["LO b x -1e20", "UP b x 1e30"], (-INF, INF), []),
        (["BV b x"], (0, 1), ["line 13: integrality"]),
        (["LI b x 2", "UI b x 3"], (2, 3), ["line 13: integrality"]),
        (["UP b x -2"], (-INF, -2), ["line 13: column 'x' has a negative upper"]),
        (["LO b x 0", "UP b x -2"], (0, -2), []),
        (["UP b x -2", "LO b x -3"], (-3, -2), []),
        (["UP b x 2", "UP b x 3"], (0, 2), ["line 14: column 'x' already"]),
        (["FR b x", "UP b x 3"], (-INF, 3), ["line 14: this bound"]),
        (["LO b x 1", "UP c x 3"], (1, 3), ["line 14: set 'c' is merged"]),
        (["LO b x 1", "FX c x 3"], (1, INF), ["from another set", "set 'c' is merged"]),
        (["FR b x", "UP c x 3"], (-INF, INF), ["column 'x' already", "set 'c' is merged"]),
    ],
)
def test_bounds(parse, lines, bounds, warned):
    problem = parse(with_bounds(*lines), *warned)
    assert (problem.col_lower[0], problem.col_upper[0]) == bounds


@pytest.mark.parametrize(("lines", "upper"), [([], 1), (["LO b x 2"], INF), (["UP b x 9"], 9)])
def test_integer_markers(parse, lines, upper):
    text = MODEL.replace(" x ", " m 'MARKER' 'INTORG'\n x ")
    text = text.replace(" y cost", " m 'MARKER' 'INTEND'\n y cost")
    problem = parse(with_bounds(*lines, model=text), "line 8: integrality is relaxed for 1 of 2")
    assert problem.col_upper.tolist() == [upper, INF]


def test_column_that_only_has_a_bound(parse):
    problem = parse(with_bounds("UP b z 4"), "line 13: column 'z' is not in COLUMNS")
    assert (problem.col_names, problem.col_upper[2]) == (["x", "y", "z"], 4)


def test_first_of_repeated_values_wins_with_one_warning(parse):
    text = before("RHS", " y cap 9 cost 9\n" * 500).replace("cap 5", "cap 5 cap 9")
    problem = parse(text, "(and 999 more like it)", "second right-hand side")
    assert (problem.A[0, 1], problem.c[1], problem.row_upper[0]) == (4, 2, 5)


def test_split_column_is_joined(parse):
    problem = parse(before("RHS", " x need 7 cap 9"), "'x' in row 'cap'", "line 10: column 'x'")
    assert problem.A.toarray().tolist() == [[3, 4], [7, 6]]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (before("ENDATA", "QCMATRIX r\n x x 1"), 12, "quadratic constraints"),
        (before("ENDATA", "CSECTION k 0 QUAD"), 12, "conic"),
        (before("ENDATA", "SOS"), 12, "SOS"),
        (before("RHS", " S1 s 'MARKER' 'SOSORG'"), 10, "SOS"),
        (before("ENDATA", "INDICATORS"), 12, "indicator"),
        (before("ENDATA", "EXTRAS"), 12, "unknown section"),
        (with_bounds("SC b x 4"), 13, "semi-continuous"),
        (with_bounds("XX b x 4"), 13, "unknown bound type"),
        (with_bounds("UP b 4"), 13, "unknown column"),
        (with_bounds("UP b x 4 5"), 13, "unexpected '5'"),
        (with_bounds("LO b x 1e30"), 13, "no value can meet"),
        (with_bounds("UP b x -inf"), 13, "no value can meet"),
        (MODEL.replace("cap 5", "cap -1e20"), 11, "no value can meet"),
        (MODEL.replace("cap 5", "cost inf"), 11, "infinite"),
        (MODEL.replace("cap 5", "cap 5,5"), 11, "comma"),
        (MODEL.replace("cap 5", "cup 5"), 11, "unknown row 'cup'"),
        (MODEL.replace("need 6", "nede 6"), 9, "unknown row 'nede'"),
        (MODEL.replace("need 6", "need"), 9, "expected a value"),
        (MODEL.replace("need 6", "need 1e999"), 9, "infinite"),
        (MODEL.replace("cap 3", "cap 3 need 1"), 7, "unexpected 'need'"),
        (MODEL.replace("G need", "G cap"), 5, "declared twice"),
        (MODEL.replace("G need", "X need"), 5, "row type"),
        (MODEL.replace("need 6", "need 6\0"), 9, "zero byte"),
        (MODEL.replace("ENDATA\n", ""), 11, "truncated"),
        (before("ROWS", "OBJSENSE UP"), 2, "MAX or MIN"),
        (before("ROWS", "OBJSENSE"), 3, "no value"),
        (before("ROWS", "OBJSENSE MAX\nOBJSENSE MIN"), 3, "contradicts"),
        (before("ROWS", "OBJNAME cap"), 7, "not an N row"),
        (before("RHS", "OBJNAME cost"), 10, "before ROWS"),
        ("Maximize\n obj: x\nEnd\n", 1, "CPLEX LP"),
    ],
    ids=lambda value: str(value)[-20:].replace("\0", ""),
)
def test_refusals(parse, text, line, cause):
    with pytest.raises(InputError, match=rf"model\.mps, line {line}: .*{cause}.*\Z"):
        parse(text)


@pytest.mark.parametrize("text", ["nan", "abc", ".", "-", "1e", "1e+", "1.2.3", "0x10", "--1"])
def test_not_numbers(parse, text):
    with pytest.raises(InputError, match=r"line 9: .* is not a number"):
        parse(MODEL.replace("need 6", f"need {text}"))


def assert_read_like_python(parse, numbers):
    lines = "".join(f" x{j} cost {number}\n" for j, number in enumerate(numbers))
    costs = parse(f"ROWS\n N cost\nCOLUMNS\n{lines}ENDATA").c
    assert costs.tolist() == [float(number.lower().replace("d", "e")) for number in numbers]


def test_numbers_are_correctly_rounded(parse):
    rng = np.random.default_rng(0)
    numbers = ["1.5D2", "+.5d-1", "5.", "9007199254740993", "5e-324", "1e-" + "9" * 30, "0e999"]
    for size in rng.integers(1, 22, 5000):
        digits = "".join(map(str, rng.integers(0, 10, size)))
        point = rng.integers(size + 1)
        numbers.append(f"-{digits[:point]}.{digits[point:]}E{rng.integers(-30, 30)}")
    assert_read_like_python(parse, numbers)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.floats(0, 1e300))
def test_numbers_beside_a_midpoint(parse, value):
    with localcontext(prec=2000):
        midpoint = (Decimal(value) + Decimal(math.nextafter(value, INF))) / 2
        numbers = [midpoint, midpoint.next_minus(), midpoint.next_plus()]
    assert_read_like_python(parse, list(map(str, numbers)))


def test_numbers_ignore_the_locale(parse):
    previous = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
    except locale.Error:
        pytest.skip("no locale with a decimal comma is installed")
    try:
        assert_read_like_python(parse, ["1.5", "1.2345678901234567890123"])
    finally:
        locale.setlocale(locale.LC_NUMERIC, previous)


def test_damaged_text_is_read_or_refused_in_one_line():
    rng = np.random.default_rng(0)
    refusals = []
    for text in [with_bounds("UP b x 4", "BV y"), FIXED] * 500:
        data = bytearray(text.encode())
        for place in rng.integers(len(data), size=2):
            data[place : place + rng.integers(4)] = [rng.choice(list(b" \n\t*$-e1x\x80\xc3"))]
        file = io.BytesIO(data)
        file.name = "damaged.mps"
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                read(file)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < 1000
    assert all(text.startswith("damaged.mps, line") and text.isprintable() for text in refusals)
