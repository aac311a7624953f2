"""What CPLEX LP statements mean, and which are refused."""

import math

import numpy as np
import pytest

from pdlpx import InputError, Problem
from pdlpx._types import never_stop
from pdlpx.io._limits import MAX_LINE_BYTES
from pdlpx.io._log import FileLog
from pdlpx.io.lp._reader import read_lp

INF = math.inf

MODEL = """\
Minimize
 cost: x + 2 y
Subject To
 cap: 3 x + 4 y <= 5
 need: 6 y >= 0
End
"""


def parse(text, *patterns, encoding="utf-8"):
    """Reads text, a line to a block. It must give exactly one warning for each pattern."""
    log = FileLog("model.lp")
    lines = (line.encode(encoding) + b"\n" for line in text.removesuffix("\n").split("\n"))
    problem = read_lp(lines, log, never_stop)
    assert len(log.warnings()) == len(patterns), log.warnings()
    for warning, pattern in zip(log.warnings(), patterns, strict=True):
        assert pattern in warning
    return problem


def with_row(row):
    return MODEL.replace("cap: 3 x + 4 y <= 5", row)


def ending(*lines):
    return MODEL.replace("End", "\n".join([*lines, "End"]))


def numbers(problem):
    vectors = problem.c, problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    return problem.sense, problem.offset, [v.tolist() for v in (problem.A.toarray(), *vectors)]


def test_only_an_opening_comment_names_the_problem():
    assert parse("\\ a licence\n\n" * 50 + "\\Problem name: late\n" + MODEL).name == "late"
    assert parse(MODEL.replace("\n", "\n\\Problem name: inside\n", 2)).name == parse(MODEL).name


def test_small_model():
    problem = parse("\\Problem name: two words\n" + MODEL)
    assert numbers(problem) == numbers(Problem([1, 2], [[3, 4], [0, 6]], [-INF, 0], [5, INF]))
    assert (problem.row_names, problem.col_names) == (["cap", "need"], ["x", "y"])
    assert problem.name == "two words"
    assert problem.A.indices.dtype == np.int32


@pytest.mark.parametrize(
    "text",
    [
        *(
            MODEL.replace("Subject To", word)
            for word in ["st", "S.T.", "st.", "such  that", "SUBJECT TO:", "st:"]
        ),
        *(MODEL.replace("Minimize", word) for word in ["min", "MINIMISE", "Minimum", "min:"]),
        MODEL.upper(),
        MODEL.replace("\n", " "),
        MODEL.replace(" ", "").replace("tT", "t T"),
        MODEL.replace(" ", "\n").replace("t\nT", "t T"),
        MODEL.replace(" ", "\t"),
        MODEL.replace(" ", "\N{NO-BREAK SPACE}"),
        MODEL.replace(":", " :"),
        MODEL.replace("\n", "\\ st: [ 1,5\n\n\\* End *\\\n"),
        MODEL.replace("cost:", "").replace("cap:", "").replace("need:", ""),
        MODEL.replace("<=", "=<").replace(">=", ">"),
        MODEL.replace("<=", "<").replace(">=", "=>"),
        MODEL.replace("+ 4 y", "- -4.e0 * y").replace("3 x", "+.3E+1x"),
        MODEL.replace("2 y", "3 y - y").replace("3 x", "x + y + 2 x - y"),
        MODEL.replace(" need", "Lazy Constraints\n need"),
        MODEL.replace(" need", "Lazy Constraints 2\n need"),
        ending("bounds", "bin", "gen", "semi", "sos", "Semi-Continuous"),
        MODEL + "\x1a",
    ],
)
def test_spellings_of_one_model(text):
    assert numbers(parse(text)) == numbers(parse(MODEL))


@pytest.mark.parametrize(
    ("objective", "sense", "costs", "offset"),
    [
        ("Maximize\n 3 - x + 2 y - 1", "max", [-1, 2], 2),
        ("max -x", "max", [-1, 0], 0),
        ("max: 2\n x", "max", [2, 0], 0),
        ("min\n max:\n x", "min", [1, 0], 0),
        ("min\n obj: 7", "min", [0, 0], 7),
        ("min\n obj:", "min", [0, 0], 0),
        ("min", "min", [0, 0], 0),
        ("", "min", [0, 0], 0),
    ],
)
def test_objectives(objective, sense, costs, offset):
    problem = parse(f"{objective}\nst\n -x + y >= 1\nend")
    assert (problem.sense, problem.c.tolist(), problem.offset) == (sense, costs, offset)
    assert problem.A.toarray().tolist() == [[-1, 1]]


def test_model_without_rows_or_columns():
    assert parse("min\nend").A.shape == (0, 0)


@pytest.mark.parametrize(
    ("row", "entries", "bounds", "warned"),
    [
        ("x - y = -2", [1, -1], (-2, -2), []),
        ("x == - 2", [1, 0], (-2, -2), []),
        ("r: -1 <= x\n + y <= 2", [1, 1], (-1, 2), []),
        ("2 >= x + y >= -inf", [1, 1], (-INF, 2), []),
        ("-Infinity <= x <= 1e30", [1, 0], (-INF, INF), []),
        ("x >= -inf", [1, 0], (-INF, INF), []),
        ("2 <= 3 x", [3, 0], (2, INF), []),
        ("r: >= -1", [0, 0], (-1, INF), []),
        ("r: 0 >= -1", [0, 0], (-1, INF), []),
        ("r: 0 x <= 1 + 2", [0, 0], (-INF, 3), []),
        ("1 + x + 2 <= 5", [1, 0], (-INF, 2), ["line 4: a constant"]),
        ("1 <= x + 2 <= 5", [1, 0], (-1, 3), ["line 4: a constant"]),
        ("x >= 2 y - 1 + 3 x", [-2, -2], (-1, INF), ["line 4: columns on the right"]),
        ("-1 <= x\n + y <= 2", [1, 1], (-1, 2), ["line 4: this range goes on"]),
        ("1.5D+1 x <= -2d2", [15, 0], (-INF, -200), ["line 4: the D in '1.5D+1'"]),
    ],
)
def test_rows(row, entries, bounds, warned):
    problem = parse(with_row(row), *warned)
    assert problem.A.toarray().tolist() == [entries, [0, 6]]
    assert (problem.row_lower[0], problem.row_upper[0]) == bounds


def test_right_hand_side_ends_with_its_line():
    problem = parse("min\nst\n x >= 1\n - y <= 2\n y <= 3\n 0 <= 4\n - 2 x = 5\nend")
    assert problem.A.toarray().tolist() == [[1, 0], [0, -1], [0, 1], [0, 0], [-2, 0]]
    assert problem.row_upper.tolist() == [INF, 2, 3, 4, 5]


def test_every_row_gets_a_name_of_its_own():
    text = "min\nst\n x >= 1\n c1: x >= 2\n c1: x >= 3\n c1_1: x >= 4\nend"
    problem = parse(text, "line 5: an earlier row is also called 'c1'")
    assert problem.row_names == ["c1_2", "c1", "c3", "c1_1"]


@pytest.mark.parametrize(
    ("lines", "bounds", "warned"),
    [
        (["x <= 4"], (0, 4), []),
        (["x >= -4"], (-4, INF), []),
        (["-4 <= x", "-1 <= y"], (-4, INF), []),
        (["4 >= x"], (0, 4), []),
        (["x = -4"], (-4, -4), []),
        (["x FREE"], (-INF, INF), []),
        (["-inf <= x <= +INFINITY"], (-INF, INF), []),
        (["inf >= x >= 2"], (2, INF), []),
        (["-1e20 <= x <= 1e19"], (-INF, 1e19), []),
        (["x free", "x <= 3"], (-INF, 3), []),
        (["x <= -2", "x >= -3"], (-3, -2), []),
        (["x <= -2"], (0, -2), ["line 7: column 'x' has a negative upper"]),
        (["x <= 2", "x <= 3"], (0, 3), ["line 8: this bound of column 'x' replaces"]),
        (["z <= 2"], (0, INF), ["line 7: column 'z' is in no row"]),
        (["Generals", "x y"], (0, INF), ["line 8: integrality is relaxed for 2 of 2"]),
        (["x free", "Binaries", "x"], (0, 1), ["line 9: integrality is relaxed for 1 of 2"]),
        (["x = 1", "Binary x"], (1, 1), ["line 8: integrality"]),
    ],
)
def test_bounds(lines, bounds, warned):
    problem = parse(ending("Bounds", *lines), *warned)
    assert (problem.col_lower[0], problem.col_upper[0]) == bounds


@pytest.mark.parametrize(
    "name",
    [
        *["größe", "à€", "y[a-b,-1]", "y(1,2)", "y[a:b][(c)]", "~r_1", "y.1#2", "e", "d1", "E_1"],
        *["gen", "bin", "st", "end", "max", "bounds", "free", "semi", "sos", "subject"],
    ],
)
def test_odd_names_of_columns(name):
    text = ending("Bounds", " y <= 7", " y free", " -1 <= y", "Generals", "y", " x y")
    text = text.replace("2 y", "2y").replace("6 y", "y")
    warned = "replaces", "relaxed for 2 of 2"
    problem = parse(text.replace("y", name), *warned)
    assert problem.col_names == ["x", name]
    assert numbers(problem) == numbers(parse(text, *warned))


@pytest.mark.parametrize("name", ["7", "north-east", "r[a>b]", "end", "st", "bounds", "é"])
def test_odd_names_of_rows(name):
    assert parse(MODEL.replace("cap", name)).row_names == [name, "need"]


@pytest.mark.parametrize("word", ["st", "max", "end"])
def test_keywords_may_start_rows(word):
    assert parse(with_row(f"{word} - x <= 1")).A.toarray()[0].tolist() == [-1, 0, 1]
    assert parse(with_row(f"{word}:\n x <= 1")).row_names == [word, "need"]


def test_doubtful_keywords_are_reported():
    text = ending("bin", " x", "gen", " gen").replace("y", "gen")
    problem = parse(text, "line 7: integrality", "line 8: 'gen' is read as a section")
    assert problem.col_upper.tolist() == [1, INF]
    problem = parse(ending("Bounds:", "x >= -1"), "line 6: 'Bounds' is read as a section")
    assert problem.col_lower.tolist() == [-1, 0]
    parse("min\n st\nst\n st >= 1\nend", "line 3: 'st' is read as a section, for the second time")


def test_user_cuts_and_text_after_the_end_are_reported():
    text = MODEL.replace(" need", "User Cuts\n need") + "[ 1,5 \0"
    problem = parse(text, "line 5: user cuts", "line 8: the text after End")
    assert numbers(problem) == numbers(parse(MODEL))


def test_legacy_code_page():
    text = MODEL.replace("x", "é€").replace("y ", "y\N{NO-BREAK SPACE}")
    assert parse(text, "Windows-1252", encoding="cp1252").col_names == ["é€", "y"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (with_row("x + [x * y] <= 1"), 4, "quadratic"),
        (with_row("x * y <= 1"), 4, "quadratic"),
        (with_row("x^2 <= 1"), 4, "quadratic"),
        (with_row("x = 1 -> y <= 1"), 4, "indicator"),
        (with_row("x = 1 <-> y <= 1"), 4, "unexpected '<'"),
        (with_row("s: S1:: x:1 y:2"), 4, "SOS"),
        (ending("SOS", "s: S2 :: x:1 y:2"), 7, "SOS"),
        (ending("Semi-continuous", "x"), 7, "semi-continuous"),
        (ending("semis x"), 6, "semi-continuous"),
        (ending("Cones", "k: x y"), 7, "conic"),
        (ending("General Constraints", "g: x = MAX ( y )"), 7, "general constraints"),
        (ending("PWLObj", "x: (1, 1) (2, 2)"), 7, "piecewise-linear"),
        (MODEL.replace("Minimize", "Minimize multi-objectives"), 1, "several objectives"),
        (ending("Maximize", "x"), 6, "second objective"),
        (with_row("1,5 x <= 1"), 4, "'1,5' has a comma"),
        (with_row("x <= 1,5"), 4, "comma"),
        (ending("Bounds", "x <= ,5"), 7, "comma"),
        (with_row("x <= 1.000.000"), 4, "not a number"),
        (with_row("x <= 1_000"), 4, "not a number"),
        (with_row("x <= 1 000"), 4, "unexpected '000'"),
        (with_row("x <= NaN"), 4, "not a number"),
        (with_row("\N{MINUS SIGN}x <= 1"), 4, "typographic"),
        (with_row("x \N{LESS-THAN OR EQUAL TO} 1"), 4, "typographic"),
        (with_row("2 (x + y) <= 1"), 4, "parenthesis"),
        (with_row("x * 2 <= 1"), 4, "before its column"),
        (with_row("x y <= 1"), 4, "not 'y'"),
        (with_row("x + <= 1"), 4, "expected a number or a column"),
        (with_row("x + y"), 5, "not 'need'"),
        (with_row("x <="), 5, "right-hand side"),
        (with_row("x >= 1 y >= 2"), 4, "unexpected '>='"),
        (with_row("1 <= x >= 2"), 4, "a range needs"),
        (with_row("1e999 x <= 1"), 4, "infinite"),
        (with_row("1e308 x + 1e308 x <= 1"), 4, "infinite"),
        (with_row("x + inf <= 1"), 4, "infinite"),
        (with_row("x >= 1e30"), 4, "no value can meet"),
        (with_row("x <= 1\0"), 4, "zero byte"),
        (MODEL.replace("2 y", "1e999"), 2, "infinite"),
        (MODEL.replace("Subject To\n", ""), 3, "Subject To"),
        (ending("Bounds", "x >= inf"), 7, "no value can meet"),
        (ending("Bounds", "x <= -inf"), 7, "no value can meet"),
        (ending("Bounds", "2 x <= 4"), 7, "after the bound"),
        (ending("Bounds", "x + y <= 4"), 7, "after the column"),
        (ending("Bounds", "x <= y"), 7, "expected a number"),
        (ending("General", "x <= 4"), 7, "integer column"),
        ("NAME x\nROWS\n", 1, "looks like MPS"),
        ("x + y\nEnd\n", 1, "Minimize or Maximize"),
    ],
    ids=lambda value: str(value)[-40:].replace("\0", ""),
)
def test_refusals(text, line, cause):
    with pytest.raises(InputError, match=rf"model\.lp, line {line}: .*{cause}.*\Z"):
        parse(text)


def test_every_truncation_is_refused():
    text = ending("Bounds", " -1 <= x <= 2.5", " y free", "Generals", " x").rstrip()
    for size in range(len(text)):
        with pytest.raises(InputError):
            parse(text[:size])
    with pytest.raises(InputError, match=r"line 5: .*truncated"):
        parse(MODEL.removesuffix("End\n"))


def test_reading_can_be_stopped_between_blocks():
    blocks = iter(MODEL.encode().splitlines(keepends=True))
    polls = []

    def stop_at_third_poll():
        polls.append(None)
        if len(polls) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        read_lp(blocks, FileLog("model.lp"), stop_at_third_poll)
    assert len(list(blocks)) == 3


def test_a_whole_objective_may_stand_on_one_line():
    terms = " + ".join(f"x{j}" for j in range(100_000))
    assert parse(f"Minimize\n {terms}\nSubject To\n x0 >= 1\nEnd").c.sum() == 100_000


def test_a_line_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match="line 4: the line is longer than 64 MiB"):
        parse(with_row("x" * (MAX_LINE_BYTES + 1)))
