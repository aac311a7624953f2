from pdlpx._types import Offsets, Vector

class Words:
    def __init__(self, letters: bytes, *, numbered: bool = False) -> None: ...

def word_lines(
    first: Words, i: Offsets, second: Words, j: Offsets, values: Vector | None
) -> bytes: ...
