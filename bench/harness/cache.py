"""Peers' records from earlier runs, which save time while pdlpx is being tuned."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from bench.harness.records import Record
from bench.harness.solvers import Solver
from bench.lp import LinearProgram


def entry(folder: Path, name: str, lp: LinearProgram, solver: Solver, slack: float) -> Path:
    """Where a record is kept: any change to the LP, the request or the peer moves it."""
    version = solver.version()
    digest = hashlib.sha256(repr((name, lp.offset, lp.sense, solver, version, slack)).encode())
    bounds = lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
    of_q = () if lp.Q is None else (lp.Q.indptr, lp.Q.indices, lp.Q.data)
    for array in (lp.c, lp.A.indptr, lp.A.indices, lp.A.data, *bounds, *of_q):
        digest.update(array)
    return folder / f"{digest.hexdigest()}.json"


def load(path: Path) -> Record | None:
    if not path.exists():
        return None
    return Record.from_json(json.loads(path.read_text()) | {"cached": True})


def store(path: Path, record: Record) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(asdict(record)))
