"""Where a solve stands at a check, so that another can go on from there."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from pdlpx._types import State, Vector
from pdlpx.options import PDLP_SWITCHES, Options

# Raise this whenever a state's layout changes, or presolve, ordering or scaling would give it
# another meaning. Older checkpoints then resume from their best point.
STATE_REVISION = 1


class Snapshot(NamedTuple):
    best: Callable[[], tuple[Vector, Vector]]  # the best (x, y) so far, on the LP itself
    settings: str
    state: State

    def state_for(self, options: Options) -> State | None:
        """The state, if a solve with these options iterates in the same way."""
        return self.state if self.settings == settings_of(options) else None


Keeper: TypeAlias = Callable[[Snapshot], None]


def settings_of(options: Options) -> str:
    names = "method", "presolve", "working_set", "linear_solver", *PDLP_SWITCHES
    chosen = " ".join(f"{name}={getattr(options, name)}" for name in names)
    return f"revision={STATE_REVISION} {chosen}"
