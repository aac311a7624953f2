"""What the driver asks of a method."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from pdlpx.optimality import Errors, Iterate, Point


class Method(Protocol):
    """An iteration on a ScaledLP. It never decides that a solve is over."""

    @property
    def weight(self) -> float:
        """The primal weight w: the steps are tau = eta / w and sigma = eta w."""

    def advance(self, errors: Errors) -> Sequence[Point]:
        """Runs until the next check, and returns the points worth testing. They never change.

        `errors` are those of the last check.
        """

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        """Pairs (earlier, later), along whose difference the iterates may be running away."""
