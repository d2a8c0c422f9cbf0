"""How large an input may be. Each is checked before the memory is spent."""

import sys

if sys.platform != "win32":
    import resource

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 1 << 30
"""Of one file or archive, all members together."""
PACKING_RATIO = 200
"""Applies beyond `SMALL_BYTES`. Market data packs about tenfold."""
SMALL_BYTES = 64 << 20
PACKING_DEPTH = 3
FILES = 100_000
LINES = 50_000_000
LINE_BYTES = 4 << 20
COLUMNS = 20_000
FIELD_CHARACTERS = 50_000
ID_CHARACTERS = 200
DIGITS = 40
"""Of any number but a close, whose limit is the ledger's."""
DOCUMENT_CELLS = 5_000_000
"""Of a sheet or a JSON file, which are held in memory cell by cell."""
DOCUMENT_BYTES = 256 << 20
PARQUET_CELLS = 200_000_000
JSON_DEPTH = 32
TABLES = 1_000
"""In one file."""
SEARCHED_ROWS = 200_000
"""A longer text is cut into its tables only if `--table` asks for one."""


def size(count: int) -> str:
    """A number of bytes in whole MB or GB, for a message about a limit."""
    return f"{count >> 30} GB" if count >= 1 << 30 else f"{count >> 20} MB"


def is_memory_capped() -> bool:
    """Whether the process is limited to less than 8 GB of address space.

    Each thread reserves address space, and pyarrow aborts the process where one cannot start.
    """
    return sys.platform != "win32" and 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] < 8 << 30
