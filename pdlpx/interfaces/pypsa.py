"""Optimises a PyPSA network. `Network.optimize` cannot reach an outside solver."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pdlpx.errors import InputError
from pdlpx.interfaces._shared import continuous_options, needs_extra
from pdlpx.options import Options

with needs_extra("pypsa"):
    from pypsa import Network

from pdlpx.interfaces import linopy

__all__ = ["optimize"]

STRICT_CHECKS = ["unknown_buses", "maintenance", "phase_shift_bounds"]  # as in PyPSA's own call


def optimize(
    network: Network,
    snapshots: Any = None,
    *,
    extra_functionality: Callable[[Network, Any], object] | None = None,
    assign_all_duals: bool = False,
    model_kwargs: Mapping[str, Any] | None = None,
    **options: Any,
) -> tuple[str, str]:
    """Like `network.optimize()`: stores the solution, and returns the status and the condition.

    The options are those of `network.optimize.create_model`, such as `multi_investment_periods`,
    those of `pdlpx.solve`, and `relax_integrality`.
    """
    if not isinstance(network, Network):
        raise InputError(f"network must be a pypsa.Network, not {type(network).__name__}")
    if foreign := sorted(options.keys() & {"solver_name", "solver_options"}):
        raise InputError(f"leave out {foreign[0]}: pdlpx solves, and takes its options as keywords")
    of_model = inspect.signature(network.optimize.create_model).parameters.keys() & options.keys()
    building = {name: options.pop(name) for name in of_model}
    Options.from_keywords(continuous_options(None, options))  # before the model, which is slow
    network.consistency_check(strict=STRICT_CHECKS)
    building |= {"consistency_check": False, **(model_kwargs or {})}
    model = network.optimize.create_model(snapshots, **building)
    if extra_functionality:
        extra_functionality(network, model.parameters["snapshots"].to_index())
    status, condition = linopy.solve(model, **options)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition
