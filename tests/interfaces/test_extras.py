"""An interface whose package is missing says how to install it."""

import importlib
import sys
import tomllib
from pathlib import Path

import pytest

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))


@pytest.mark.parametrize("package", ["cvxpy", "linopy", "pulp", "pyomo", "pypsa", "qpsolvers"])
def test_the_error_names_the_extra(package, monkeypatch):
    for name in {package, *(name for name in sys.modules if name.startswith(f"{package}."))}:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"pdlpx.interfaces.{package}", raising=False)
    with pytest.raises(ImportError, match=rf'pip install -e "\.\[{package}\]"'):
        importlib.import_module(f"pdlpx.interfaces.{package}")
    assert package in PROJECT["project"]["optional-dependencies"]
