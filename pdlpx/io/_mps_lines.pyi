from pdlpx._types import Indices, Vector

class Words:
    def __init__(self, words: list[bytes] | bytes) -> None: ...

def format_lines(
    first: Words, i: Indices, second: Words, j: Indices, values: Vector | None
) -> bytes: ...
