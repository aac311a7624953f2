from pdlpx.io._log import FileLog
from pdlpx.io._text.buffer import Buffer
from pdlpx.io._text.names import NameTable

class ModelBuilder:
    name: bytes
    maximize: bool
    offset: float
    row_names: NameTable
    column_names: NameTable
    is_constraint: Buffer
    entry_columns: Buffer
    entry_values: Buffer
    row_lower: Buffer
    row_upper: Buffer
    costs: Buffer
    column_lower: Buffer
    column_upper: Buffer
    quadratic_terms: Buffer
    def __init__(self, log: FileLog) -> None: ...
    @property
    def items(self) -> int: ...
