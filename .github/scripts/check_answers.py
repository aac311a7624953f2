"""Checks that the installed pdlpx solves an LP and a QP, and explains an infeasible model."""

import sys
import sysconfig
from pathlib import Path


def require(condition, complaint):
    if not condition:
        sys.exit(f"error: {complaint}")


def check_answers():
    import pdlpx

    home = Path(pdlpx.__file__).resolve().parents[1]
    require(home == Path(sysconfig.get_path("platlib")).resolve(), f"pdlpx comes from {home}")

    def require_optimum(kind, problem, x):
        result = pdlpx.solve(problem, tol=1e-8)
        require(result.status == "optimal", f"the {kind} ends with {result.status}")
        require(abs(result.x - x).max() < 1e-5, f"the {kind} gives {result.x}, not {x}")

    # Both rows hold at the optimum, with duals 0.4 and 0.2.
    lp = pdlpx.Problem([1, 1], [[1, 2], [3, 1]], [None, None], [8, 9], sense="max")
    require_optimum("LP", lp, [2, 3])

    # min x^2 + 2y^2 with x + y >= 3 has 2x = 4y.
    qp = pdlpx.Problem([0, 0], [[1, 1]], [3], [None], Q=[[2, 0], [0, 4]])
    require_optimum("QP", qp, [2, 1])

    infeasible = pdlpx.Problem(
        [0, 0],
        [[1, 1], [1, -1], [2, 2]],
        row_lower=[3, None, None],
        row_upper=[None, 9, 4],
        row_names=["demand", "balance", "supply"],
    )
    explanation = pdlpx.explain(infeasible)
    is_right = list(explanation.rows) == [0, 2] and explanation.is_irreducible
    require(is_right and "supply" in str(explanation), f"a wrong explanation:\n{explanation}")

    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        require(not sys._is_gil_enabled(), "an import has enabled the GIL")


if __name__ == "__main__":
    check_answers()
