from pdlpx.io._text.buffer import Buffer
from pdlpx.io._text.builder import ModelBuilder

class MpsBuilder(ModelBuilder):
    entry_rows: Buffer
    is_in_qmatrix: Buffer
