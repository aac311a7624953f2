from pdlpx.io._log import Log
from pdlpx.io.lp._model import LpModel
from pdlpx.io.lp._tokens import Tokenizer

class LpParser:
    def __init__(self, tokens: Tokenizer, log: Log) -> None: ...
    def parse(self) -> LpModel: ...
