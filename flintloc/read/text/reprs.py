"""Rewriting what consoles print around an array and its numbers as plain literal text."""

from __future__ import annotations

import re

from flintloc.errors import InputError
from flintloc.read.text.cells import UNSIGNED

_PROMPT = re.compile(r"^(?:>>>? |(?:In|Out) ?\[\d+\](?://\w+)?(?::=|[:=]))", re.MULTILINE)
_SIGNED = rf"[+-]?{UNSIGNED}"
_TYPED_NUMBERS = {
    rf"\bmpc\(real='({_SIGNED})', imag='({_SIGNED})'\)": r"complex(\1,\2)",
    rf"\b(?:mpf|Decimal)\('({_SIGNED})'\)": r"(\1)",
    r"\bnp\.(?:float|complex)\d+\(([-+.\dej]+)\)": r"(\1)",
    r"\bnp\.u?int\d+\((-?\d+)\)": r"(\1)",
}
_BOXED_ROW = re.compile(r"\s*[⎡⎢⎣](.*)[⎤⎥⎦]\s*")


def plain_literal(text: str) -> str:
    """The text without prompts, the types around numbers, and sympy's tall brackets."""
    text = _PROMPT.sub("", text)
    if "'" in text or "np." in text:
        for pattern, replacement in _TYPED_NUMBERS.items():
            text = re.sub(pattern, replacement, text)
    return _unboxed(text) if "⎡" in text else text


def _unboxed(text: str) -> str:
    lines = text.strip().split("\n")
    rows = [match[1].strip() for line in lines if (match := _BOXED_ROW.fullmatch(line))]
    # A blank line parts the rows. Any other arrangement stacks fractions or exponents.
    if len(rows) < len(lines) or any(rows[1::2]) or not lines[-1].endswith("⎦"):
        raise InputError("a pretty-printed entry runs over several lines: use print(matrix)")
    return "\n".join(f"[{row}]" for row in rows[::2])
