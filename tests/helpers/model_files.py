"""Problems to write, and what reading them back must give."""

import io
import string

import numpy as np
import pytest
from scipy import sparse

import pdlpx
from pdlpx.io._log import FileLog
from pdlpx.io._text.round_trip import Marks, join_halves

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")
TEXT_FORMATS = ["mps", "lp"]
FORMATS = [*TEXT_FORMATS, "pdlpx"]

WORDS = """
    NAME OBJSENSE OBJNAME MAX ROWS COLUMNS RHS RANGE RANGES BOUND BOUNDS ENDATA SOS QSECTION QUADOBJ
    'MARKER' MARKER INTORG N FR obj R0 C1 minimize Maximum subject to such that st s.t. st. free inf
    Infinity nan inflow end gen generals int integer bin binary semi semis semi-continuous sos1 S1
    cones pwl g.c. ,5 (a) lazy user cuts constraints e E1 e+1 1 1e5 .5 d2 a~upper a
    e1 eels e_ energy x/2 a; a, a. a#b1 a//b größe Constant Slack objective
"""
AWKWARD_NAMES = [
    *WORDS.split(),
    *(form.format(mark) for mark in string.punctuation for form in ("{}", "{}a", "a{}b")),
    *("a\N{MINUS SIGN}b", "\N{EN DASH}a", "a≤b", "a≥b"),
    *("", " ", "a b", "a\nb", "a\rb", "a\0b", "a\xa0b", "\ud800", "\ufeff", "x" * 70_000, "€" * 99),
]


def random_problem(seed, decades=(-3, 3), is_quadratic=False):
    """Every kind of row and column, empty ones too, with magnitudes between the powers of ten."""
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(0, 12, 2)

    def numbers(*shape):
        values = rng.choice([-1, 1], shape) * 10 ** rng.uniform(*decades, shape)
        return np.where(rng.random(shape) < 0.7, values, rng.integers(-1, 2, shape))

    def bounds(size):
        lower, upper = np.sort(numbers(2, size).clip(-1e19, 1e19), axis=0)
        upper = np.where(rng.random(size) < 0.2, lower, upper)
        lower[rng.random(size) < 0.3], upper[rng.random(size) < 0.3] = -np.inf, np.inf
        return lower, upper

    A = numbers(rows, cols) * (rng.random((rows, cols)) < 0.3)
    problem = pdlpx.Problem(
        numbers(cols), A, *bounds(rows), *bounds(cols), numbers(1)[0], rng.choice(["min", "max"])
    )
    if is_quadratic:
        triangle = np.triu(numbers(cols, cols) / 2 * (rng.random((cols, cols)) < 0.3))
        problem.Q = sparse.csr_array(triangle + np.triu(triangle, 1).T)
    if seed % 3:
        problem.name = "a random LP"
        problem.row_names = [f"größe({i})" for i in rng.permutation(rows)]
        problem.col_names = [f"x.{j}" for j in rng.permutation(cols)]
    return problem


def small_problem(**names):
    A = [[1, 2], [0, -0.5], [3, 0]]
    return pdlpx.Problem([1, 0], A, [1, -np.inf, 2], [4, 0, 2], [0, -np.inf], 9, 7, "max", **names)


def written(problem, format):
    file = io.BytesIO()
    pdlpx.write(problem, file, format)
    return file.getvalue()


def round_trip(problem, format):
    return pdlpx.read(io.BytesIO(written(problem, format)))


def dense_q(problem):
    return problem.Q.toarray() if problem.Q is not None and problem.Q.nnz else None


def assert_same_numbers(read, problem):
    for name in VECTORS:
        assert np.array_equal(getattr(read, name), getattr(problem, name)), name
    assert read.A.shape == problem.A.shape
    assert (read.A != problem.A).nnz == 0
    assert np.array_equal(dense_q(read), dense_q(problem))
    assert (read.offset, read.sense) == (problem.offset, problem.sense)


def assert_same(read, problem):
    assert_same_numbers(read, problem)
    assert read.name == problem.name
    assert not problem.row_names or read.row_names == problem.row_names
    assert not problem.col_names or read.col_names == problem.col_names


def read_by_highs(path):
    """What HiGHS reads, with the marks then obeyed as pdlpx obeys them."""
    highspy = pytest.importorskip("highspy")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    A = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
    bounds = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    sense = "max" if lp.sense_ == highspy.ObjSense.kMaximize else "min"
    names = {"row_names": lp.row_names_, "col_names": lp.col_names_}
    problem = pdlpx.Problem(lp.col_cost_, A, *bounds, lp.offset_, sense, **names)
    if (hessian := highs.getModel().hessian_).dim_:
        entries = hessian.value_, hessian.index_, hessian.start_
        triangle = sparse.csc_array(entries, shape=(hessian.dim_,) * 2)
        problem.Q = sparse.csr_array(triangle + sparse.tril(triangle, -1).T)
        problem.Q.resize(lp.num_col_, lp.num_col_)
    marks = Marks("\\" if path.suffix == ".lp" else "*")
    list(marks.collect([path.read_bytes()]))
    if path.suffix == ".lp":
        join_halves(problem)
    marks.restore(problem, FileLog(""))
    return problem
