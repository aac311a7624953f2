from pdlpx.io._log import FileLog
from pdlpx.io.lp._builder import LpBuilder
from pdlpx.io.lp._tokens import Tokenizer

class LpParser:
    def __init__(self, tokens: Tokenizer, log: FileLog) -> None: ...
    def parse(self) -> LpBuilder: ...
