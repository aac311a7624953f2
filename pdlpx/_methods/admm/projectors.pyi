from pdlpx._factor.analysis import Analysis
from pdlpx._factor.numeric import Factor
from pdlpx._kernels.sliced import Sliced
from pdlpx._types import Indices, Poll, Vector

class Projector:
    def collect_entries(self) -> int: ...
    def projected(self, point: Vector, tolerance: float, threads: int) -> Vector: ...

class Factored(Projector):
    def __init__(
        self,
        factor: Factor,
        analysis: Analysis,
        p: Vector,
        q: Vector,
        places: Indices,
        roots: Vector,
        poll: Poll,
    ) -> None: ...

class ConjugateGradients(Projector):
    def __init__(
        self, A: Sliced, At: Sliced, Q: Sliced | None, scales: Vector, diagonal: Vector, poll: Poll
    ) -> None: ...
