"""When an epoch ends."""

from typing import NamedTuple


class RestartRule(NamedTuple):
    """Thresholds for a measure of error that is zero at a solution."""

    sufficient: float  # restart once the error has fallen to this fraction
    necessary: float  # or to this one, if it has begun to rise again
    artificial: float  # or once the epoch has taken this share of all iterations

    def is_due(self, error: float, at_anchor: float, at_last_check: float, share: float) -> bool:
        return (
            error <= self.sufficient * at_anchor
            or at_last_check < error <= self.necessary * at_anchor
            or share >= self.artificial
        )
