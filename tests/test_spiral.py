"""examples/spiral.py shows what it claims to show."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

image = pytest.importorskip("matplotlib.image")

EXAMPLE = str(Path(__file__).parents[1] / "examples" / "spiral.py")


def test_descent_ascent_spirals_out_and_the_others_converge():
    panels = runpy.run_path(EXAMPLE)["draw"]().axes
    paths = {axes.get_title(): axes.lines[0].get_xydata() for axes in panels}
    distances = {title: np.hypot(*(path - (3, 0)).T) for title, path in paths.items()}
    first, *later = distances.pop("Gradient descent-ascent")
    assert min(later) > first
    assert distances["Proximal point"][-1] == pytest.approx(first / 1.04**100)
    assert distances["PDHG"][-1] < first / 40


def test_the_script_writes_the_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [EXAMPLE, str(tmp_path / "spiral.png")])
    runpy.run_path(EXAMPLE, run_name="__main__")
    assert image.imread(tmp_path / "spiral.png").std() > 0
