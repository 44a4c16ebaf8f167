"""Matrix Market files, with their decimals read exactly."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from flintloc import limits
from flintloc.errors import InputError
from flintloc.expressions.rationals import ONE, ZERO, Exact
from flintloc.expressions.tree import Expression
from flintloc.places import located, quoted
from flintloc.problems.entries import from_sparse
from flintloc.problems.kinds import Matrix
from flintloc.read.formulas.tokens import normalize, plain_number

# Generous, since a file whose banner was missed would pass for a table with a comment.
BANNER = re.compile(r"%[^\S\n]*MatrixMarket[^\S\n]+(?:matrix|vector)\b(.*)", re.IGNORECASE)
_NUMBERS_IN_FIELD = {
    "real": 1,
    "double": 1,
    "integer": 1,
    "unsigned-integer": 1,
    "complex": 2,
    "pattern": 0,
}
# The signs that the real and the imaginary part take across the diagonal.
_MIRROR_SIGNS = {
    "general": None,
    "symmetric": (1, 1),
    "skew-symmetric": (-1, -1),
    "hermitian": (1, -1),
}
_LONGEST_COUNT = 18


@dataclass(frozen=True)
class _Banner:
    layout: str
    field: str
    symmetry: str


def read_market(text: str) -> Matrix:
    """The matrix in a text that has a Matrix Market banner."""
    banner = _banner(text)
    numbered = enumerate(normalize(text).split("\n"), 1)
    lines = [(n, words) for n, line in numbered if (words := line.split()) and words[0][0] != "%"]
    if not lines:
        raise InputError("the file ends before the line that gives its size")
    (number, words), *lines = lines
    with located(f"line {number}"):
        rows, columns, count = _size(words, banner)
    stored = banner.symmetry
    if (banner.layout, stored) == ("array", "skew-symmetric") and len(lines) == count + rows:
        # Older SciPy writes the diagonal too. Its entries are checked to be 0.
        stored, count = "symmetric", len(lines)
    if len(lines) != count:
        cut = ": the file may be cut short" * (len(lines) < count)
        raise InputError(
            f"line {number} announces {count} entries, but there are {len(lines)}{cut}"
        )
    places = _array_places(rows, columns, stored)
    entries: dict[tuple[int, int], Exact] = {}
    bits = 0
    for number, words in lines:
        try:
            place = next(places) if banner.layout == "array" else _place(words, rows, columns)
            value = _value(words, banner)
            _check_place(place, value, entries, banner)
            limits.check_total_size(bits := bits + value.bits)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        entries[place] = value
    return from_sparse(rows, columns, _mirrored(entries, banner.symmetry))


def _banner(text: str) -> _Banner:
    first, *others = BANNER.findall(text)
    words = first.lower().split()
    if others:
        raise InputError("the file has several Matrix Market banners")
    if (
        len(words) != 3
        or words[0] not in ("array", "coordinate")
        or words[1] not in _NUMBERS_IN_FIELD
        or words[2] not in _MIRROR_SIGNS
        or words[:2] == ["array", "pattern"]
        or words[1:] == ["pattern", "skew-symmetric"]
    ):
        raise InputError(f"the Matrix Market kind {quoted(first.strip())} is not supported")
    return _Banner(*words)


def count_in(word: str) -> int:
    """The value of a size or an index."""
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"expected a whole number, but found {quoted(word)}")
    if len(word) > _LONGEST_COUNT:
        raise InputError(f"{quoted(word)} is above every limit on a size")
    return int(word)


def _size(words: list[str], banner: _Banner) -> tuple[int, int, int]:
    wanted = 2 if banner.layout == "array" else 3
    if len(words) != wanted:
        raise InputError(f"the size should have {wanted} numbers, not {len(words)}")
    rows, columns, *stated = map(count_in, words)
    limits.check_shape(rows, columns)
    if banner.symmetry == "general":
        return rows, columns, stated[0] if stated else rows * columns
    if rows != columns:
        raise InputError(f"a {banner.symmetry} matrix must be square, but it is {rows}×{columns}")
    triangle = rows * (rows - 1 if banner.symmetry == "skew-symmetric" else rows + 1) // 2
    return rows, columns, stated[0] if stated else triangle


def _array_places(rows: int, columns: int, symmetry: str) -> Iterator[tuple[int, int]]:
    for column in range(columns):
        top = {"general": 0, "skew-symmetric": column + 1}.get(symmetry, column)
        for row in range(top, rows):
            yield row, column


def _place(words: list[str], rows: int, columns: int) -> tuple[int, int]:
    if len(words) < 2:
        raise InputError("an entry needs a row and a column")
    row, column = map(count_in, words[:2])
    if not (1 <= row <= rows and 1 <= column <= columns):
        raise InputError(f"({row}, {column}) is outside a {rows}×{columns} matrix, counted from 1")
    return row - 1, column - 1


def _value(words: list[str], banner: _Banner) -> Exact:
    indices = 0 if banner.layout == "array" else 2
    wanted = indices + _NUMBERS_IN_FIELD[banner.field]
    if len(words) != wanted:
        raise InputError(f"a {banner.field} entry has {wanted} numbers, not {len(words)}")
    parts = []
    for word in words[indices:]:
        part = plain_number(word)
        if part is None:
            raise InputError(f"can't read {quoted(word)} as a number")
        if banner.field.endswith("integer") and part.q != 1:
            raise InputError(f"{quoted(word)} is not an integer, as the banner says")
        parts.append(part)
    return Exact(*parts) if parts else ONE


def _check_place(
    place: tuple[int, int], value: Exact, entries: dict[tuple[int, int], Exact], banner: _Banner
) -> None:
    row, column = place
    if place in entries:
        # Some readers add such entries, and others keep the last.
        raise InputError(f"entry ({row + 1}, {column + 1}) is given twice")
    if row == column and banner.symmetry == "skew-symmetric" and value != ZERO:
        raise InputError("the diagonal of a skew-symmetric matrix must be 0")
    if row == column and banner.symmetry == "hermitian" and value.imag:
        raise InputError("the diagonal of a Hermitian matrix must be real")


def _mirrored(
    entries: dict[tuple[int, int], Exact], symmetry: str
) -> dict[tuple[int, int], Expression]:
    full: dict[tuple[int, int], Expression] = dict(entries)
    signs = _MIRROR_SIGNS[symmetry]
    if signs is None:
        return full
    above = next(((row, column) for row, column in entries if row < column), None)
    if above and any(row > column for row, column in entries):
        raise InputError(
            f"entry ({above[0] + 1}, {above[1] + 1}) is above the diagonal and others are "
            f"below it, but a {symmetry} file holds one triangle"
        )
    for (row, column), value in entries.items():
        if row != column:
            full[column, row] = Exact(value.real * signs[0], value.imag * signs[1])
    return full
