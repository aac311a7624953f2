from pdlpx._factor.analysis import Analysis
from pdlpx._kernels.paths import KernelPath
from pdlpx._types import Poll, Vector

class Factor:
    def __init__(
        self, analysis: Analysis, values: Vector, path: KernelPath | None = None
    ) -> None: ...
    def factorize(self, p: Vector, q: Vector, threads: int, poll: Poll) -> int: ...
    def solve(self, rhs: Vector) -> Vector: ...
