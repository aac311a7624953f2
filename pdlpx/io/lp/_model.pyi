from pdlpx.io._text.buffer import Buffer
from pdlpx.io._text.names import NameTable

class LpModel:
    row_names: NameTable
    column_names: NameTable
    row_starts: Buffer
    entry_columns: Buffer
    entry_values: Buffer
    row_lower: Buffer
    row_upper: Buffer
    costs: Buffer
    column_lower: Buffer
    column_upper: Buffer
    offset: float
    maximize: bool
