from collections.abc import Iterable

from pdlpx._types import Poll
from pdlpx.io._log import FileLog

class Tokenizer:
    def __init__(self, blocks: Iterable[bytes], log: FileLog, poll: Poll) -> None: ...
