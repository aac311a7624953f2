"""Each example in the README and the manual runs by itself, and what the text refers to exists."""

import re
import shlex
import shutil
import tomllib
import warnings
from importlib.util import find_spec
from pathlib import Path

import pytest

import pdlpx
from pdlpx.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
# What shows that an example needs an optional package.
PACKAGES = "cvxpy", "linopy", "matplotlib", "pandas", "pulp", "pyomo", "qpsolvers"
NEEDS = {f"import {name}": name for name in PACKAGES}
NEEDS |= {"vertex=True": "highspy", 'method="portfolio"': "highspy"}


def blocks(language):
    """Each block's code, and the output that a `text` block right after it shows."""
    pattern = rf"```{language}\n([^`]*?)```(?:\n\n```text\n([^`]*?)```)?"
    return [
        pytest.param(code, output, id=f"{page}-{number}")
        for page, text in PAGES.items()
        for number, (code, output) in enumerate(re.findall(pattern, text))
        # tests/distributed/ runs the example for MPI, and the benchmarks take hours.
        if "mpiexec" not in code and page != "docs/benchmarks.md"
    ]


def commands(code):
    return [shlex.split(line, comments=True) for line in re.findall(r"(?m)^pdlpx (.*)", code)]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A folder with the examples, in which files may be written."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("clone")
@pytest.mark.parametrize(("code", "output"), blocks("python"))
def test_python_example(code, output, capsys):
    for sign, package in NEEDS.items():
        if sign in code and not find_spec(package):
            pytest.skip(f"{package} is not installed")
    with warnings.catch_warnings():
        exec(code, {})
    if output:
        assert capsys.readouterr().out == output


@pytest.mark.usefixtures("clone")
@pytest.mark.parametrize(
    ("code", "output"), [block for block in blocks("sh") if commands(block.values[0])]
)
def test_shell_example(code, output, capsys):
    for arguments in commands(code):
        assert main(arguments) == 0
    if output:
        assert capsys.readouterr().out == output


def test_install_commands_work_from_a_clone():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    text = "".join(PAGES.values())
    assert not re.search(r"pip install ['\"]?pdlpx", text)
    named = ",".join(re.findall(r'"\.\[([\w,]+)\]"', text)).split(",")
    assert set(named) <= set(project["optional-dependencies"])


def test_the_api_reference_has_every_public_name():
    entries = re.findall(
        r"(?m)^::: (?!pdlpx\.distributed).*\.(\w+)$", PAGES["docs/reference/api.md"]
    )
    public = {*pdlpx.__all__, *pdlpx.generators.__all__} - {"generators"}
    assert public <= set(entries)


def test_mentioned_pages_and_examples_exist():
    """The strict build of the site checks only the links between its own pages."""
    sources = [
        path.read_text("utf-8")
        for folder in ("pdlpx", "bench", "examples", "tests")
        for suffix in ("py", "pyx")
        for path in ROOT.glob(f"{folder}/**/*.{suffix}")
    ]
    text = "\n".join([*PAGES.values(), *sources])
    mentioned = set(re.findall(r"\bdocs/[\w/-]+\.md|\bexamples/\w+\.(?:py|mps)", text))
    assert [path for path in mentioned if not (ROOT / path).exists()] == []
