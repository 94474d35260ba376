"""Other people's files: one reader for logs, sweeps and pairs, and a safe writer of tables."""

from rig.tables.logs import Log, read_log, read_pairs
from rig.tables.sweeps import Sweep, read_sweep
from rig.tables.text import read_text
from rig.tables.writing import write_atomically, write_table

__all__ = [
    "Log",
    "Sweep",
    "read_log",
    "read_pairs",
    "read_sweep",
    "read_text",
    "write_atomically",
    "write_table",
]
