"""Arrays in brackets, as Python, NumPy, MATLAB and Mathematica write them."""

from __future__ import annotations

import re

from flintloc.errors import InputError
from flintloc.inputs.formats.cells import Rows, read_rows, split_at_spaces, split_outside, unquoted
from flintloc.inputs.formats.options import Options
from flintloc.inputs.formats.script import BALL, find_literal, is_group
from flintloc.inputs.places import quoted

_FLOAT = r"\d+\.\d*(?:e[+-]\d+)?"
_PRINTED_COMPLEX = re.compile(rf"(?<![\d.])(-?{_FLOAT}) *([+-]{_FLOAT}j)")
_CONTINUATION = re.compile(r"\.\.\.[ \t]*\n")
_POWER_TOWER = re.compile(r"\^[+-]?[\w.]+\^")


def read_literal(text: str, options: Options, vector: bool) -> Rows:
    """The rows of the array in a snippet. A flat list is one row; in a `vector` it may wrap."""
    literal = _join_printed_complex(find_literal(text, options))
    inside = literal[1:-1].strip()
    nested = _is_row(split_outside(inside, ", ;\t\n")[0])
    if not nested and (";" in text or "=" in text):
        inside = _CONTINUATION.sub(" ", inside)
    if "..." in inside or "<<" in inside:
        raise InputError("the array was printed with entries left out (...): save it to a file")
    if nested:
        return read_rows(_nested_rows(inside))
    if literal[0] != "[":
        return read_rows([_comma_cells(inside)])
    cells = _flat_rows(inside, vector)
    rows = read_rows(cells)
    if tower := next(
        (c for row in cells for c in row if "^" in c and _POWER_TOWER.search(c)), None
    ):
        raise InputError(
            f"MATLAB reads {quoted(tower)} from the left, others from the right: add brackets"
        )
    return rows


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
    for part in filter(None, split_outside(inside.replace("][", "] ["), ", ;\t\n")):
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
    lines = split_outside(inside, ";\n") if is_matlab or not vector else [inside]
    rows = []
    for line in filter(str.strip, lines):
        groups = [
            split_at_spaces(part) for part in split_outside(line.strip().removesuffix(","), ",")
        ]
        if len(groups) > 1 and any(len(group) > 1 for group in groups):
            _check_mixed_separators(line, is_matlab)
        rows.append([unquoted(cell) for group in groups for cell in group or [""]])
    return rows


def _check_mixed_separators(line: str, is_matlab: bool) -> None:
    # `[1 -2, 3]` has two entries in Python and three in MATLAB; `1,5 2,5` may hold decimal commas.
    if not is_matlab or (re.search(r"\d,\d", line) and not re.search(r",\s", line)):
        raise InputError(f"{quoted(line.strip())} parts cells by both commas and spaces: use one")
