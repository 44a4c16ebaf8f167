"""Telling a polynomial's formula, on one line or several, from a table of its coefficients."""

from __future__ import annotations

import re
from itertools import pairwise

from flintloc.errors import InputError
from flintloc.places import quoted
from flintloc.read.formulas import vocabulary
from flintloc.read.formulas.tokens import normalize
from flintloc.read.text.options import Options, hint

_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]")
_NAME = re.compile(r"(?<![\d.])[^\W\d_]+|(?<=[\d.])(?![eEdD][+-]?\d)[^\W\d_]+")
_COMMENT = re.compile(r"^[ \t]*(?:[%!]|//).*|#.*", re.MULTILINE)
_LONE_FORTRAN_NUMBER = re.compile(r"\S*\d[dD][+-]\d+")


def find_formula(text: str, options: Options) -> str | None:
    """The formula as one line, or None if the text is a table."""
    if options.header or options.labels or options.delimiter:
        return None
    lines = [line.strip() for line in _COMMENT.sub("", normalize(text)).split("\n") if line.strip()]
    if len(lines) == 1:
        return lines[0] if _is_formula(lines[0]) else None
    start = next((position for position, line in enumerate(lines) if _has_term(line)), None)
    if start is None:
        _refuse_lone_letter(lines)
        return None
    titles = 0
    while titles < start and _is_title(lines[titles]):
        options.note(f"skipped the title {quoted(lines[titles])}")
        titles += 1
    for line, following in pairwise(lines[titles:]):
        if line[-1] not in "+-*/^=(\\" and following[0] not in "+-*/^=)":
            raise InputError("the lines are not joined by an operator: give one polynomial")
    return " ".join(line.removesuffix("\\") for line in lines[titles:])


def _unknown_names(line: str) -> list[str]:
    names = _NAME.findall(_SUPERSCRIPT.sub("^", line))
    return [n for n in names if not vocabulary.is_constant(n) and not vocabulary.is_function(n)]


def _is_word(name: str) -> bool:
    return len(name) > 2 and name != "lambda"


def _is_formula(line: str) -> bool:
    if _unknown_names(line):
        return not re.match(r"[^\W\d]{3,}[,;\t]", line)  # a label, then coefficients
    if re.search("[,;]", line):
        return False
    # With no other letter, e is the variable of `e^2 - 1`, but the constant in `1 e 2`.
    marked = _SUPERSCRIPT.sub("^", line)
    in_e = {"e", "E"} & set(_NAME.findall(marked)) and re.search(r"[\^*]| [-+] |^\S*$", marked)
    is_unclear = re.search(r"=|[ijI](?:\^|\*\*)", marked) or _LONE_FORTRAN_NUMBER.fullmatch(line)
    return bool(in_e or is_unclear)


def _has_term(line: str) -> bool:
    names = _unknown_names(line)
    if not names or any(map(_is_word, names)) or re.search(r";.|\t|,.*[^)\]]$", line):
        return False
    return bool(re.search(r"[-+*^=(]", line) or _SUPERSCRIPT.search(line))


def _is_title(line: str) -> bool:
    return (
        line[0].isalpha()
        and any(map(_is_word, _unknown_names(line)))
        and not re.search(r"[\^*=+]", line)
    )


def _refuse_lone_letter(lines: list[str]) -> None:
    if lines and re.fullmatch("[A-Za-z]", lines[0]) and all(line[0] in "+-" for line in lines[1:]):
        raise InputError(
            f"{lines[0]} may be a header or a term: join the lines, or set {hint('header', True)}"
        )
