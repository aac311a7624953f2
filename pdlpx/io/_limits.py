"""How much a reader takes before it refuses. docs/guides/files.md states each of these limits.

A small compressed file can expand without end. So the limits grow only with the LP that is at hand:
an "item" is one of its rows or columns or, in a model's text, one of its entries.
"""

import os
import sys

MIB = 1 << 20

MAX_LINE_BYTES = 64 * MIB  # some programs write a whole objective on one line
MAX_BLANK_BYTES = 64 * MIB
MAX_IDLE_INPUT_BYTES = 8 * MIB  # compressed; bzip2 needs the most before any output, under 1 MiB
MAX_JSON_BYTES = 4 * MIB  # of a checkpoint, which needs a few thousand
MAX_COPIES = 32  # a checkpoint's references may add up to this many times its arrays

BYTES_PER_ITEM = 1 << 10  # with names of 255 bytes, the longest in CPLEX, a line of MPS has 540


def max_bytes(items: int) -> int:
    """Of a model's text or names, a solution file, or the arrays of a checkpoint."""
    return 2 * MAX_LINE_BYTES + BYTES_PER_ITEM * items


def max_separators(items: int) -> int:
    """Of a solution file. Each starts a value or a line, which costs far more than its bytes."""
    return (1 << 22) + 64 * items


def memory_bytes() -> int:
    """The machine's memory, where the system would promise more than it has."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return sys.maxsize


def in_mib(size: int) -> str:
    return f"{size // MIB:,} MiB"
