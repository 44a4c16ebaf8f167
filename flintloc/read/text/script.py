"""Finding the array in a Python, MATLAB or Mathematica snippet, without running any of it."""

from __future__ import annotations

import re

from flintloc.errors import InputError
from flintloc.places import quoted
from flintloc.read.formulas import vocabulary
from flintloc.read.text.cells import split_outside
from flintloc.read.text.options import Options

_COMMENT = re.compile(
    r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}|\Z)|\(\*.*?(?:\*\)|\Z)|/\*.*?(?:\*/|\Z)"
    r"|\"\"\".*?(?:\"\"\"|\Z)"
    r"|//\s*(?:Matrix|Table)Form\b|^[ \t]*//[^\n]*|#(?![A-Z/0]+[!?]|N/A)[^\n]*"
    # After a digit % is a percentage, and before one that ends a cell it is Python's remainder.
    r"|(?<![\d.])%(?! *\d+ *[,\])])[^\n]*",
    re.DOTALL | re.MULTILINE,
)
_WRAPPER = (
    r"(?:\w+\.)?"
    r"(?:array|asarray|tensor|poly1d|mat|[mM]atrix|ImmutableMatrix|MatrixForm|fmp[zq]_mat)"
)
_DTYPE = re.compile(r"""dtype\s*=\s*['"]?(?:\w+\.)?([a-zA-Z]+?)_?\d*['"]?""")
# What a literal may hold, if conversion to each type is to leave its numbers as they are.
_KEPT_BY_DTYPE = {
    **dict.fromkeys(("float", "double", "longdouble"), r"[^j]*"),
    **dict.fromkeys(("complex", "cdouble", "clongdouble", "object"), r"(?s).*"),
    "int": r"[-\d\s,()\[\]]*",
    "uint": r"[\d\s,()\[\]]*",
    "bool": r"(?:[01](?!\d)|True|False|[\s,()\[\]])*",
}
_WRAPPED = re.compile(rf"{_WRAPPER}\s*[(\[](.*)[)\]]", re.DOTALL)
_ASSIGNMENT = re.compile(r"([^\W\d]\w*)\s*(?::?=|<-)(?!=)\s*(.*)", re.DOTALL)
# Arb prints a ball in square brackets, and R its row and column numbers.
BALL = r"\[[^\[\],; ]* ?\+/- ?[^\[\],; ]*\]"
_ROW = rf"\[[^\[]|\[{BALL}|\{{[^{{]"
_OPENING = rf"(?!{BALL}|\[,\d+\]|\[\d+,\] )(?:[\[{{]|{_WRAPPER}\s*[(\[])"
_LITERAL_LINE = re.compile(rf"(?:^|;)[ \t]*(?:\w+[ \t]*(?::?=|<-)\s*)?{_OPENING}", re.MULTILINE)
_HARMLESS = re.compile(
    r"(?:import|from|clear|clc|close|format)\b[^=]*"
    r"|(?:[^=]*=\s*)?(?:(?:[\w.]*\.)?(?:eig\w*|Eigen\w+|svd\w*|roots|print|disp|MatrixForm|N)[(\[])+"
    r"\w+(?:,[\w\s=]*)?[)\]]+"
)


def without_comments(text: str) -> str:
    """The text with its comments removed, and its lines where they were."""
    return _COMMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def holds_literal(text: str) -> bool:
    """Whether the text has an array in brackets, as opposed to being a table or a formula."""
    code = without_comments(text)
    if _LITERAL_LINE.search(code):
        return True
    assignment = _ASSIGNMENT.fullmatch(code.strip())
    return _is_tuple(assignment[2] if assignment else code.strip())


def is_group(text: str) -> bool:
    """Whether the text is one pair of brackets and what lies between them."""
    if text[:1] + text[-1:] not in ("()", "[]", "{}"):
        return False
    depth = 0
    for match in re.finditer(r"[()\[\]{}]", text):
        depth += 1 if match[0] in "([{" else -1
        if not depth:
            return match.end() == len(text)
    return False


def _is_tuple(text: str) -> bool:
    return text.startswith("(") and is_group(text) and len(split_outside(text[1:-1], ",")) > 1


def find_literal(text: str, options: Options) -> str:
    """The bracketed text of the array that is to be read."""
    code = re.sub(r"=\s+", "= ", without_comments(text).replace("\\\n", ""))
    statements = [part.strip() for part in split_outside(code, ";\n") if part.strip()]
    if len(statements) > 1 and all(re.match(_ROW, part) for part in statements):
        if any(len(split_outside(part[1:-1], ";\n")) > 1 for part in statements):
            raise InputError("it holds several arrays without names")
        return "[" + "\n".join(statements) + "]"  # a row to a line
    arrays: dict[str, int] = {}
    for position, statement in enumerate(statements):
        name, value = _named(statement)
        if re.match(_OPENING, value) or _is_tuple(value):
            if name in arrays:
                raise InputError(f"{name or 'an array without a name'} is given twice")
            if not (statement.startswith("[") and _HARMLESS.fullmatch(statement)):
                arrays[name] = position
    name = options.choose(arrays)
    literal = _unwrapped(_named(statements.pop(arrays[name]))[1])
    for statement in statements:
        _check_skippable(statement, name, literal)
        options.note(f"skipped {quoted(statement)}")
    return literal


def _named(statement: str) -> tuple[str, str]:
    assignment = _ASSIGNMENT.fullmatch(statement)
    return (assignment[1], assignment[2]) if assignment else ("", statement)


def _unwrapped(value: str) -> str:
    if wrapped := _WRAPPED.fullmatch(value):
        value, *rest = (part.strip() for part in split_outside(wrapped[1], ","))
        for argument in rest:
            if dtype := _DTYPE.fullmatch(argument):
                if not re.fullmatch(_KEPT_BY_DTYPE.get(dtype[1], ""), value):
                    raise InputError(f"{quoted(argument)} may change the entries: remove it")
            elif argument and not re.match(r"shape\s*=", argument):
                raise InputError(f"can't read the argument {quoted(argument)}")
    if not is_group(value):
        if sum(map(value.count, "([{")) != sum(map(value.count, ")]}")):
            raise InputError(f"the brackets do not match in {quoted(value)}")
        raise InputError(f"only a bare array is read, with no operation on it: {quoted(value)}")
    return value


def _check_skippable(statement: str, name: str, literal: str) -> None:
    """Refuse a statement that may change the array, or the meaning of a name in it."""
    target = _named(statement)[0]
    if (vocabulary.is_constant(target) or vocabulary.is_function(target)) and re.search(
        rf"(?<![\w.]){target}\b", literal
    ):
        raise InputError(f"{quoted(statement)} redefines {target}, and statements are not run")
    if _HARMLESS.fullmatch(statement) and not (name and target == name):
        return
    words = set(re.findall(r"[^\W\d]\w*", statement))
    used = (
        set(re.findall(r"(?<![\w.])[^\W\d]\w*", literal))
        if "=" in statement and not target
        else set()
    )
    changes = name in words and statement != name and re.search(r"[=(\[]|\+\+|--", statement)
    if changes or words & used or not statement[0].isalpha():
        raise InputError(f"{quoted(statement)} may change the array, and statements are not run")
