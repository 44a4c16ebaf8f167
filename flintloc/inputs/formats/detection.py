"""Choosing the reader for a text, by its content."""

from __future__ import annotations

import re

from flintloc.errors import InputError
from flintloc.inputs import limits, vocabulary
from flintloc.inputs.coefficients import from_coefficients
from flintloc.inputs.entries import from_entries
from flintloc.inputs.formats import market, pol
from flintloc.inputs.formats.cells import Rows
from flintloc.inputs.formats.json_arrays import read_json
from flintloc.inputs.formats.literal import read_literal
from flintloc.inputs.formats.options import Options, hint
from flintloc.inputs.formats.script import holds_literal
from flintloc.inputs.formats.table import read_table
from flintloc.inputs.formula import parse_formula
from flintloc.inputs.problem import Matrix, Polynomial
from flintloc.inputs.tokens import normalize

_NAME = re.compile(r"(?<![\d.])[^\W\d_]+|(?<=[\d.])(?![eEdD][+-]?\d)[^\W\d_]+")
_OPERATOR = re.compile(r"[-+*^=(⁰¹²³⁴⁵⁶⁷⁸⁹]")
_COMMENT = re.compile(r"^[ \t]*(?:[%!]|//).*|#.*", re.MULTILINE)
_FILE_NAME = re.compile(r"[^\n\[{]*\.(?:csv|tsv|txt|dat|mtx|json|npy|mat|pol|gz|m)", re.IGNORECASE)


def matrix_in(text: str, options: Options) -> Matrix:
    """The matrix in a text of any supported format."""
    if market.BANNER.search(text):
        return market.read_market(text)
    rows = _bracketed(text, options, vector=False)
    if rows is None:
        rows = _unbracketed(text, options)
    limits.check_shape(len(rows), len(rows[0]) if rows else 0)
    return from_entries(len(rows[0]), [entry for row in rows for entry in row])


def polynomial_in(text: str, options: Options, ascending: bool) -> Polynomial:
    """The polynomial in a text of any supported format."""
    if pol.is_pol(text):
        return pol.read_pol(text, options)
    if market.BANNER.search(text):
        raise InputError("a Matrix Market file holds a matrix, not a polynomial")
    rows = _bracketed(text, options, vector=True)
    if rows is None:
        _refuse_file_name(text)
        if (formula := _formula(text, options)) is not None:
            return parse_formula(formula)
        rows = read_table(text, options)
    if len(rows) > 1 and len(rows[0]) > 1:
        advice = f"; for decimal commas set {hint('decimal', ',')}" * (len(rows[0]) == 2)
        raise InputError(
            f"coefficients form one row or one column, not a {len(rows)}×{len(rows[0])} table{advice}"
        )
    return from_coefficients([entry for row in rows for entry in row], ascending)


def _bracketed(text: str, options: Options, vector: bool) -> Rows | None:
    plain = normalize(text)
    rows = read_json(plain, options, vector)
    if rows is None and holds_literal(plain):
        rows = read_literal(plain, options, vector)
    if rows is not None and (options.header or options.labels or options.decimal == ","):
        raise InputError("header, labels and decimal apply to tables, not to arrays in brackets")
    return rows


def _unbracketed(text: str, options: Options) -> Rows:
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
        raise InputError("this looks like a file's name, not its text: check it, or pass a pathlib.Path")


def _unknown_names(line: str) -> list[str]:
    names = _NAME.findall(re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]", "^", line))
    unknown = [n for n in names if not vocabulary.is_constant(n) and not vocabulary.is_function(n)]
    # With no other letter, e is the variable of `e^2 - 1`, but the constant in `1, e, 2`.
    return unknown or [n for n in names if n in ("e", "E") and not re.search(r"[,;]|\w\s+\w", line)]


def _formula(text: str, options: Options) -> str | None:
    """The text as one line, if it is a formula and not a table of coefficients."""
    if options.header or options.labels or options.delimiter:
        return None
    lines = [line.strip() for line in _COMMENT.sub("", normalize(text)).split("\n") if line.strip()]
    if len(lines) == 1:
        return lines[0] if _unknown_names(lines[0]) or re.search(r"=|\d[dD][+-]\d+$", lines[0]) and len(lines[0].split()) == 1 else None
    if len(lines) > 1 and re.fullmatch(r"[A-Za-z]", lines[0]) and all(line[0] in "+-" for line in lines[1:]):
        raise InputError(f"{lines[0]} may be a header or a term: join the lines, or set {hint('header', True)}")
    while lines and any(len(name) > 2 and name != "lambda" for name in _unknown_names(lines[0])):
        if not any(map(_is_term, lines[1:])):
            return None
        if re.search(r"[\^*=]", lines[0]):
            break
        options.note(f"skipped the title {lines.pop(0)!r}")
    if not any(map(_is_term, lines)):
        return None
    for line, following in zip(lines, lines[1:], strict=False):
        if line[-1] not in "+-*/^=(\\" and following[0] not in "+-*/^=)":
            raise InputError("the lines are not joined by an operator: give one polynomial")
    return " ".join(line.removesuffix("\\") for line in lines)


def _is_term(line: str) -> bool:
    names = [name for name in _unknown_names(line) if name not in ("e", "E")]
    is_short = all(len(name) <= 2 or name == "lambda" for name in names)
    return bool(names and is_short and _OPERATOR.search(line) and not re.search(r"[;\t]|,.*[^)\]]$", line))
