"""Which file checks which kind of result. Only that file, and what it imports, is loaded."""

from __future__ import annotations

import json
from importlib import import_module

from .bounds import Rejected, require
from .reading import VERSION, Record, parse, require_modest, typed
from .report import Report

KINDS = {
    "eig": "spectrum",
    "eigh": "spectrum",
    "roots": "roots",
    "real_roots": "roots",
}


def check(path: str) -> Report:
    """Prove the claims in a file. Raises `Rejected`, or `OSError` if it can't be opened."""
    try:
        return check_document(parse(path))
    except MemoryError:
        raise Rejected("the file is too large for this machine's memory") from None


def check_document(document: Record) -> Report:
    kind = document.get("kind", typed, str)
    refusal = f"can't check the kind {json.dumps(kind[:40])}, so nothing is proved"
    require(kind in KINDS, f"{refusal}. The kinds covered are {', '.join(KINDS)}")
    witness = document.fields.get("witness")
    if isinstance(witness, Record) and "method" in witness:
        method = json.dumps(witness.get("method", typed, str)[:40])
        uncovered = f"the checker does not cover the witness {method} for wide input"
        raise Rejected(f"{uncovered}, so nothing is proved")
    needs_field = "algebraic" in document and document.fields["version"] != VERSION
    uncovered = "its claims rest on a number field, and the checker does not cover that witness"
    require(not needs_field, f"{uncovered}, so nothing is proved")
    require_modest(document)
    lines = import_module(f".{KINDS[kind]}", __package__).check(document, kind)
    return Report(kind, "\n".join(lines), tuple(document.unread()))
