"""Prove the claims of a flintloc certificate again, from the file alone.

    python -I -S THIS_FOLDER FILE      exit 0: proved; 1: not proved; 2: usage, or no such file

Only exact integers and fractions decide a claim. Nothing in the witness is taken on trust.
flintloc's docs/certificate-format.md defines the format and derives each bound, file by file and
with the same letters. Start with kinds.py.
"""

from .bounds import Rejected, require
from .kinds import check
from .reading import (
    FORMAT,
    MAX_FILE_BYTES,
    SECOND_VERSION,
    VERSION,
    Record,
    ball_texts,
    each,
    integer,
    number_parts,
    parse,
    table,
    typed,
)
from .report import Report

__all__ = [
    "FORMAT",
    "MAX_FILE_BYTES",
    "SECOND_VERSION",
    "VERSION",
    "Record",
    "Rejected",
    "Report",
    "ball_texts",
    "check",
    "each",
    "integer",
    "number_parts",
    "parse",
    "require",
    "table",
    "typed",
]
