"""Which of HiGHS's jobs the options ask for."""

import importlib.util
from functools import partial

from pdlpx._highs.bridge import HighsBridge, OwnMethods
from pdlpx._verify.verifier import Outcome
from pdlpx.errors import InputError, how_to_install
from pdlpx.options import Options
from pdlpx.result import Status


class MissingHighs(InputError, ImportError):
    """An option needs highspy."""


def solve_with_highs(own: OwnMethods, bridge: HighsBridge, options: Options) -> Outcome:
    """Runs pdlpx's own methods, and HiGHS beside or after them where that is wanted."""
    if bridge.problem.Q is not None:
        _refuse_for_a_qp(options)
        return own(options)
    if options.method == "portfolio":
        require_highspy("method='portfolio'")
        from pdlpx._highs import portfolio  # subprocess is slow to import

        own = partial(portfolio.solve, own, bridge)
    if options.vertex:
        require_highspy("vertex=True")
        from pdlpx._highs import vertex

        own = partial(vertex.solve, own, bridge)
    outcome = own(options)
    if outcome.status is Status.NUMERICAL_ERROR and options.fallback and options.method == "auto":
        from pdlpx._highs import fallback

        outcome = fallback.after(outcome, bridge, options)
        if options.vertex and outcome.status is Status.OPTIMAL:  # linprog gives no basis
            return vertex.solve(lambda _: outcome, bridge, options)
    return outcome


def _refuse_for_a_qp(options: Options) -> None:
    if options.method == "portfolio":
        raise InputError(
            "method='portfolio' races HiGHS's LP solvers, but the objective is quadratic; "
            "use method='auto'"
        )
    if options.vertex:
        raise InputError(
            "vertex=True needs a linear objective: a quadratic one may have no optimal vertex"
        )


def require_highspy(option: str) -> None:
    if importlib.util.find_spec("highspy") is None:
        raise MissingHighs(f"{option} needs highspy: {how_to_install('highs')}")
