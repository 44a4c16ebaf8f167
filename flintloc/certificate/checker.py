"""Prove the claims of a flintloc certificate again, from the file alone.

    python -I -S checker.py FILE      exit 0: proved; 1: not proved; 2: usage, or no such file

Only exact integers and fractions decide a claim. Nothing in the witness is taken on trust.
flintloc's docs/certificates.md defines the format and derives each bound, with the same letters.
"""

from __future__ import annotations

import decimal
import hashlib
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, combinations, pairwise
from operator import add, mul, sub
from typing import Any, NamedTuple

FORMAT, VERSION = "flintloc certificate", 1
KINDS = ("eig", "eigh", "roots", "real_roots")
MAX_FILE_BYTES = 2**30
MAX_NUMBER_BITS = 2**20  # of one number in the file, with its exponent written out
MAX_MATRIX_BITS = 2**31  # of one matrix or polynomial, over a common denominator
MAX_EXPANDED_BITS = 2**33  # of all the exponents in the file
BOUND_BITS = 96  # bounds are rounded, always to the safe side, to about this many bits
SHOWN_ENTRIES = 36  # larger input is named by its digest alone
ZERO, ONE = Fraction(0), Fraction(1)

Grid = list[list[int]]
Coefficients = list[tuple[int, int]]  # Gaussian integers, lowest degree first


class Rejected(Exception):
    """The file is malformed, or one of its claims is unproved."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


# ---- Bounds, rectangles, and matrices of rectangles


def root_above(number: Fraction, degree: int, bits: int = BOUND_BITS) -> Fraction:
    """An upper bound on a root of a number that is not negative."""
    if not number:
        return number
    size = number.numerator.bit_length() - number.denominator.bit_length()
    unit = Fraction(2) ** (size // degree - bits)
    target = math.ceil(number / unit**degree)
    root = 1 << -(-target.bit_length() // degree)
    # Newton's method descends to the integer part of the root.
    while (better := ((degree - 1) * root + target // root ** (degree - 1)) // degree) < root:
        root = better
    return unit * (root + 1 if root**degree < target else root)


def rounded_up(number: Fraction) -> Fraction:
    """A short upper bound on a number that is not negative, which keeps later steps cheap."""
    return root_above(number, 1)


def sqrt_below(number: Fraction) -> Fraction:
    return 1 / root_above(1 / number, 2) if number else ZERO


class Box(NamedTuple):
    """A closed rectangle in the complex plane. It may be a segment or a point."""

    left: Fraction
    right: Fraction
    bottom: Fraction = ZERO
    top: Fraction = ZERO

    @classmethod
    def point(cls, real: Fraction, imag: Fraction = ZERO) -> Box:
        return cls(real, real, imag, imag)

    def centre(self) -> Box:
        return Box.point((self.left + self.right) / 2, (self.bottom + self.top) / 2)

    def is_point(self) -> bool:
        return self.left == self.right and self.bottom == self.top

    def meets_axis(self) -> bool:
        return self.bottom <= 0 <= self.top

    def flattened(self) -> Box:
        return Box(self.left, self.right)

    def mirrored(self) -> Box:
        return Box(self.left, self.right, -self.top, -self.bottom)

    def widened(self, by: Fraction) -> Box:
        return Box(self.left - by, self.right + by, self.bottom - by, self.top + by)

    def holds(self, other: Box) -> bool:
        across = self.left <= other.left and other.right <= self.right
        return across and self.bottom <= other.bottom and other.top <= self.top

    def meets(self, other: Box) -> bool:
        across = self.left <= other.right and other.left <= self.right
        return across and self.bottom <= other.top and other.bottom <= self.top

    def common(self, other: Box) -> Box:
        left, bottom = max(self.left, other.left), max(self.bottom, other.bottom)
        return Box(left, min(self.right, other.right), bottom, min(self.top, other.top))


ORIGIN, UNIT = Box.point(ZERO), Box.point(ONE)


def squared_distance(first: Box, second: Box) -> Fraction:
    """Between two points."""
    return (first.left - second.left) ** 2 + (first.bottom - second.bottom) ** 2


def entrywise(function: Callable[..., int], *grids: Grid) -> Grid:
    return [list(map(function, *rows)) for rows in zip(*grids, strict=True)]


def is_zero(*grids: Grid) -> bool:
    return not any(any(row) for grid in grids for row in grid)


def longest(*grids: Grid) -> int:
    return max(max(map(int.bit_length, row)) for grid in grids for row in grid)


def times(first: Grid, second: Grid) -> Grid:
    if is_zero(first) or is_zero(second):
        return [[0] * len(second[0]) for _ in first]
    size = len(first) * len(second[0]) * (longest(first) + longest(second))
    require(size <= MAX_MATRIX_BITS, "the numbers are too large for this checker")
    columns = list(zip(*second, strict=True))
    return [[sum(map(mul, row, column)) for column in columns] for row in first]


def product_radius(first: Grid, first_radius: Grid, second: Grid, second_radius: Grid) -> Grid:
    """(x ± r)(y ± s) is within |x|s + r(|y| + s) of xy."""
    reach = entrywise(lambda middle, radius: abs(middle) + radius, second, second_radius)
    return entrywise(add, times(entrywise(abs, first), second_radius), times(first_radius, reach))


@dataclass(frozen=True)
class Matrix:
    """The matrices with entries in ((real ± across) + i·(imag ± up)) / scale."""

    real: Grid
    imag: Grid
    across: Grid
    up: Grid
    scale: int

    @classmethod
    def of(cls, rows: Sequence[Sequence[Box]]) -> Matrix:
        ends, scale = [end for row in rows for box in row for end in box], 1
        height = max(end.numerator.bit_length() for end in ends)
        for denominator in {end.denominator for end in ends}:
            scale = math.lcm(scale, denominator)
            size = len(ends) * (height + scale.bit_length())
            require(size <= MAX_MATRIX_BITS, "the numbers are too large for this checker")
        left, right, bottom, top = (
            [[box[k].numerator * (scale // box[k].denominator) for box in row] for row in rows]
            for k in range(4)
        )
        sides = ((right, left), (top, bottom))
        real, imag, across, up = (entrywise(how, *side) for how in (add, sub) for side in sides)
        return cls(real, imag, across, up, 2 * scale)

    @classmethod
    def scalar(cls, order: int, value: Box) -> Matrix:
        single, indices = cls.of([[value]]), range(order)
        return single.mapped(lambda x: [[x[0][0] * (i == j) for j in indices] for i in indices])

    def grids(self) -> tuple[Grid, Grid, Grid, Grid]:
        return self.real, self.imag, self.across, self.up

    def mapped(self, function: Callable[[Grid], Grid]) -> Matrix:
        real, imag, across, up = map(function, self.grids())
        return Matrix(real, imag, across, up, self.scale)

    def shape(self) -> tuple[int, int]:
        return len(self.real), len(self.real[0])

    def is_exact(self) -> bool:
        return is_zero(self.across, self.up)

    def is_real(self) -> bool:
        return is_zero(self.imag, self.up)

    def box(self, row: int, column: int) -> Box:
        x, y, across, up = (grid[row][column] for grid in self.grids())
        return Box(*(Fraction(end, self.scale) for end in (x - across, x + across, y - up, y + up)))

    def boxes(self) -> list[list[Box]]:
        return [[self.box(i, j) for j in range(len(row))] for i, row in enumerate(self.real)]

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        return self.mapped(lambda grid: [[grid[i][j] for j in columns] for i in rows])

    def adjoint(self) -> Matrix:
        conjugate = replace(self, imag=entrywise(int.__neg__, self.imag))
        return conjugate.mapped(lambda grid: list(map(list, zip(*grid, strict=True))))

    def __add__(self, other: Matrix) -> Matrix:
        scale = math.lcm(self.scale, other.scale)
        mine, theirs = scale // self.scale, scale // other.scale
        pairs = zip(self.grids(), other.grids(), strict=True)
        real, imag, across, up = (entrywise(lambda x, y: x * mine + y * theirs, *p) for p in pairs)
        return Matrix(real, imag, across, up, scale)

    def __sub__(self, other: Matrix) -> Matrix:
        real, imag = (entrywise(int.__neg__, grid) for grid in (other.real, other.imag))
        return self + replace(other, real=real, imag=imag)

    def __matmul__(self, other: Matrix) -> Matrix:
        a, b = (self.real, self.across), (self.imag, self.up)
        c, d = (other.real, other.across), (other.imag, other.up)
        return Matrix(
            entrywise(sub, times(self.real, other.real), times(self.imag, other.imag)),
            entrywise(add, times(self.real, other.imag), times(self.imag, other.real)),
            entrywise(add, product_radius(*a, *c), product_radius(*b, *d)),
            entrywise(add, product_radius(*a, *d), product_radius(*b, *c)),
            self.scale * other.scale,
        )

    def shifted(self, shift: Box) -> Matrix:
        return self - Matrix.scalar(len(self.real), shift)

    def blurred(self, radii: Sequence[Sequence[Fraction]], is_real: bool = False) -> Matrix:
        """With any number added to each entry, up to these moduli."""
        blur = [[Box(-r, r) if is_real else Box(-r, r, -r, r) for r in row] for row in radii]
        return self + Matrix.of(blur)

    def rounded(self, scale: int) -> Matrix:
        """An enclosure over another denominator."""

        def radius(middle: int, old: int) -> int:
            return -(-(old * scale + middle * scale % self.scale) // self.scale)

        real, imag = (entrywise(lambda x: x * scale // self.scale, g) for g in self.grids()[:2])
        across, up = (
            entrywise(radius, self.real, self.across),
            entrywise(radius, self.imag, self.up),
        )
        return Matrix(real, imag, across, up, scale)

    def trace_over(self, divisor: int) -> Box:
        trace = self.mapped(lambda grid: [[sum(row[k] for k, row in enumerate(grid))]])
        return replace(trace, scale=self.scale * divisor).box(0, 0)

    def moduli(self) -> list[list[Fraction]]:
        """Upper bounds on the moduli of the entries."""

        def corner(real: int, imag: int, across: int, up: int) -> int:
            square = ((abs(real) + across) ** 2 + (abs(imag) + up) ** 2) << 2 * BOUND_BITS
            spare = max(square.bit_length() // 2 - BOUND_BITS, 0)
            return (math.isqrt((square - 1) >> 2 * spare) + 1) << spare if square else 0

        scale = self.scale << BOUND_BITS
        return [[Fraction(x, scale) for x in row] for row in entrywise(corner, *self.grids())]

    def norm(self) -> Fraction:
        """An upper bound on the row-sum norm."""
        return max(map(total, self.moduli()))

    def squared(self) -> Matrix:
        """Sharper than a product, as N_ii + N_jj may cancel before it multiplies N_ij."""

        def diagonal_terms(i: int, j: int) -> Box:
            factor = self.part([i], [i]) if i == j else self.part([i], [i]) + self.part([j], [j])
            return (factor @ self.part([i], [j])).box(0, 0)

        indices = range(len(self.real))
        hollow = self.mapped(lambda x: [[x[i][j] * (i != j) for j in indices] for i in indices])
        terms = [[diagonal_terms(i, j) for j in indices] for i in indices]
        return hollow @ hollow + Matrix.of(terms)

    def power_norms(self) -> Iterator[tuple[int, Fraction]]:
        """The pairs (s, bound on ‖selfˢ‖), for s up to the order plus 3."""
        power = self
        for exponent in range(1, len(self.real) + 4):
            yield exponent, power.norm()
            power = power @ self if exponent > 1 else self.squared()

    def leverrier(self) -> tuple[list[Box], Matrix]:
        """For an exact A: det(xI − A), lowest degree first, and M with A·M = det(−A)·I."""
        order = len(self.real)
        coefficients, cofactors = [UNIT], Matrix.scalar(order, Box.point(-ONE))
        for step in range(1, order + 1):
            adjugate, product = cofactors, self @ cofactors
            coefficients.insert(0, product.trace_over(step))
            cofactors = product.shifted(coefficients[0])
        return coefficients, adjugate

    def inverse(self) -> Matrix:
        (determinant, *_), adjugate = self.leverrier()
        size = squared_distance(determinant, ORIGIN)
        require(size, "the rows that normalise it are dependent")
        reciprocal = Box.point(determinant.left / size, -determinant.bottom / size)
        return adjugate @ Matrix.scalar(len(self.real), reciprocal)


def total(numbers: Iterable[Fraction]) -> Fraction:
    return sum(numbers, ZERO)


# ---- Reading

NUMBER = re.compile(r"(-?0x[0-9a-f]+)(?:p([+-]?[0-9]{1,12})|/(0x0*[1-9a-f][0-9a-f]*))?")


class Record:
    """A JSON object that remembers which of its fields were read."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        self.fields = dict(pairs)
        self.read: set[str] = set()
        require(len(self.fields) == len(pairs), "an object has the same key twice")

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def get(self, name: str, reader: Callable[..., Any], *arguments: Any) -> Any:
        require(name in self, f'the field "{name}" is missing')
        self.read.add(name)
        return located(name, reader, self.fields[name], *arguments)

    def unread(self, prefix: str = "") -> Iterator[str]:
        for name, value in self.fields.items():
            path = prefix + json.dumps(name)[1:-1]
            if name not in self.read:
                yield path
            elif isinstance(value, Record):
                yield from value.unread(path + ".")
            elif isinstance(value, list):
                for index, item in enumerate(value):
                    yield from item.unread(f"{path}[{index}].") if isinstance(item, Record) else ()


def located(place: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Rejected as error:
        raise Rejected(f"{place}: {error}") from None


def parse(path: str) -> Record:
    """The document in a file, if it is a certificate of this version."""
    with open(path, "rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    require(len(data) <= MAX_FILE_BYTES, "the file is above the limit of 1 GiB")
    try:
        document: Record = json.loads(data, object_pairs_hook=Record, parse_int=short_integer)
    except RecursionError:
        raise Rejected("not a certificate: the JSON is nested too deeply") from None
    except ValueError as error:
        raise Rejected(f"not JSON, or damaged or cut short: {error}") from None
    is_ours = isinstance(document, Record) and document.fields.get("format") == FORMAT
    require(is_ours, f'not a certificate: it lacks "format": "{FORMAT}"')
    document.read.add("format")
    version = document.get("version", integer, 0)
    require(version == VERSION, f"unknown version {version}: this release reads version {VERSION}")
    return document


def short_integer(text: str) -> int:
    require(len(text) <= 18, "a JSON integer is too large")
    return int(text)


def typed(value: Any, *kinds: type) -> Any:
    names = {Record: "an object", list: "a list", str: "a string", int: "an integer"}
    require(type(value) in kinds, f"expected {names.get(kinds[0], 'true or false')}")
    return value


def integer(value: Any, least: int, most: int = 2**31) -> int:
    require(least <= typed(value, int) <= most, f"{value} is not between {least} and {most}")
    return int(value)


def each(value: Any, reader: Callable[..., Any], *arguments: Any) -> list[Any]:
    items = enumerate(typed(value, list))
    return [located(f"item {index}", reader, item, *arguments) for index, item in items]


def number_parts(text: Any, most_bits: int) -> tuple[int, int, int]:
    """The numerator, the binary exponent and the denominator."""
    match = NUMBER.fullmatch(typed(text, str))
    if match is None:
        raise Rejected(f"can't read {json.dumps(text[:40])} as a number like 0x1fp-3 or 0x1/0x3")
    exponent = int(match[2] or 0)
    require(4 * len(text) + abs(exponent) <= most_bits, f"too large: over {most_bits} bits")
    return int(match[1], 16), exponent, int(match[3] or "1", 16)


def ball_texts(value: Any) -> list[tuple[str, str]]:
    """The midpoint and the radius of the real part, then those of the imaginary part."""
    parts = value if isinstance(value, list) else [value, "0x0"]
    require(len(parts) == 2, "a complex number has two parts")
    splits = [typed(part, str).partition(" +/- ") for part in parts]
    require(not any(radius.startswith("-") for _, _, radius in splits), "a radius is negative")
    return [(middle, radius if sign else "0x0") for middle, sign, radius in splits]


def table(value: Any, shape: tuple[int, int] | None = None) -> list[list[Any]]:
    """Rows of the given shape; by default, of a square that is not empty."""
    rows = each(value, typed, list)
    height, width = shape or (len(rows) or 1, len(rows) or 1)
    fits = len(rows) == height and all(len(row) == width for row in rows)
    require(fits, f"expected a {height} x {width} matrix")
    return rows


def require_modest(document: Record) -> None:
    """Refuse short texts that stand for too many bits in all, before any of them is expanded."""
    waiting: list[Any] = [document]
    size = 0
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            size += sum(abs(int(exponent or 0)) for _, exponent, _ in NUMBER.findall(value))
        elif isinstance(value, Record | list):
            waiting += value.fields.values() if isinstance(value, Record) else value
    require(size <= MAX_EXPANDED_BITS, "the exponents are too large for this checker")


def number(text: Any) -> Fraction:
    numerator, exponent, denominator = number_parts(text, MAX_NUMBER_BITS)
    return Fraction(numerator << max(exponent, 0), denominator << max(-exponent, 0))


def ball(value: Any) -> Box:
    (x, across), (y, up) = (map(number, part) for part in ball_texts(value))
    return Box(x - across, x + across, y - up, y + up)


def point(value: Any) -> Box:
    box = ball(value)
    require(box.is_point(), "expected an exact number, without a radius")
    return box


def matrix(value: Any, entry: Callable[[Any], Box], shape: tuple[int, int] | None = None) -> Matrix:
    return Matrix.of(each(table(value, shape), each, entry))


def vector(value: Any, entry: Callable[[Any], Box]) -> Matrix:
    """A list that is not empty, as one row."""
    require(typed(value, list), "the list is empty")
    return Matrix.of([each(value, entry)])


# ---- What eigenvalues and roots share


class Claim(NamedTuple):
    ball: Box
    multiplicity: int
    is_single: bool
    is_real: bool | None
    epsilon: Fraction
    record: Record


@dataclass
class Region:
    """A box proved to hold `size` values that no other region counts."""

    box: Box
    size: int
    is_single: bool
    epsilon: Fraction = ZERO


def read_claim(record: Any) -> Claim:
    get = typed(record, Record).get
    value, multiplicity = get("value", ball), get("multiplicity", integer, 1)
    flags = get("is_single", typed, bool), get("is_real", typed, bool, type(None))
    return Claim(value, multiplicity, *flags, get("epsilon", number), record)


def require_disjoint(boxes: Sequence[Box], what: str) -> None:
    for (i, first), (j, second) in combinations(enumerate(boxes), 2):
        if first.meets(second):
            raise Rejected(f"{what} {i} and {j} are not disjoint")


def check_claim(claim: Claim, regions: Sequence[Region]) -> None:
    """Compare a claim with all the regions that are counted for it."""
    require(all(claim.ball.holds(r.box) for r in regions), "the ball is not proved to hold them")
    count = sum(region.size for region in regions)
    require(count == claim.multiplicity, f"{count} values are proved, not {claim.multiplicity}")
    is_single = claim.ball.is_point() or (len(regions) == 1 and regions[0].is_single)
    require(is_single or not claim.is_single, "the values are not proved to be one number")
    if claim.is_real is not None:
        is_flat = claim.ball == claim.ball.flattened()
        agrees = is_flat if claim.is_real else not claim.ball.meets_axis()
        require(agrees, "is_real does not follow from the ball")
    require(all(r.epsilon <= claim.epsilon for r in regions), "epsilon is below the proved one")


def cone_width(a: Fraction, b: Fraction, c: Fraction, g: Fraction) -> Fraction:
    """An ε with a + εb < g − c/ε: just above the smaller root of that quadratic."""
    require(a < g and 4 * b * c < (g - a) ** 2, "the cone condition fails")
    if not c:
        return ZERO
    root = 2 * c / (g - a + sqrt_below((g - a) ** 2 - 4 * b * c))
    epsilon = rounded_up(root) * (1 + Fraction(1, 2**64))
    require(a + epsilon * b < g - c / epsilon, "the cone condition fails")
    return epsilon


def integers(polynomial: Matrix) -> Coefficients:
    """A multiple of the midpoint."""
    return list(zip(polynomial.real[0], polynomial.imag[0], strict=True))


def multiply(first: Coefficients, second: Coefficients) -> Coefficients:
    product = [(0, 0)] * (len(first) + len(second) - 1)
    for i, (a, b) in enumerate(first):
        for k, (c, d) in enumerate(second, i) if a or b else ():
            product[k] = product[k][0] + a * c - b * d, product[k][1] + a * d + b * c
    return product


def require_product(polynomial: Matrix, factors: Sequence[tuple[Matrix, int]]) -> None:
    """Prove that an exact polynomial is a constant times these powers."""
    require(polynomial.is_exact(), "only exact input can be factored")
    whole, product = integers(polynomial), [(1, 0)]
    degrees = [(factor.shape()[1] - 1) * power for factor, power in factors]
    require(sum(degrees) == len(whole) - 1, "the degrees of the factors are wrong")
    for factor, power in factors:
        for _ in range(power if factor.shape()[1] > 1 else 1):
            product = multiply(product, integers(factor))
    is_multiple = multiply(whole, product[-1:]) == multiply(product, whole[-1:])
    require(any(product[-1]) and is_multiple, "the factors do not multiply to the polynomial")


def real_factor(witness: Record, polynomial: Callable[[], Matrix]) -> list[int]:
    """The witness's real divisor of the polynomial; by default 1."""
    if "real_factor" not in witness:
        return [1]
    factor, cofactor = (witness.get(name, vector, point) for name in ("real_factor", "cofactor"))
    require(factor.is_real(), "real_factor is not real")
    require_product(polynomial(), [(factor, 1), (cofactor, 1)])
    return list(factor.real[0])


def changes_sign(polynomial: list[int], box: Box) -> bool:
    low = high = ZERO
    for coefficient in reversed(polynomial):
        low, high = low * box.left + coefficient, high * box.right + coefficient
    return min(low, high) <= 0 <= max(low, high)


def flatten_real(regions: list[Region], is_real: bool, divisor: list[int]) -> list[bool]:
    """Given regions for a whole problem, flatten the real ones. Tell which are self-conjugate."""

    def is_alone(region: Region, box: Box) -> bool:
        return not any(other.box.meets(box) for other in regions if other is not region)

    # The conjugate of a value of a real problem is a value, and has no other region to be in.
    closed = [is_real and is_alone(r, r.box.mirrored()) for r in regions]
    for region, is_closed in zip(regions, closed, strict=True):
        segment = region.box.flattened()
        if region.is_single and (
            is_closed or (changes_sign(divisor, segment) and is_alone(region, segment))
        ):
            region.box = segment
    return closed


# ---- Eigenvalues


class Site(NamedTuple):
    """A diagonal block J_kk, with a norm in which J_kk − centre is at most `spread`."""

    block: Matrix
    centre: Box  # μ
    spread: Fraction  # ρ
    stretch: Fraction  # κ: ‖x‖ ≤ |x| ≤ κ‖x‖


def enclose_similar(a: Matrix, basis: Matrix, inverse: Matrix, blocks: list[Matrix]) -> Matrix:
    """J = P⁻¹AP = Λ + YR + E(I − E)⁻¹YR, where R = AP − PΛ and E = I − YP."""
    order = len(a.real)
    rows: list[list[Box]] = []
    for block in blocks:
        before = [ORIGIN] * len(rows)
        rows += [(before + row + [ORIGIN] * order)[:order] for row in block.boxes()]
    diagonal, defect = Matrix.of(rows), (inverse @ basis).shifted(UNIT)
    defects = list(map(total, defect.moduli()))
    margin = 1 - max(defects)
    require(margin > 0, "the witness's basis is not proved invertible")
    leading = inverse @ (a @ basis - basis @ diagonal)
    peaks = [max(column) for column in zip(*leading.moduli(), strict=True)]
    factors = [rounded_up(row / margin) for row in defects]
    tail = [[factor * peak for peak in peaks] for factor in factors]
    return (diagonal + leading).blurred(tail, defect.is_real() and leading.is_real())


def read_site(block: Matrix, hint: Record) -> Site:
    """The norm is |x| = max over j < s of ‖Nʲx‖ / ρʲ, where N = J_kk − μ and ‖Nˢ‖ ≤ ρˢ."""
    centre = hint.get("centre", point)
    shifted, stretch = block.shifted(centre), ONE
    if "spread" not in hint:
        return Site(block, centre, shifted.norm(), stretch)
    spread = hint.get("spread", number)
    require(spread > 0, "spread must be positive")
    for exponent, norm in shifted.power_norms():
        if norm <= spread**exponent:
            return Site(block, centre, spread, stretch)
        stretch = max(stretch, norm / spread**exponent)
    raise Rejected("no power of the block is within its spread")


def isolate(sites: list[Site], couplings: list[list[Fraction]], k: int) -> tuple[Region, Matrix]:
    """The cone at site k: its region, and an enclosure of J on the invariant subspace."""
    site, size = sites[k], len(sites[k].block.real)
    row, epsilon = total(couplings[k]), ZERO
    if len(sites) > 1:
        # Varah: site i maps a vector whose largest part is there to one at least this long.
        gap = min(
            sqrt_below(squared_distance(other.centre, site.centre))
            - (other.spread + total(couplings[i]) - couplings[i][k])
            for i, other in enumerate(sites)
            if i != k
        )
        epsilon = cone_width(site.spread, row, max(line[k] for line in couplings), gap)
    restricted = site.block.blurred([[epsilon * row] * size] * size)
    box = restricted.box(0, 0) if size == 1 else site.centre.widened(site.spread + epsilon * row)
    return Region(box, size, size == 1, epsilon * site.stretch), restricted


def prove_cones(
    a: Matrix, basis: Matrix, witness: Record, spans: list[range]
) -> list[tuple[Region, Matrix]]:
    hints = witness.get("blocks", each, typed, Record)
    require(len(hints) == len(spans), "the witness must have one block for each enclosure")
    pairs = list(zip(hints, spans, strict=True))
    blocks = [hint.get("matrix", matrix, point, (len(span), len(span))) for hint, span in pairs]
    similar = enclose_similar(a, basis, witness.get("inverse", matrix, point, a.shape()), blocks)
    sites = [read_site(similar.part(span, span), hint) for hint, span in pairs]
    couplings = [
        [
            ZERO if other is span else site.stretch * similar.part(span, other).norm()
            for other in spans
        ]
        for site, span in zip(sites, spans, strict=True)
    ]
    return [located(f"enclosure {k}", isolate, sites, couplings, k) for k in range(len(sites))]


def tighten(region: Region, restricted: Matrix, wanted: Box, is_hermitian: bool) -> None:
    """Equal eigenvalues are their mean. Others have |λ − μ|ˢ ≤ ‖(M − μ)ˢ‖ for every s."""
    mean = restricted.trace_over(region.size)
    if region.is_single:
        region.box = region.box.common(mean)
    if is_hermitian:
        region.box = region.box.flattened()
    if not region.is_single:
        for exponent, norm in restricted.shifted(mean.centre()).power_norms():
            region.box = region.box.common(mean.centre().widened(root_above(norm, exponent)))
            if wanted.holds(region.box):
                break
        region.is_single = region.box.is_point()


def characteristic(a: Matrix) -> Matrix:
    return Matrix.of([a.leverrier()[0]])


def prove_single(a: Matrix, witness: Record, regions: list[Region]) -> list[Matrix]:
    """With no more distinct eigenvalues than regions, each has one. Returns the factors."""
    hints = witness.get("factors", each, typed, Record)
    powers = [(h.get("coefficients", vector, point), h.get("power", integer, 1)) for h in hints]
    require_product(characteristic(a), powers)
    distinct = sum(factor.shape()[1] - 1 for factor, _ in powers)
    require(distinct == len(regions), "the factors admit more eigenvalues than there are balls")
    for region in regions:
        region.is_single = True
    return [factor for factor, _ in powers]


def prove_zero(a: Matrix, witness: Record, regions: list[Region]) -> None:
    """If 0 is an eigenvalue, it is in the only region that holds 0."""
    null = witness.get("null_vector", matrix, point, (len(a.real), 1))
    require(null.norm() and not (a @ null).norm(), "null_vector does not show that 0 is a value")
    for region in regions:
        if region.is_single and region.box.holds(ORIGIN):
            region.box = ORIGIN


def annihilates(factors: list[Matrix], a: Matrix) -> bool:
    """Whether the product of the factors is 0 at A."""
    product = Matrix.scalar(len(a.real), UNIT)
    for factor in factors:
        value = Matrix.scalar(len(a.real), ORIGIN)
        for coefficient in reversed(factor.boxes()[0]):
            value = value @ a + Matrix.scalar(len(a.real), coefficient)
        product = product @ value
    return not product.norm()


def rayleigh_quotient(a: Matrix, eigenvector: Matrix, known: Box) -> Box:
    """Narrow an eigenvalue by λ = xᴴAx / xᴴx."""
    row = eigenvector.adjoint()
    top, square = (row @ a @ eigenvector).box(0, 0), (row @ eigenvector).box(0, 0)
    if square.left <= 0:
        return known
    xs, ys = ([end / by for end in ends for by in square[:2]] for ends in (top[:2], top[2:]))
    return known.common(Box(min(xs), max(xs), min(ys), max(ys)))


# ---- Bases


class Span(NamedTuple):
    """Holds a basis of a subspace, each entry within a disc."""

    centre: Matrix
    radii: list[list[Fraction]]
    is_real: bool  # whether the subspace is its own conjugate

    def normal_form(self, rows: list[int]) -> Span:
        """The basis with the identity in `rows`. The present radii must be equal along each row."""
        height, width = self.centre.shape()
        if rows == list(range(height)):
            return Span(Matrix.scalar(height, UNIT), [[ZERO] * width] * height, self.is_real)
        change = self.centre.part(rows, range(width)).inverse()
        centre, sizes = self.centre @ change, change.moduli()
        errors = [self.radii[row][0] for row in rows]
        margin = 1 - total(total(map(mul, line, errors)) for line in sizes)
        require(margin > 0, "the rows that normalise it are not proved independent")
        weights = [rounded_up(total(c) / margin) for c in zip(*sizes, strict=True)]
        moves = [
            ZERO if row in rows else self.radii[row][0] + total(map(mul, line, errors))
            for row, line in enumerate(centre.moduli())
        ]
        return Span(centre, [[move * w for w in weights] for move in moves], self.is_real)

    def first_column(self) -> Span:
        column = self.centre.part(range(len(self.radii)), [0])
        return Span(column, [line[:1] for line in self.radii], self.is_real)

    def enclosure(self) -> Matrix:
        """For a normal form. That is unique, and so real for a subspace that is its conjugate."""
        found = self.centre.blurred(self.radii)
        nothing = entrywise(lambda _: 0, found.real)
        return replace(found, imag=nothing, up=nothing) if self.is_real else found


def identity_rows(claimed: Matrix) -> list[int]:
    rows, units = claimed.boxes(), Matrix.scalar(claimed.shape()[1], UNIT).boxes()
    require(all(unit in rows for unit in units), "it lacks the rows of the identity")
    return [rows.index(unit) for unit in units]


def orthonormalised(basis: Matrix) -> Matrix:
    """V·(VᴴV)^(−1/2)."""
    gram, width = basis.adjoint() @ basis, basis.shape()[1]
    if width == 1:
        low, high, _, _ = gram.box(0, 0)
        require(low > 0, "its length is not proved positive")
        bits = gram.scale.bit_length() + BOUND_BITS  # this factor needs the full precision
        factor = Box(1 / root_above(high, 2, bits), root_above(1 / low, 2, bits))
        return basis @ Matrix.of([[factor]])
    # The series of (I − H)^(−1/2) − I is majorised by its value at ‖H‖.
    defect = gram.shifted(UNIT).norm()
    require(defect < 1, "its columns are far from orthonormal")
    radii = [[defect / (1 - defect + sqrt_below(1 - defect))] * width] * width
    return basis @ Matrix.scalar(width, UNIT).blurred(radii, basis.is_real())


def require_inside(found: Matrix, claimed: Matrix) -> None:
    for index, (inner, outer) in enumerate(zip(found.boxes(), claimed.boxes(), strict=True)):
        require(all(map(Box.holds, outer, inner)), f"row {index} is not proved")


def check_basis(value: Any, span: Span, hint: Record | None) -> tuple[Span, Matrix]:
    """The normal form, and the basis found in the claim: orthonormal, if there is a `hint`."""
    height, width = shape = span.centre.shape()
    claimed = matrix(value, ball, shape)
    # Every entry of an orthonormal basis lies in the unit square, however wide the cone is.
    square = Box(-ONE, ONE) if span.is_real else Box(-ONE, ONE, -ONE, ONE)
    if hint and all(claimed.box(i, j).holds(square) for i in range(height) for j in range(width)):
        return span, Matrix.of([[square] * width] * height)
    rows = hint.get("rows", each, integer, 0, height - 1) if hint else identity_rows(claimed)
    require(len(rows) == width, "the witness must name one row for each column")
    normal = span.normal_form(rows)
    found = normal.enclosure()
    if hint:
        change = Matrix.of([[claimed.box(i, j).centre() for j in range(width)] for i in rows])
        found = orthonormalised(found.rounded(claimed.scale << BOUND_BITS) @ change)
    require_inside(found, claimed)
    return normal, found


def check_eigenvectors(record: Record, normal: Span, basis: Matrix, is_eigh: bool) -> None:
    """For an invariant subspace that is proved to be an eigenspace."""
    height, width = shape = basis.shape()
    if "geometric_multiplicity" in record:
        record.get("geometric_multiplicity", integer, width, width)
    if "eigenvectors" in record:
        claimed = record.get("eigenvectors", matrix, ball, shape)
        located("eigenvectors", require_inside, basis, claimed)
    if "vector" in record:
        claimed, first = (
            record.get("vector", matrix, ball, (height, 1)),
            basis.part(range(height), [0]),
        )
        if not is_eigh:
            rows = located("vector", identity_rows, claimed)
            first = normal.first_column().normal_form(rows).enclosure()
        located("vector", require_inside, first, claimed)


def subspaces(
    basis: Matrix, spans: list[range], regions: list[Region], closed: list[bool]
) -> Iterator[Span]:
    """P·[I; X]: row j moves by at most ε·Σ|P_ji|, summed over the other sites' columns."""
    sizes = basis.moduli()
    sums = list(map(total, sizes))
    for span, region, is_real in zip(spans, regions, closed, strict=True):
        others = map(sub, sums, (total(line[span.start : span.stop]) for line in sizes))
        radii = [[region.epsilon * weight] * len(span) for weight in others]
        yield Span(basis.part(range(len(sizes)), span), radii, is_real)


def has_hermitian_member(a: Matrix) -> bool:
    rows = zip(a.boxes(), a.adjoint().boxes(), strict=True)
    return all(all(map(Box.meets, *pair)) for pair in rows)


def check_spectrum(a: Matrix, claims: list[Claim], witness: Record, is_eigh: bool) -> None:
    edges = list(accumulate((claim.multiplicity for claim in claims), initial=0))
    require(edges[-1] == len(a.real), f"the multiplicities add up to {edges[-1]}, not the order")
    is_hermitian = (is_eigh or a.is_exact()) and has_hermitian_member(a)
    require(is_hermitian or not is_eigh, "the matrix is not Hermitian")
    spans = [range(*ends) for ends in pairwise(edges)]
    basis = witness.get("basis", matrix, point, a.shape())
    cones = prove_cones(a, basis, witness, spans)
    regions = [region for region, _ in cones]
    require_disjoint([region.box for region in regions], "the cones of enclosures")
    factors = prove_single(a, witness, regions) if "factors" in witness else []
    for claim, (region, restricted) in zip(claims, cones, strict=True):
        tighten(region, restricted, claim.ball, is_hermitian)
    if "null_vector" in witness:
        prove_zero(a, witness, regions)
    closed = flatten_real(regions, a.is_real(), real_factor(witness, lambda: characteristic(a)))
    is_diagonalisable = is_hermitian or (bool(factors) and annihilates(factors, a))
    for k, span in enumerate(subspaces(basis, spans, regions, closed)):
        claim, region, place = claims[k], regions[k], f"enclosure {k}"
        hint = witness.fields["blocks"][k] if is_eigh else None
        normal, found = located(place, claim.record.get, "basis", check_basis, span, hint)
        if region.size == 1 or (region.is_single and is_diagonalisable):
            located(place, check_eigenvectors, claim.record, normal, found, is_eigh)
        if region.size == 1 and not claim.ball.holds(region.box):
            region.box = rayleigh_quotient(a, found, region.box)
        located(place, check_claim, claim, [region])


# ---- Roots


def value_above(polynomial: Matrix, node: Box) -> Fraction:
    """An upper bound on |p(node)|·scale, for every member p."""
    exact, degree = Matrix.of([[node]]), polynomial.shape()[1] - 1
    x, y, shift = exact.real[0][0], exact.imag[0][0], exact.scale.bit_length() - 1
    require(exact.scale == 1 << shift, "a node's denominator must be a power of two")
    modulus, bits = root_above(squared_distance(node, ORIGIN), 2), 2 * shift + BOUND_BITS
    require(degree * max(shift, longest([[x, y]])) <= MAX_MATRIX_BITS, "a node is too large")
    # Horner's rule in fixed point. Each step cuts off less than 2 units, which later steps
    # multiply by the node. With degree·shift bits, nothing is cut off.
    growth = 2 * degree * math.ceil(max(modulus, ONE) ** degree)
    while True:
        real = imag = 0
        for a, b in reversed(integers(polynomial)):
            real, imag = (real * x - imag * y) >> shift, (real * y + imag * x) >> shift
            real, imag = real + (a << bits), imag + (b << bits)
        error = 0 if bits >= degree * shift else growth
        if error << BOUND_BITS // 2 <= abs(real) + abs(imag):
            break
        bits *= 2
    value = (root_above(Fraction(real**2 + imag**2), 2) + error) / (1 << bits)
    return value if polynomial.is_exact() else value + spread_above(polynomial, modulus)


def spread_above(polynomial: Matrix, modulus: Fraction) -> Fraction:
    """Σ r_k·modulusᵏ, where r_k is the distance from a coefficient's midpoint to a corner."""
    bound = ZERO
    for across, up in zip(polynomial.across[0][::-1], polynomial.up[0][::-1], strict=True):
        bound = rounded_up(bound * modulus + root_above(Fraction(across**2 + up**2), 2))
    return bound


def separations(points: Sequence[Box]) -> Iterator[tuple[Fraction, Fraction]]:
    """For each point, lower bounds on the least and on the product of its distances to the rest."""
    exact = Matrix.of([points])
    pairs = integers(exact)
    unit = sqrt_below(Fraction(1, exact.scale ** (2 * len(pairs) - 2)))
    for index, (x, y) in enumerate(pairs):
        squares = [(x - u) ** 2 + (y - v) ** 2 for u, v in pairs[:index] + pairs[index + 1 :]]
        require(all(squares), "two nodes or two centres are equal")
        product, dropped = 1, 0
        for square in squares:
            product *= square
            spare = max(product.bit_length() // 2 - BOUND_BITS, 0)
            product, dropped = product >> 2 * spare, dropped + spare
        least = sqrt_below(Fraction(min(squares, default=0), exact.scale**2))
        yield least, sqrt_below(Fraction(product)) * (unit * (1 << dropped))


def read_clusters(hint: Record, degree: int) -> list[tuple[Box, list[Box]]]:
    clusters = []
    for cluster in hint.get("clusters", each, typed, Record):
        nodes = cluster.get("nodes", vector, point).boxes()[0]
        clusters.append((cluster.get("centre", point) if "centre" in cluster else nodes[0], nodes))
    require(sum(len(nodes) for _, nodes in clusters) == degree > 0, "it needs one node a root")
    return clusters


def corrections(factor: Matrix, nodes: list[Box]) -> Iterator[Fraction]:
    """Upper bounds on |W_i| = |p(z_i)| / |a_n·∏(z_i − z_j)|."""
    real, imag, across, up = (grid[0][-1] for grid in factor.grids())
    leading = sqrt_below(Fraction(max(abs(real) - across, 0) ** 2 + max(abs(imag) - up, 0) ** 2))
    for node, (_, product) in zip(nodes, separations(nodes), strict=True):
        yield rounded_up(value_above(factor, node) / (leading * product))


def root_discs(factor: Matrix, hint: Record) -> list[Region]:
    """The cone condition on diag(z) − W·1ᵀ, with each cluster measured in its own unit θ."""
    clusters = read_clusters(hint, factor.shape()[1] - 1)
    sizes = corrections(factor, [node for _, nodes in clusters for node in nodes])
    units = [least or ONE for least, _ in separations([centre for centre, _ in clusters])]
    spreads, loads, regions = [], [], []
    for (centre, nodes), unit in zip(clusters, units, strict=True):
        spreads.append(root_above(max(squared_distance(centre, z) for z in nodes) / unit**2, 2))
        loads.append(rounded_up(total(next(sizes) for _ in nodes) / unit))
    whole, widest = total(loads), max(spreads)
    for (centre, nodes), unit, spread, load in zip(clusters, units, spreads, loads, strict=True):
        reach, rest, epsilon = spread + load, whole - load, ZERO
        if len(clusters) > 1:
            epsilon = cone_width(reach, rest, load, 1 - widest - rest)
            reach += epsilon * rest
            # A disc that reaches less than halfway to any other centre meets no other disc.
            require(2 * reach < 1, "the discs are not proved disjoint")
        box = centre.widened(rounded_up(reach * unit))
        regions.append(Region(box, len(nodes), len(nodes) == 1, epsilon))
    return regions


def factor_regions(factor: Matrix, power: int, hint: Record) -> list[Region]:
    regions = root_discs(factor, hint)
    flatten_real(regions, factor.is_real(), real_factor(hint, lambda: factor))
    return [replace(region, size=region.size * power) for region in regions]


def root_regions(polynomial: Matrix, witness: Record) -> list[Region]:
    """Regions that count each root once."""
    coefficients = polynomial.boxes()[0]
    require(not coefficients[-1].holds(ORIGIN), "the leading coefficient may be 0")
    zeros = next(power for power, box in enumerate(coefficients) if box != ORIGIN)
    rest = polynomial.part([0], range(zeros, len(coefficients)))
    hints = witness.get("factors", each, typed, Record)
    if len(hints) == 1 and "coefficients" not in hints[0]:
        powers = [(rest, 1)]
    else:
        powers = [(h.get("coefficients", vector, point), h.get("power", integer, 1)) for h in hints]
        if hints or rest.shape()[1] > 1:
            require_product(rest, powers)
    regions = [Region(ORIGIN, zeros, True)] if zeros else []
    for index, (hint, (factor, power)) in enumerate(zip(hints, powers, strict=True)):
        regions += located(f"factor {index}", factor_regions, factor, power, hint)
    return regions


def check_roots(polynomial: Matrix, claims: list[Claim], witness: Record, only_real: bool) -> None:
    require(not only_real or all(claim.is_real for claim in claims), "a ball is not marked real")
    held: list[list[Region]] = [[] for _ in claims]
    for region in root_regions(polynomial, witness):
        if only_real and not region.box.meets_axis():
            continue
        home = next((k for k, claim in enumerate(claims) if claim.ball.meets(region.box)), None)
        if home is None:
            raise Rejected(f"no ball is proved to hold the root near {approximate(region.box)}")
        held[home].append(region)
    for index, (claim, regions) in enumerate(zip(claims, held, strict=True)):
        located(f"enclosure {index}", check_claim, claim, regions)


# ---- The report


def in_decimal(value: Fraction, digits: int) -> str:
    context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    return f"{context.divide(value.numerator, value.denominator):g}"


def approximate(box: Box) -> str:
    real, _, imag, _ = box.centre()
    text = in_decimal(real, 17)
    return f"{text} {'-' if imag < 0 else '+'} {in_decimal(abs(imag), 17)}i" if imag else text


def spelled(value: Any) -> str:
    """An entry of the input: exactly if it is short, and otherwise rounded and marked with ~."""

    def plain(text: str, digits: int = 17) -> str:
        exact = number(text)
        is_short = longest([[exact.numerator, exact.denominator]]) <= 4 * digits
        return str(exact) if is_short else f"~{in_decimal(exact, digits)}"

    real, imag = (
        f"({plain(middle)} +/- {plain(radius, 3)})" if number(radius) else plain(middle)
        for middle, radius in ball_texts(value)
    )
    return real if imag == "0" else f"{real} + ({imag})i"


def describe_problem(kind: str, given: Matrix, entries: list[Any]) -> Iterator[str]:
    height, width = given.shape()
    is_matrix, each_one = kind.startswith("eig"), "Hermitian member" if kind == "eigh" else "member"
    noun = "matrix" if is_matrix else "polynomial"
    name = f"{height} x {width} matrix" if is_matrix else f"polynomial of degree {width - 1}"
    values = "eigenvalues" if is_matrix else kind.replace("_", " ")
    yield f"PROVED: where all the {values} of this {name} lie."
    if not given.is_exact():
        yield f"It is a ball {noun}, as stated in the file. The claims hold for each {each_one}."
        yield f"Whether the {noun} that you have in mind is a member was not checked."
    canonical = json.dumps(entries, separators=(",", ":")).encode()
    yield f"SHA-256 of the {noun}: {hashlib.sha256(canonical).hexdigest()}"
    if height * width <= SHOWN_ENTRIES:
        yield "Its rows:" if is_matrix else "Its coefficients, lowest degree first:"
        for row in entries if is_matrix else [entries]:
            yield f"  [{', '.join(map(spelled, row))}]"


def describe_claims(kind: str, claims: list[Claim]) -> Iterator[str]:
    yield f"Disjoint balls, with exact counts: {len(claims)} (rounded here; exact in the file)."
    for index, (box, count, is_single, is_real, _, _) in enumerate(claims):
        radius = in_decimal(max(box.right - box.left, box.top - box.bottom) / 2, 2)
        notes = [f"count {count}"] + ["all equal"] * (is_single and count > 1)
        notes += [] if is_real is None else ["real" if is_real else "not real"]
        yield f"  {index}: near {approximate(box)}, radius {radius}, {', '.join(notes)}"
    if kind.startswith("eig"):
        form = "an orthonormal basis" if kind == "eigh" else "a basis"
        yield f"Each enclosure's basis holds {form} of its invariant subspace."


@dataclass(frozen=True)
class Report:
    """What was proved. `str` gives the whole text."""

    kind: str
    statement: str
    unchecked: tuple[str, ...]  # the paths of the saved fields that the proof does not cover

    def __str__(self) -> str:
        if not self.unchecked:
            return f"{self.statement}\nEvery saved field was checked."
        return "\n  ".join([f"{self.statement}\nSaved, but NOT checked:", *self.unchecked])


def check(path: str) -> Report:
    """Prove the claims in a file. Raises `Rejected`, or `OSError` if it can't be opened."""
    document = parse(path)
    kind = document.get("kind", typed, str)
    refusal = f"can't check the kind {json.dumps(kind[:40])}, so nothing is proved"
    require(kind in KINDS, f"{refusal}. The kinds covered are {', '.join(KINDS)}")
    require_modest(document)
    problem, witness = (document.get(name, typed, Record) for name in ("problem", "witness"))
    claims = document.get("enclosures", each, read_claim)
    if kind.startswith("eig"):
        given, entries = problem.get("matrix", matrix, ball), problem.fields["matrix"]
        check_spectrum(given, claims, witness, kind == "eigh")
    else:
        given, entries = problem.get("coefficients", vector, ball), problem.fields["coefficients"]
        check_roots(given, claims, witness, kind == "real_roots")
    require_disjoint([claim.ball for claim in claims], "enclosures")
    lines = [*describe_problem(kind, given, entries), *describe_claims(kind, claims)]
    return Report(kind, "\n".join(lines), tuple(document.unread()))


def main(arguments: Sequence[str]) -> int:
    if len(arguments) != 1:
        print("usage: python -I -S checker.py FILE", file=sys.stderr)
        return 2
    try:
        report = check(arguments[0])
    except OSError as error:
        print(f"can't read {arguments[0]}: {error.strerror}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"NOT PROVED: {error}", file=sys.stderr)
        return 1
    print(report)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
