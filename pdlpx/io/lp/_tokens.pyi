from collections.abc import Iterable

from pdlpx._types import Poll
from pdlpx.io._log import Log

class Tokenizer:
    @property
    def problem_name(self) -> bytes: ...
    def __init__(self, blocks: Iterable[bytes], log: Log, poll: Poll) -> None: ...
