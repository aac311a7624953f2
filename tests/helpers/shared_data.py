"""Public test LPs, which live outside the project. Tests that need them skip without them."""

import csv
import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("PDLPX_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public test LPs are not here")


def reference(collection):
    """The rows of reference.csv for one collection, each with the `path` of its file."""
    if not DATA.is_dir():
        return []
    with (DATA / "reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == collection]
    return [{**row, "path": DATA / collection / row["file"]} for row in rows]
