"""What the driver asks of a method."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from pdlpx._layout.scaled import ScaledLP
from pdlpx._model.point import Iterate, Point
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors

CHECK_WORK = 1e5  # of the Python around one block of steps, in matrix entries


class Hints(NamedTuple):
    """What a method has learnt about an LP, which may hold for a similar one."""

    weight: float
    primal_reach: Vector  # see rescaling.py
    dual_reach: Vector


class Rays(NamedTuple):
    """Directions that may be rays."""

    dual: Sequence[Vector] = ()
    primal: Sequence[Vector] = ()


class Prospects(Enum):
    """What it means if a method's error stops falling."""

    OPEN = auto()  # it may yet leave the plateau
    POOR = auto()  # it has tried all that it has
    SELF_WATCHED = auto()  # nothing: the method sees to its own stalls


class Method(ABC):
    """An iteration on a ScaledLP. It never decides that a solve is over."""

    weight: float  # the primal weight w: the steps are tau = eta / w and sigma = eta w

    @abstractmethod
    def advance(self, errors: Errors) -> Sequence[Point]:
        """Runs until the next check, and returns the points worth testing. They never change.

        `errors` are those of the last check.
        """

    @abstractmethod
    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        """Pairs (earlier, later), along whose difference the iterates may be running away."""

    @abstractmethod
    def sibling(self, lp: ScaledLP, start: Point, weight: float) -> "Method":
        """A method for an LP with the same matrix and metrics, but other costs and bounds."""

    @abstractmethod
    def state(self) -> State:
        """All that `resume` needs. It is asked for between advances, which must not change it."""

    @abstractmethod
    def resume(self, state: State) -> None:
        """Makes a newly started method go on, bit for bit, as the one that left the state would.

        The state may be used again, so its arrays must not be written to.
        """

    def rays(self) -> Rays:
        """Is asked at every check, for a method that finds rays sooner than a search would."""
        return Rays()

    def prospects(self) -> Prospects:
        return Prospects.OPEN

    def escalate(self) -> bool:
        """Is asked before a stall ends the run. Says whether the method turns to other means."""
        return False

    def hints(self) -> Hints | None:
        return None

    def follow(self, hints: Hints) -> None:
        """Is called before the first advance."""
        return None
