"""The self-contained Python examples in the README and the docs run."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = {
    f"{page.name}-{number}": code
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    for number, code in enumerate(
        re.findall(r"```python\n((?:import|from) .*?)```", page.read_text("utf-8"), re.S)
    )
}
# What shows that an example needs an optional package.
PACKAGES = "cvxpy", "linopy", "matplotlib", "pandas", "pulp", "pyomo", "qpsolvers"
NEEDS = {f"import {name}": name for name in PACKAGES}
NEEDS |= {"vertex=True": "highspy", 'method="portfolio"': "highspy"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, monkeypatch):
    for sign, package in NEEDS.items():
        if sign in EXAMPLES[name] and not find_spec(package):
            pytest.skip(f"{package} is not installed")
    monkeypatch.chdir(ROOT)
    exec(EXAMPLES[name], {})
