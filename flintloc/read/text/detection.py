"""Choosing the reader for a text, by its content. Some load late, to keep start-up short."""

from __future__ import annotations

import re

from flintloc import limits
from flintloc.errors import InputError
from flintloc.expressions.tree import Expression
from flintloc.problems.entries import from_entries
from flintloc.problems.kinds import Matrix, Polynomial
from flintloc.read.formulas.tokens import normalize
from flintloc.read.text import harwell_boeing, market
from flintloc.read.text.cells import Rows
from flintloc.read.text.json_arrays import read_json
from flintloc.read.text.literal import read_literal
from flintloc.read.text.options import Options, hint
from flintloc.read.text.reprs import plain_literal
from flintloc.read.text.script import holds_literal

_FILE_NAME = re.compile(r"[^\n\[{]*\.(?:csv|tsv|txt|dat|mtx|json|npy|mat|pol|gz|m)", re.IGNORECASE)


def matrix_in(text: str, options: Options) -> Matrix:
    """The matrix in a text of any supported format."""
    if market.BANNER.search(text):
        return market.read_market(text, options)
    if harwell_boeing.HEADER.search(text):
        return harwell_boeing.read_harwell_boeing(text, options)
    rows = _bracketed(text, options, vector=False)
    if rows is None:
        rows = _unbracketed(text, options)
    limits.check_shape(len(rows), len(rows[0]) if rows else 0)
    return from_entries(len(rows[0]), [entry for row in rows for entry in row])


def polynomial_in(text: str, options: Options, ascending: bool) -> Polynomial:
    """The polynomial in a text of any supported format."""
    from flintloc.read.formulas.polynomial import parse_formula
    from flintloc.read.objects.coefficients import from_coefficients
    from flintloc.read.text import pol
    from flintloc.read.text.formula_lines import find_formula
    from flintloc.read.text.table import read_table

    if pol.is_pol(text):
        return pol.read_pol(text, options)
    if market.BANNER.search(text):
        raise InputError("a Matrix Market file holds a matrix, not a polynomial")
    rows = _bracketed(text, options, vector=True)
    if rows is None:
        _refuse_file_name(text)
        if (formula := find_formula(text, options)) is not None:
            return parse_formula(formula)
        rows = read_table(text, options)
    return from_coefficients(coefficients_in(rows), ascending)


def coefficients_in(rows: Rows) -> list[Expression]:
    """The entries of one row or one column."""
    if len(rows) > 1 and len(rows[0]) > 1:
        advice = f"; for decimal commas set {hint('decimal', ',')}" * (len(rows[0]) == 2)
        shape = f"{len(rows)}×{len(rows[0])}"
        raise InputError(f"coefficients form one row or one column, not a {shape} table{advice}")
    return [entry for row in rows for entry in row]


def _bracketed(text: str, options: Options, vector: bool) -> Rows | None:
    plain = normalize(text)
    rows = read_json(plain, options, vector)
    if rows is None and holds_literal(plain := plain_literal(plain)):
        rows = read_literal(plain, options, vector)
    if rows is not None and (options.header or options.labels or options.decimal == ","):
        raise InputError("header, labels and decimal apply to tables, not to arrays in brackets")
    return rows


def _unbracketed(text: str, options: Options) -> Rows:
    from flintloc.read.text.table import read_table

    _refuse_file_name(text)
    line = normalize(text).strip()
    if "\n" not in line and ";" in line.rstrip(";") and not (options.delimiter or options.decimal):
        if re.search(r"\d,\d", line):
            raise InputError(
                "one line with commas and semicolons is ambiguous: "
                f"put [ ] around rows, or set {hint('decimal', ',')}"
            )
        if re.search(r"[^\s;][\s,]+[^\s;]", line):
            return read_literal(f"[{line}]", options, vector=False)
    return read_table(text, options)


def _refuse_file_name(text: str) -> None:
    if _FILE_NAME.fullmatch(text.strip()):
        raise InputError(
            "this looks like a file's name, not its text: check it, or pass a pathlib.Path"
        )
