"""The readers of text, as the fuzzer sees them: models and solutions."""

import gzip
import io
import warnings

import numpy as np

import pdlpx
from pdlpx._types import never_stop
from pdlpx.io._log import FileLog
from pdlpx.io.lp._reader import read_lp
from pdlpx.io.mps._reader import read_mps
from pdlpx.io.solution import read_vectors

MAX_INPUT_BYTES = 2000

MPS = b"""\
*SENSE:Maximize
NAME          two words
OBJNAME
    cost
ROWS
 N  cost
 N  other
 L  cap
 G  need 1
 E  mix
COLUMNS
    m         'MARKER'                 'INTORG'
    x         cost      1.5            cap       3
    m         'MARKER'                 'INTEND'
    y 1       need 1    2D1            mix       -1
    x         mix       4
RHS
    rhs       cap       5              cost      7
RANGES
    range     mix       -2
BOUNDS
 UP set       x         -4
 FR set       y 1
ENDATA
"""
LP = b"""\
\\Problem name: two words
Maximize
 cost: 2 x[a-b] - 1.5e1 y + 3
Subject To
 cap: x[a-b] + 4 * y
   <= 5
 -1 <= y - gen <= 2.5D1
 c2: y + 1 = gen
Bounds
 -inf <= y <= 4
 gen free
Binaries
 y gen
End
"""
Q_SECTIONS = b"""\
QSECTION      cost
    x         x         2              y 1       -1
    y 1       y 1       4
ENDATA
NAME
QMATRIX
    x         y 1       0.5
    y 1       x         0.5
ENDATA
"""
BRACKETS = b"- [ 2 x[a-b] ^ 2 - 3 * y * gen ] / 2 + [y*y]"
MPS_WORDS = "OBJSENSE MAX MIN LAZYCONS QUADOBJ CSECTION SOS 'SOSORG' LO FX BV MI PL LI UI SC $ *"
LP_WORDS = "min st s.t. such that Lazy Constraints User Cuts General semi-continuous sos pwl multi-"
LP_SIGNS = "+ - < >= => == : :: -> [ ] ( ) ^ \\ ; # // /* -- % / , \u2212 \u2013 \u2264 \xa0 \xbd"
SOLUTION_WORDS = 'null [] {} " , ; | Total Constant sep=; 1.234,5 1,234 sparse -1 \\ud800 \x1b \r'
NUMBERS = "0 -0 .5 1,5 1e20 -1e30 1e308 1e999 5e-324 9007199254740993 inf -Infinity nan é"

NAMES = {"row_names": ["a b", "é"], "col_names": ["e1", "x/2", "#y;"]}
PROBLEM = pdlpx.Problem([1, 2, 3], [[1, 1, 0], [0, 1, 1]], -0.3, [0.9, 4], 0, 5, 7, "max", **NAMES)
QP = pdlpx.Problem([1, 2], [[1, 1]], 0, 1, offset=7, Q=[[2, -0.5], [-0.5, 1]])


def mutated_text(data, corpus, words, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        kind = rng.randrange(6)
        if kind == 0:
            piece = rng.randbytes(rng.randrange(2))
        elif kind == 1:
            piece = rng.choice([b" ", b"\n", b"\t", b"\n "])
        elif kind == 2:
            piece = data[start : start + rng.randrange(1, 12)] * rng.choice([2, 2, 8, 100])
        elif kind == 3:
            piece, start = rng.choice(words), data.rfind(b" ", 0, start) + 1
        elif kind == 4:
            piece = rng.choice(words) + rng.choice([b"", b" ", b"\n"])
        else:
            piece = rng.choice(rng.choice(corpus).split(b"\n")) + b"\n"
            start = data.rfind(b"\n", 0, start) + 1
        data = data[:start] + piece + data[start + rng.choice([0, 0, 1, len(piece), 20]) :]
    return data


def written(problem, format):
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        pdlpx.write(problem, file, format)
    return file.getvalue()


class TextTarget:
    def __init__(self, samples, vocabulary):
        self.samples = samples
        self.words = f"{vocabulary} {NUMBERS}".encode().split(b" ") + b" ".join(samples).split()

    def mutated(self, data, corpus, rng):
        return mutated_text(data, corpus, self.words, rng)[:MAX_INPUT_BYTES]


class Model(TextTarget):
    """The outcome must not depend on where the blocks end."""

    def __init__(self, reader, samples, vocabulary):
        super().__init__(samples, vocabulary)
        self.reader = reader

    def run(self, data, path):
        whole = self.outcome([data + b"\n"], path)
        assert whole == self.outcome((line + b"\n" for line in data.split(b"\n")), path)
        if isinstance(whole, str):
            raise pdlpx.InputError(whole)

    def outcome(self, blocks, path):
        log = FileLog(str(path))
        try:
            p = self.reader(blocks, log, never_stop)
        except pdlpx.InputError as error:
            return str(error)
        assert all(map(str.isprintable, log.warnings()))
        assert p.A.shape == (len(p.row_names), len(p.col_names)) == (p.row_lower.size, p.c.size)
        vectors = p.c, p.A.data, p.A.indices, p.row_lower, p.row_upper, p.col_lower, p.col_upper
        if p.Q is not None:
            p.Q.check_format()
            assert p.Q.shape == (p.c.size, p.c.size)
            assert np.isfinite(p.Q.data).all()
            assert (p.Q != p.Q.T).nnz == 0
            vectors += p.Q.data, p.Q.indices
        return [v.tobytes() for v in vectors], p.offset, p.row_names, p.col_names, log.warnings()


def mps(folder):
    samples = [MPS, MPS.replace(b"ENDATA\n", Q_SECTIONS)]
    samples += [written(problem, "mps") for problem in (PROBLEM, QP)]
    return Model(read_mps, samples, MPS_WORDS)


def lp(folder):
    terminated = LP.replace(b"5\n", b"5;\n").replace(b"+ 3\n", b"+ wind-dc;\n")
    from_gurobi = b"\\ LP format - for model browsing.\n" + terminated
    samples = [LP, terminated, from_gurobi, written(PROBLEM, "lp")]
    samples += [LP.replace(b"+ 3", BRACKETS), written(QP, "lp")]
    samples.append(written(pdlpx.Problem([], [], [], []), "lp"))
    return Model(read_lp, samples, f"{LP_WORDS} {LP_SIGNS}")


class Solution(TextTarget):
    def __init__(self, folder):
        x, y = np.array([0.5, 1234, 0]), np.array([-1, 2.25])
        vectors = {"x": x, "y": y, "reduced_costs": x, "primal_ray": x, "dual_ray": y}
        result = pdlpx.Result(status=pdlpx.Status.OPTIMAL, message="", **vectors)
        samples = []
        for name in "plan.json", "plan.csv", "plan.sol", "plan.mst":
            result.write(folder / name, PROBLEM)
            samples.append((folder / name).read_bytes())
        samples.append(b'Plan\nValue;Name\n1.234,5;e1\n2;x/2\n0,5;"#y;"\n1236;Total\n')
        samples.append(b"Model status\n# Primal solution values\n# Columns -1\n_e1 4 0\n")
        super().__init__(samples, SOLUTION_WORDS)

    def mutated(self, data, corpus, rng):
        data = super().mutated(data, corpus, rng)
        if rng.random() < 0.02:
            return gzip.compress(data, mtime=0)
        return data.decode("latin-1").encode("utf-16") if rng.random() < 0.02 else data

    def run(self, data, path):
        for vector in PROBLEM.read_start(path).values():
            assert vector.size in PROBLEM.A.shape
            assert np.isfinite(vector).all()
        read_vectors(path, PROBLEM)
