"""Fuzzes one reader, keeping the mutations that reach new code. .ci/fuzz builds and runs it.

An input must be read or be refused in one line that names the file, and the outcome must not depend
on where the blocks end. Each input is saved before it runs, so it outlives a crash.
"""

import argparse
import ctypes
import faulthandler
import os
import random
import time
from pathlib import Path

from pdlpx._types import never_stop
from pdlpx.errors import InputError
from pdlpx.io._log import FileLog
from pdlpx.io.lp._reader import read_lp
from pdlpx.io.mps._reader import read_mps

MAX_INPUT_BYTES = 2000
HANG_SECONDS = 60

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
MPS_WORDS = "OBJSENSE MAX MIN LAZYCONS QUADOBJ CSECTION SOS 'SOSORG' LO FX BV MI PL LI UI SC $ *"
LP_WORDS = "min st s.t. such that Lazy Constraints User Cuts General semi-continuous sos pwl multi-"
LP_SIGNS = "+ - < >= => == : :: -> [ ] ( ) ^ \\ \u2212 \u2013 \u2264 \xa0"
NUMBERS = "0 -0 .5 1,5 1e20 -1e30 1e308 1e999 5e-324 9007199254740993 inf -Infinity nan é"
READERS = {
    "mps": (read_mps, MPS, f"{MPS_WORDS} {NUMBERS}"),
    "lp": (read_lp, LP, f"{LP_WORDS} {LP_SIGNS} {NUMBERS}"),
}


def mutated(data, corpus, words, rng):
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
    return data[:MAX_INPUT_BYTES]


def outcome(reader, blocks):
    log = FileLog("input")
    try:
        p = reader(blocks, log, never_stop)
    except InputError as error:
        return str(error)
    vectors = p.c, p.A.data, p.A.indices, p.row_lower, p.row_upper, p.col_lower, p.col_upper
    return [v.tobytes() for v in vectors], p.offset, p.row_names, p.col_names, log.warnings()


def is_read(reader, data):
    whole = outcome(reader, [data + b"\n"])
    assert whole == outcome(reader, (line + b"\n" for line in data.split(b"\n")))
    if isinstance(whole, str):
        assert whole.startswith("input"), whole
        assert whole.isprintable(), whole
    return not isinstance(whole, str)


def fuzz(name, seconds, seed, saved):
    reader, sample, vocabulary = READERS[name]
    words = vocabulary.encode().split(b" ") + sample.split()
    coverage, rng = ctypes.CDLL(None), random.Random(seed)
    assert is_read(reader, sample)
    assert coverage.found_new_coverage(), "the readers are not instrumented"
    # Most mutations are refused early, so inputs that are read get half of the turns.
    corpus, readable, runs = [sample], [sample], 0
    faulthandler.dump_traceback_later(seconds + HANG_SECONDS, exit=True)
    # Opening the file anew for each input would take longer than reading it.
    descriptor = os.open(saved, os.O_WRONLY | os.O_CREAT, 0o644)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        data = mutated(rng.choice(rng.choice([corpus, readable])), corpus, words, rng)
        os.pwrite(descriptor, data, 0)
        os.ftruncate(descriptor, len(data))
        was_read = is_read(reader, data)
        if coverage.found_new_coverage():
            corpus.append(data)
            readable += [data] * was_read
        runs += 1
    os.close(descriptor)
    saved.unlink()
    found = f"{len(corpus)} kept, {coverage.edges_seen()} edges"
    print(f"{name}: no fault in {runs} inputs ({time.process_time():.0f} s of CPU); {found}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=READERS)
    parser.add_argument("seconds", type=float)
    parser.add_argument("seed", type=int)
    parser.add_argument("saved", type=Path, help="where a failing input is left")
    fuzz(**vars(parser.parse_args()))
