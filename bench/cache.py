"""Peers' records from earlier runs, which save time while pdlpx is being tuned."""

import hashlib
import importlib.metadata
import json
from dataclasses import asdict
from pathlib import Path

from bench.records import Outcome, Record
from bench.solvers import Solver


def entry(folder: Path, lp_file: Path, solver: Solver, slack: float) -> Path:
    """Where a record is kept: any change to the file, the request or the peer moves it."""
    with lp_file.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    version = importlib.metadata.version(solver.package)
    digest.update(repr((lp_file.name, solver, version, slack)).encode())
    return folder / f"{digest.hexdigest()}.json"


def load(path: Path) -> Record | None:
    if not path.exists():
        return None
    fields = json.loads(path.read_text())
    return Record(**fields | {"outcome": Outcome(fields["outcome"]), "cached": True})


def store(path: Path, record: Record) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(asdict(record)))
