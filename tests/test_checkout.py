"""What a checkout that is not built says on import."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pdlpx


def import_error(folder, missing):
    """The last line of the error from a copy of the package that lacks these files."""
    ignore = shutil.ignore_patterns("__pycache__", *missing)
    shutil.copytree(Path(pdlpx.__file__).parent, folder / "pdlpx", ignore=ignore)
    for stub in folder.rglob("*.pyi"):
        stub.with_suffix(".pyx").touch()  # a wheel has no Cython sources
    run = subprocess.run(
        [sys.executable, "-c", "import pdlpx"], cwd=folder, capture_output=True, text=True
    )
    assert run.returncode == 1
    return run.stderr.splitlines()[-1]


@pytest.mark.parametrize("module", ["*", "csr.*"])
def test_an_unbuilt_checkout_says_what_to_run(tmp_path, module):
    message = import_error(tmp_path, [f"{module}.so", f"{module}.pyd"])
    assert tmp_path.name in message
    assert "pip install -e ." in message


def test_another_import_error_is_not_blamed_on_the_build(tmp_path):
    """The file is in a subpackage: an editable install would supply one from the top."""
    assert "validation" in import_error(tmp_path, ["validation.py"])
