"""Arrays in brackets, as Python, NumPy, MATLAB and Mathematica write them."""

from __future__ import annotations

import re

from flintloc.errors import InputError
from flintloc.places import quoted
from flintloc.read.text.cells import Rows, read_rows, split_at_spaces, split_outside, unquoted
from flintloc.read.text.options import Options
from flintloc.read.text.script import BALL, find_literal, is_group

_FLOAT = r"\d+\.\d*(?:e[+-]\d+)?"
_PRINTED_COMPLEX = re.compile(rf"(?<![\d.])(-?{_FLOAT}) *([+-]{_FLOAT}j)")
_CONTINUATION = re.compile(r"\.\.\.[ \t]*\n")
_POWER_TOWER = re.compile(r"\^[\s+-]*[\w.]+\s*\^")
_INNERMOST = re.compile(r"\([^()]*\)")
_SHORT_ROW = 40  # NumPy wraps at 75 characters, and no number that it prints takes 35
_THOUSANDS = re.compile(r"\d,0\d\d(?!\d)")


def read_literal(text: str, options: Options, vector: bool) -> Rows:
    """The rows of the array in a snippet. A flat list is one row; in a `vector` it may wrap."""
    literal = _join_printed_complex(find_literal(text, options))
    inside = literal[1:-1].strip()
    nested = _is_row(split_outside(inside, ", ;\t\n")[0])
    if not nested and (";" in text or "=" in text):
        inside = _CONTINUATION.sub(" ", inside)
    if "..." in inside or "<<" in inside:
        raise InputError("the array was printed with entries left out (...): save it to a file")
    if grouped := _THOUSANDS.search(inside):
        raise InputError(f"the comma in {quoted(grouped[0])} may group thousands: add a space")
    if nested:
        cells = _nested_rows(inside)
    else:
        cells = _flat_rows(inside, vector) if literal[0] == "[" else [_comma_cells(inside)]
    rows = read_rows(cells)
    if "^" in inside and literal[0] == "[" and not inside.startswith("{"):
        for cell in (cell for row in cells for cell in row if _has_power_tower(cell)):
            raise InputError(
                f"MATLAB reads {quoted(cell)} from the left, others from the right: add brackets"
            )
    return rows


def _has_power_tower(cell: str) -> bool:
    """Whether the cell has a^b^c, at any depth and whatever b is."""
    while cell.count("^") > 1:
        if _POWER_TOWER.search(cell):
            return True
        cell, groups = _INNERMOST.subn("0", cell)
        if not groups:
            break
    return False


def _join_printed_complex(literal: str) -> str:
    """Close the gap in NumPy's `1. +2.j`, if every entry has that form."""
    if "j" not in literal:
        return literal
    rest, count = _PRINTED_COMPLEX.subn("", literal)
    if count < 2 or rest.strip("[], \n"):
        return literal
    return _PRINTED_COMPLEX.sub(r"\1\2", literal)


def _is_row(text: str) -> bool:
    if text.startswith("("):
        return is_group(text) and len(split_outside(text[1:-1], ",")) > 1
    return text.startswith(("[", "{")) and not re.match(BALL, text)


def _nested_rows(inside: str) -> list[list[str]]:
    rows: list[list[str]] = []
    parts = list(filter(None, split_outside(inside.replace("][", "] ["), ", ;\t\n")))
    if ";" in inside and len(parts) > sum(bool(p.strip()) for p in split_outside(inside, ";\n")):
        raise InputError("blocks side by side are not read: write each row in full")
    for part in parts:
        if not is_group(part):
            raise InputError(f"row {len(rows) + 1}: {quoted(part)} is not a row in brackets")
        row = part[1:-1]
        if ";" in row:
            raise InputError(
                f"row {len(rows) + 1}: blocks of rows, as in {quoted(part)}, are not read"
            )
        spaced = part[0] == "[" and len(split_outside(row, ",")) == 1
        cells = [unquoted(cell) for cell in split_at_spaces(row)] if spaced else _comma_cells(row)
        # In an expression square brackets only group, so [[[1], [2]]] would pass unnoticed.
        if any(cell.startswith("[") and not re.match(BALL, cell) for cell in cells):
            raise InputError(f"row {len(rows) + 1}: the array has more than 2 dimensions")
        rows.append(cells)
    return rows


def _comma_cells(row: str) -> list[str]:
    cells = [unquoted(cell) for cell in split_outside(row, ",")]
    return cells if cells[-1] else cells[:-1]


def _flat_rows(inside: str, vector: bool) -> list[list[str]]:
    """MATLAB's rows, or a flat list."""
    is_matlab = ";" in inside
    lines = split_outside(inside, ";\n")
    if vector and not is_matlab and _is_wrapped(lines):
        lines = [inside]
    rows = []
    for line in filter(str.strip, lines):
        groups = [
            split_at_spaces(part) for part in split_outside(line.strip().removesuffix(","), ",")
        ]
        if len(groups) > 1 and any(len(group) > 1 for group in groups):
            _check_mixed_separators(line, is_matlab)
        rows.append([unquoted(cell) for group in groups for cell in group or [""]])
    return rows


def _is_wrapped(lines: list[str]) -> bool:
    """Whether the lines are one list, and not the short and equally long rows of a matrix."""
    lengths = {len(re.findall(r"[^\s,]+", line)) for line in lines if line.strip()}
    return (
        len(lengths) > 1
        or len(lines[0]) > _SHORT_ROW
        or any(line.rstrip().endswith(",") or line.lstrip().startswith(",") for line in lines)
    )


def _check_mixed_separators(line: str, is_matlab: bool) -> None:
    # `[1 -2, 3]` has two entries in Python and three in MATLAB; `1,5 2,5` may hold decimal commas.
    if not is_matlab or (re.search(r"\d,\d", line) and not re.search(r",\s", line)):
        raise InputError(f"{quoted(line.strip())} parts cells by both commas and spaces: use one")
