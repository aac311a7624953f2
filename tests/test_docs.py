"""The self-contained Python examples in the README and the docs run."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = {
    f"{page.name}-{number}": code
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for number, code in enumerate(
        re.findall(r"```python\n((?:import|from) .*?)```", page.read_text("utf-8"), re.S)
    )
}
OPTIONAL_PACKAGES = ("cvxpy", "linopy", "matplotlib", "pulp", "pyomo")


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, monkeypatch):
    for package in OPTIONAL_PACKAGES:
        if f"import {package}" in EXAMPLES[name] and not find_spec(package):
            pytest.skip(f"{package} is not installed")
    monkeypatch.chdir(ROOT)
    exec(EXAMPLES[name], {})
