from typing import TypeAlias, TypedDict, type_check_only

from pdlpx._types import Indices, Mask, Metric, Vector

_State: TypeAlias = tuple[Vector, Vector]  # x and A'y, or y and Ax

@type_check_only
class Census(TypedDict):
    lines: int
    entries: int
    woken: int

Busy: TypeAlias = tuple[Mask, Census]

class Watch:
    margins: Metric
    def __init__(
        self,
        cost: Vector | None,
        lower: Vector,
        upper: Vector,
        metric: Metric,
        lengths: Indices,
        margin: float,
        growth: float,
        by_slices: bool,
    ) -> None: ...
    def lead_of_sleepers(self, state: _State, awake_mask: Mask, threads: int) -> float: ...
    def busy(
        self, start_of_epoch: _State, end_of_epoch: _State, awake_mask: Mask, threads: int
    ) -> Busy: ...
