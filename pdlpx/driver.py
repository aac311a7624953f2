"""The loop that serves every method: check, report, look for a verdict, go on."""

import math
from collections.abc import Iterator

from pdlpx import methods
from pdlpx._types import Vector
from pdlpx.layout import ScaledLP
from pdlpx.monitor import Monitor
from pdlpx.optimality import Errors, Point, point_at
from pdlpx.options import Options
from pdlpx.referee import Incumbent, Outcome, Referee
from pdlpx.result import Status
from pdlpx.runtime import Runtime, Stop


def drive(lp, x, y, referee, incumbent, monitor, options, runtime):
    start = point_at(lp, x, y, runtime)
    method = methods.start_method(lp, start, None, options, runtime)
    points = (start,)
    while True:
        errors, point = min(((referee.criterion.measure(lp, p), p) for p in points), key=lambda c: c[0].excess)
        restore = lambda point=point: (lp.source_x(point.x), lp.source_y(point.y))
        incumbent.offer(errors.excess, restore)
        monitor.checked(errors)
        if errors.excess <= 1 and (outcome := referee.judge_point(*restore())[0]):
            return outcome
        if errors.excess == math.inf:
            raise Stop(Status.NUMERICAL_ERROR, "overflow")
        points = method.advance()
