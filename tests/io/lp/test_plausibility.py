"""No column is made out of punctuation, a comment or a fraction, and odd names still read."""

import io

import pytest

import pdlpx
from pdlpx import InputError, InputWarning

MODEL = """\
Maximize
 obj: 3 x + 2 y + 1
Subject To
 a: x + y <= 4
 - x + y >= -9
Bounds
 x <= 3
 y free
End
"""
COMMENTS = [
    *(f"{mark}{blank}note" for mark in ("#", "//", "%", "!", "--") for blank in ("", " ")),
    *("/* note */", "(note)", "{note}", '"note"', "; note", "#x", "\N{EM DASH}note"),
]


def read(text):
    return pdlpx.read(io.StringIO(text), "lp")


def contents(problem):
    vectors = problem.c, problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    return problem.col_names, problem.offset, [v.tolist() for v in (problem.A.toarray(), *vectors)]


def with_ending(line, ending):
    lines = MODEL.split("\n")
    lines[line - 1] += ending
    return "\n".join(lines)


@pytest.mark.parametrize(
    "text",
    [
        *(with_ending(line, ending) for line in (2, 4, 5, 7, 8, 9) for ending in (";", " ; \\ b")),
        MODEL.replace("3 x + 2 y + 1", "1 + 3 x + 2 y;"),
        MODEL.replace("4\n", "4; b: "),
        MODEL.replace("4\n", "4;").replace("-9", "-9;").replace("3\n", "3;").replace("ee", "ee;"),
        MODEL.replace("3 x", "+ 3 x").replace("4\n", "4;\n"),
    ],
)
def test_a_semicolon_ends_a_statement(text):
    assert contents(read(text)) == contents(read(MODEL))


def test_the_optimum_of_a_model_with_semicolons():
    text = "Minimize\n obj: 2 p + 3 q\nSubject To\n p + q >= 4;\n p - q = 1;\nEnd\n"
    assert pdlpx.solve(read(text)).objective == pytest.approx(9.5, rel=1e-5)


@pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")
@pytest.mark.parametrize("comment", COMMENTS)
def test_a_foreign_comment_is_refused_at_its_line(comment):
    for line in range(1, 9):
        with pytest.raises(InputError, match=rf"line ({line}|{line + 1}):"):
            read(with_ending(line, f" {comment}"))
        with pytest.raises(InputError, match=rf"line ({line + 1}|{line + 2}):"):
            read(with_ending(line, f"\n{comment}"))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("<= 4", "<= 4 #cap", 4, "'#cap' is not a column of any row; a comment starts"),
        ("<= 4", "<= 4 # the cap", 4, "'#' does not start a comment"),
        ("<= 4", "<= 4//cap", 4, "'//' does not start a comment"),
        ("<= 4", "<= 4\n* cap", 5, "not '\\*'"),
        ("Maximize", "# a model\nMaximize", 1, "does not start a comment"),
        ("2 y + 1", "2 y#profit", 2, "'y#profit' is a column with something stuck to it"),
        ("2 y + 1", "2 y//profit", 2, "stuck to it"),
        ("2 y + 1", "2 y.", 2, "stuck to it"),
        ("2 y + 1", "2 y\N{SUPERSCRIPT TWO}", 2, "stuck to it"),
        ("2 y + 1", "2 y,", 2, "'y,' is punctuation, or ends with it"),
        ("End", "Generals\n x, y\nEnd", 10, "punctuation"),
        ("<= 4", "<= 4 .", 4, "punctuation"),
        ("<= 4", "<= 40%", 4, "punctuation"),
        ("<= 4", "<= $4", 4, "'\\$4' is not a column"),
        ("<= 4", "<= 4 \N{EURO SIGN}", 4, "not a column"),
        ("a: x", "a: 1/2x", 4, "'1/2x' is a fraction"),
        ("a: x", "a: 1 / 2 x", 4, "fraction"),
        ("a: x", "a: x / 2", 4, "fraction"),
        ("a: x", "a: x/2", 4, "'x/2' is not a column; write the coefficient"),
        ("a: x", "a: 3x/2.5", 4, "coefficient"),
        ("a: x", "a: (1/2)x", 4, "coefficient"),
        ("a: x", "a: 2(x+y)", 4, "parenthesis"),
        ("a: x", "a: \N{VULGAR FRACTION ONE HALF}x", 4, "coefficient"),
        ("a: x", "a: 2\N{MULTIPLICATION SIGN}x", 4, "coefficient"),
        ("<= 4", "<= 1/2", 4, "'1/2' is a fraction"),
        ("<= 3", "<= 1/2", 7, "fraction"),
        ("+ 1", "+ 1/2", 2, "fraction"),
        ("x <= 3", "wind-dc <= 3", 7, "'wind-dc' holds a hyphen"),
    ],
)
def test_refusals(old, new, line, cause):
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read(MODEL.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        "max: 3x + 2y;\nc1: x + y <= 4;\nx <= 3;\n",
        "max: 3x + 2y;\n-x - y >= -4;\n",
        "min: ;\nx >= 1;\nint x;\n",
        "/* Objective function */\nmax: +3 x;\n",
    ],
)
def test_the_format_of_lp_solve_is_named(text):
    with pytest.raises(InputError, match=r"line \d: .*lp_solve's LP format"):
        pdlpx.read(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (MODEL.replace("y + 1", "wind-dc"), "line 2: 'wind-dc' is read as a difference"),
        (MODEL.replace("y + 1", "wind-2"), "'wind-2' is read as a difference"),
        (MODEL.replace("y + 1", "y-north-east"), "'y-north-east' is read as a difference"),
        (MODEL.replace("a: x", "a: z/2"), "line 4: 'z/2' is read as a name, not as a fraction"),
        (MODEL.replace(" a:", "#a:"), "line 4: '#a' is read as a row, not as a comment"),
        (MODEL.replace("<= 4", "<= 4 hours"), "line 4: columns on the right .*'hours'"),
        (MODEL.replace("3 x", "+ 3 x").replace("+ 1", "+ 1 #b"), "'#b' is read as a column"),
    ],
)
def test_doubtful_names_are_reported(text, warning):
    with pytest.warns(InputWarning, match=warning):
        read(text)


@pytest.mark.parametrize("row", ["x-y", "x+y-z", "x-2y", "x -z"])
def test_a_plain_difference_is_not_reported(row):
    assert read(MODEL.replace("a: x + y", f"a: {row}")).A[[0]].data.min() < 0


def test_hyphens_belong_to_names_in_the_files_of_gurobi():
    heading = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
    assert read(heading + MODEL.replace("y", "wind-dc")).col_names == ["x", "wind-dc"]


@pytest.mark.parametrize(
    "name", ["#y", "$y", "~y", "x#1", "x.lo", "x'", "a/b", "a;b", "y.", "数量"]
)
def test_legal_names_that_are_used_as_names(name):
    text = MODEL.replace("y", name)
    assert contents(read(text)) == (["x", name], *contents(read(MODEL))[1:])


@pytest.mark.parametrize("name", [";", "y;", ";y", "#", "%y", "y,", "x/2", "x//y", "x#y", "½", "?"])
def test_any_name_that_release_0_1_wrote(name):
    text = f"Minimize\n obj: + 1 x + 2 {name} + 7\nSubject To\n {name}: + 3 {name} >= 1\n"
    problem = read(f"{text}Bounds\n {name} >= -1\nEnd\n")
    assert (problem.col_names, problem.row_names, problem.offset) == (["x", name], [name], 7)
    assert (problem.A.toarray().tolist(), problem.col_lower.tolist()) == ([[0, 3]], [0, -1])
