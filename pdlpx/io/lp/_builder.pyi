from pdlpx.io._text.buffer import Buffer
from pdlpx.io._text.builder import ModelBuilder

class LpBuilder(ModelBuilder):
    row_starts: Buffer
    usage: Buffer
    has_odd_names: bool
    lists_all_columns: bool
