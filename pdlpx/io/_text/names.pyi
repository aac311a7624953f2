from pdlpx._types import Poll
from pdlpx.io._log import FileLog

class NameTable:
    @property
    def count(self) -> int: ...

def decoded_names(
    name: bytes, rows: NameTable, columns: NameTable, log: FileLog, poll: Poll
) -> tuple[str, list[str], list[str]]: ...
def decoded_text(text: bytes, log: FileLog) -> str: ...
