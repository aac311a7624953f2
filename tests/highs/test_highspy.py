"""What must hold with every highspy that pdlpx admits. .ci/floors runs it with old ones."""

import subprocess
import sys

import pytest

pytest.importorskip("highspy")

# Every point of x + y = 1 is optimal, so only a crossover can reach a vertex.
SCRIPT = """
import pdlpx
result = pdlpx.solve(pdlpx.Problem([1, 1], [[1, 1]], 1, 2), presolve=False, vertex=True)
print(sorted(result.x.tolist()), sorted(result.basis.cols.tolist()))
"""


def test_the_first_crossover_of_a_process_gives_a_vertex_and_prints_nothing():
    process = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (process.returncode, process.stderr) == (0, "")
    assert process.stdout == "[0.0, 1.0] ['basic', 'lower']\n"
