"""Where a solve stands at a check, so that another can go on from there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from pdlpx._types import State, Vector
from pdlpx.options import PDLP_SWITCHES, Options

# Raise this whenever a state's layout changes, or presolve, ordering or scaling would give it
# another meaning. Older checkpoints then resume from their best point.
STATE_REVISION = 9


class Snapshot(NamedTuple):
    best: Callable[[], tuple[Vector, Vector]]  # the best (x, y) so far, on the LP itself
    settings: str
    state: State

    def state_for(self, options: Options) -> State | None:
        """The state, if a solve with these options iterates in the same way."""
        return self.state if self.settings == settings_of(options) else None


Keeper: TypeAlias = Callable[[Snapshot], None]


class Snapshots:
    """The state that a run goes on from, if there is one, and those who want its later ones."""

    def __init__(
        self, options: Options, resumed: State | None = None, keepers: Sequence[Keeper] = ()
    ) -> None:
        self._options, self.resumed, self._keepers = options, resumed, keepers
        self.widening: State | None = None  # of the LP that the run is on

    def offer(self, best: Callable[[], tuple[Vector, Vector]], state: Callable[[], State]) -> None:
        if self._keepers:
            whole = state() | {"widening": self.widening}
            snapshot = Snapshot(best, settings_of(self._options), whole)
            for keep in self._keepers:
                keep(snapshot)


def settings_of(options: Options) -> str:
    names = "method", "presolve", "working_set", "linear_solver", *PDLP_SWITCHES
    chosen = " ".join(f"{name}={getattr(options, name)}" for name in names)
    return f"revision={STATE_REVISION} {chosen}"
