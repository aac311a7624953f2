from pdlpx._types import Offsets, Vector

class NameList:
    def __init__(self, letters: bytes, *, numbered: int = -1) -> None: ...

def field_lines(
    first: NameList, in_first: Offsets, second: NameList, in_second: Offsets, values: Vector | None
) -> bytes: ...
