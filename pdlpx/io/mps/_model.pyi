from pdlpx.io._text.buffer import Buffer
from pdlpx.io._text.names import NameTable

class MpsModel:
    row_names: NameTable
    column_names: NameTable
    entry_rows: Buffer
    entry_columns: Buffer
    entry_values: Buffer
    is_constraint: Buffer
    row_lower: Buffer
    row_upper: Buffer
    costs: Buffer
    column_lower: Buffer
    column_upper: Buffer
    offset: float
