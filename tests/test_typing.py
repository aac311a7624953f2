"""What an editor, a type checker and `help` show of the options."""

import dataclasses
import importlib.util
import inspect
import os
import pydoc
import re
import subprocess
import sys
from pathlib import Path
from typing import get_type_hints

import pytest

import pdlpx
from pdlpx.options import Keywords, Options

SCRIPT = """\
import pdlpx

problem = pdlpx.Problem([1, 2], [[1, 1]], 1, None, col_upper=[None, 2.5])
pdlpx.solve(problem, tol=1e-8, method="interior", time_limit=60, x0=[0, 1])
pdlpx.solve(problem, **problem.read_start("plan.csv"))
solver = pdlpx.Solver(problem, verbose=True)
solver.update(c={"cake": 3, 0: 1.5}, col_upper={"cake": None})
solver.set_coefficients("flour", [0, 1], 2)
pdlpx.solve(problem, time_limt=60)  # wrong
pdlpx.solve(problem, method="simplex")  # wrong
pdlpx.solve(problem, tol="1e-8")  # wrong
pdlpx.Solver(problem, thread=2)  # wrong
solver.solve(verbos=True)  # wrong
"""


def test_the_keywords_are_the_options():
    assert get_type_hints(Keywords) == get_type_hints(Options)


def test_help_explains_every_option():
    text = pydoc.render_doc(pdlpx.solve)
    for field in dataclasses.fields(Options):
        assert f"  {field.name}: " in text
        for function in pdlpx.solve, pdlpx.Solver, pdlpx.Solver.solve:
            assert inspect.signature(function).parameters[field.name].default == field.default


@pytest.mark.parametrize(("tool", "flags"), [("mypy", []), ("pyright", ["--pythonpath"])])
def test_a_type_checker_flags_just_the_mistyped_options(tool, flags, tmp_path):
    if not importlib.util.find_spec(tool):
        pytest.skip(f"{tool} is not installed")
    (tmp_path / "script.py").write_text(SCRIPT)
    # Neither tool follows the import hook of an editable install.
    paths = [str(Path(pdlpx.__file__).parents[1]), *filter(None, [os.getenv("PYTHONPATH")])]
    command = [sys.executable, "-m", tool, *(f"{flag}={sys.executable}" for flag in flags)]
    output = subprocess.run(
        [*command, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        capture_output=True,
        text=True,
    ).stdout
    flagged = {int(line) for line in re.findall(r"script\.py:(\d+):.* error", output)}
    lines = enumerate(SCRIPT.splitlines(), 1)
    assert flagged == {number for number, line in lines if line.endswith("# wrong")}, output
