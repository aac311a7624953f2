from pdlpx.io._log import Log
from pdlpx.io._lp_model import LpModel
from pdlpx.io._lp_tokens import Tokenizer

class LpParser:
    def __init__(self, tokens: Tokenizer, log: Log) -> None: ...
    def parse(self) -> LpModel: ...
