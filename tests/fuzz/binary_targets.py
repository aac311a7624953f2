"""The readers of binary files, as the fuzzer sees them: problems and checkpoints.

Nearly every mutation gets sizes and checksums that fit it. Otherwise none would get past them.
"""

import json
import math
import struct
import zlib
from contextlib import suppress

from text_targets import PROBLEM, QP, mutated_text, written

import pdlpx
from pdlpx.io.binary import _archive, _problem
from pdlpx.io.binary._blocks import BinaryFile

UNREPAIRED_SHARE = 0.05
MAX_SECTION_BYTES = 4096

INTEGERS = [0, 1, 2, 3, 7, 64, -1, 2**31 - 1, -(2**31), 2**32, 2**62, -(2**63)]
FLOATS = [0.0, -0.0, 0.5, -1.0, 1e20, -1e308, 5e-324, math.inf, -math.inf, math.nan]
FIELDS = [struct.pack("<q", n) for n in INTEGERS] + [struct.pack("<d", x) for x in FLOATS]
VALUES = [*INTEGERS, *FLOATS, 10**400, None, True, False, "", "\x1b", "<f4", "<i4", "|b1", "O"]
VALUES += [[], [[]], [0], [1], [2, 2], {}]


def overwritten(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        width = rng.choice([1, 4, 8])
        start = rng.randrange(len(data) + 1) // width * width
        piece = rng.randbytes(width) if rng.random() < 0.3 else rng.choice(FIELDS)[:width]
        data = data[:start] + piece + data[start + width :]
    return data


class Binary:
    def __init__(self, folder):
        unnamed = pdlpx.Problem([1, 2], [[1, 0]], 0, 1)
        self.samples = [written(problem, "pdlpx") for problem in (PROBLEM, QP, unnamed)]

    def mutated(self, data, corpus, rng):
        if rng.random() < UNREPAIRED_SHARE:
            return mutated_text(data, corpus, FIELDS, rng)
        sections = self.sections(data)
        chosen = rng.choice([0, rng.randrange(len(sections)), rng.randrange(len(sections))])
        sections[chosen] = overwritten(sections[chosen], rng)
        sections += [b""] * len(_problem.Q_SECTIONS)  # in case the header now has them
        return b"".join(map(self.sealed, sections, self.sizes(sections[0])))

    def sizes(self, data):
        layout = _problem.HEADERS[2 if data[8:9] == b"\2" else 1]
        header = _problem.Header(*layout.unpack_from(data.ljust(layout.size))[1:])
        sizes = [size * int(kind[-1]) for kind, size in header.sections().values()]
        return [layout.size, *(min(size, MAX_SECTION_BYTES) for size in sizes)]

    def sections(self, data):
        start, sections = 0, []
        for size in self.sizes(data):
            sections.append(data[start : start + size])
            start += len(self.sealed(b"", size))
        return sections

    def sealed(self, section, size):
        section = section[:size].ljust(size, b"\0")
        section += _problem.checksum(section) if size else b""
        return section + bytes(-len(section) % _problem.ALIGNMENT)

    def run(self, data, path):
        with suppress(pdlpx.InputError):  # as the ranks of a distributed solve read it
            file = BinaryFile(path)
            file.check_row_starts(range(file.header.rows))
            for name in file.header.sections():
                assert file[name][:].size == len(file[name])
            file.name_of("row", 1)
            file.rows_of_q(range(file.header.cols // 2, file.header.cols))
        problem = pdlpx.read(path, "pdlpx")
        for matrix in problem.A, problem.Q:
            if matrix is not None:
                matrix.check_format()


class Checkpoint:
    """Each input is resumed, and goes on for a few checks."""

    METHODS = ("auto", "pdlp", "extragradient", "admm", "abip", "interior", "eclipse")

    def __init__(self, folder):
        self.path, self.samples = folder / "copy", []
        self.problem = pdlpx.generators.matching(8, items=4, choices=3)
        for method in self.METHODS:
            self.solve(method, checks=6)
            self.samples.append(self.path.read_bytes())
            self.path.unlink()

    def solve(self, method, checks):
        stops = iter([False] * checks)
        options = {"method": method, "tol": 1e-13, "threads": 1, "time_limit": 2}
        options["callback"] = lambda progress: next(stops, True)
        pdlpx.solve(self.problem, checkpoint=self.path, checkpoint_interval=1e9, **options)

    def mutated(self, data, corpus, rng):
        start, kind = _archive.HEADER.size, rng.random()
        if kind < UNREPAIRED_SHARE or len(data) < start:
            return overwritten(data[:start], rng) + data[start : rng.choice([None, 100])]
        end = start + _archive.HEADER.unpack_from(data)[2]
        text, arrays = data[start:end], data[end : -_archive.CHECKSUM.size]
        if kind < 0.15:
            text = mutated_text(text, [b"[]{}"], [b"null", b'"', b"-", b"1e999"], rng)
        elif kind < 0.35:
            arrays = overwritten(arrays, rng)
        else:
            with suppress(ValueError, RecursionError):
                text = json.dumps(self.changed(json.loads(text), rng)).encode()
        body = _archive.HEADER.pack(_archive.MAGIC, 1, len(text), len(arrays)) + text + arrays
        return body + _archive.CHECKSUM.pack(zlib.crc32(body))

    def changed(self, document, rng):
        """One value is removed, moved a little, or replaced, perhaps by another of the document."""
        root = [document]
        places = list(self.places(root))
        (holder, key), (other, other_key) = rng.choice(places), rng.choice(places)
        kind = rng.random()
        if kind < 0.1 and holder is not root:
            del holder[key]
        elif kind < 0.4 and type(holder[key]) is int:
            holder[key] += rng.choice([-8, -1, 1, 8])
        elif kind < 0.6:
            holder[key] = json.loads(json.dumps(other[other_key]))
        else:
            holder[key] = rng.choice(VALUES)
        return root[0]

    def places(self, holder):
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            yield holder, key
            if isinstance(holder[key], dict | list):
                yield from self.places(holder[key])

    def run(self, data, path):
        self.path.write_bytes(data)  # a solve replaces its checkpoint
        method = next((m for m in self.METHODS if f"method={m} ".encode() in data), "auto")
        try:
            self.solve(method, checks=3)
        except pdlpx.InputError as error:
            raise pdlpx.InputError(str(error).replace(str(self.path), str(path))) from None
