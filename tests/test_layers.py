"""The layers of pyproject.toml hold for the Cython files too, which import-linter cannot read."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from pdlpx(?:\.| c?import )(\w+)", re.MULTILINE)


@pytest.mark.skipif(not (ROOT / "pdlpx").is_dir(), reason="needs the sources")
def test_compiled_modules_import_only_from_below():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    layers = project["tool"]["importlinter"]["contracts"][0]["layers"]
    depth = {name: i for i, layer in enumerate(layers) for name in layer.split(" | ")}
    imports = {
        (path.relative_to(ROOT / "pdlpx").parts[0], imported)
        for pattern in ("*.pyx", "*.pxd")
        for path in (ROOT / "pdlpx").rglob(pattern)
        for imported in IMPORT.findall(path.read_text("utf-8"))
    }
    assert ("_presolve", "_kernels") in imports
    assert {(a, b) for a, b in imports if a != b and depth[a] >= depth[b]} == set()
