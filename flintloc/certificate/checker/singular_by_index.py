"""Wide input: singular values by index, and right singular subspaces, of T = T₀ + E."""

from __future__ import annotations

from fractions import Fraction
from itertools import groupby

from .angles import distance_to_orthonormal, orthonormal_near
from .bounds import ZERO, Box, located, require, root_above, rounded_up, total
from .by_index import (
    Congruent,
    Deviation,
    Ends,
    ends_of,
    entry_bounds,
    neighbours,
    read_frame,
    sine_of,
    skew_of,
    tightest,
)
from .matrices import Matrix
from .reading import Record, working_bits
from .weights import diagonal, diagonal_matrix, lengths, radii, read_weights, two_norm


def temple(ends: Ends, k: int, centre: Box, first: Fraction, residual: Fraction) -> Box:
    """σₖ, from a unit x with ‖(H − μ)x‖² ≤ `residual` and |xᴴ(H − μ)x| ≤ `first`/μ.

    H is [[0, T], [Tᴴ, 0]]. If its lower eigenvalues are at most μ − g, then the form of
    (H − μ + g)(H − μ − h) is negative at x for each h just above (ρ² + gτ)/(g + τ).
    """
    (low, high), offset = ends[k][:2], rounded_up(first / centre.left)

    def reach(gap: Fraction) -> Fraction | None:
        is_wide = gap > 0 and gap**2 > residual
        return rounded_up((residual + gap * offset) / (gap + offset)) if is_wide else None

    above = reach(centre.left - (ends[k - 1].right if k else ZERO))
    below = reach(ends[k + 1].left - centre.right) if k + 1 < len(ends) else offset
    return Box(
        low if below is None else centre.left - below,
        high if above is None else centre.right + above,
    )


def wide_groups(
    tall: Matrix, values: list[Box], right: Matrix, witness: Record
) -> list[tuple[range, Box, Matrix]]:
    """For each run of equal balls: its places, its singular values, and a basis inside `right`."""
    order, bits = tall.width, working_bits(witness)
    basis, centres, chosen = read_frame(witness, order)
    by_sizes, by_radii = (chosen.get(name, read_weights, order) for name in ("sizes", "radii"))
    images, spread, g = tall.middle() @ basis, radii(tall), skew_of(basis)
    squares = diagonal_matrix(list(map(Box.point, centres)))
    known, moves = (images.adjoint() @ images - squares).moduli(), spread @ basis.moduli()
    # VᴴTᴴTV = (S + EV)ᴴ(S + EV), where S = T₀V.
    mixed = images.moduli().transpose() @ moves
    sizes = known + mixed + mixed.transpose() + moves.transpose() @ moves
    pencil = Congruent(centres, Deviation.of_sizes(sizes, by_sizes), g)
    own = [rounded_up(box.right) for box in diagonal(known)]
    middle = Congruent(centres, Deviation.of_norm(two_norm(known), order)._replace(diagonal=own), g)
    # Weyl: no singular value moves by more than ‖E‖.
    distance = two_norm(spread, by_radii)
    weyl = [box.square_root(bits).widened(distance) for box in ends_of(middle, None)]
    ends = tightest(weyl, [box.square_root(bits) for box in ends_of(pencil, witness)])
    narrowed = list(ends)
    # (TᴴT − d)v = Tᴴ·Ev + Eᴴs + (T₀ᴴs − dv), and Tᴴ stretches each part by its own σ.
    defect = tall.middle().adjoint() @ images - basis @ squares
    inner, outer = lengths(moves), lengths(spread.transpose() @ images.moduli() + defect.moduli())
    for k, (entry, rest) in enumerate(zip(diagonal(mixed), lengths(defect.moduli()), strict=True)):
        if (square := centres[k]) > 0 and (weight := 2 - own[k] / square - g.norm) > 0:
            first = (2 * entry.right + rest * root_above(1 + g.norm, 2)) / weight
            residual = (inner[k] ** 2 + outer[k] ** 2 / square) / weight
            narrowed[k] = temple(ends, k, Box.point(square).square_root(bits), first, residual)
    ends = tightest(ends, narrowed)
    squared = [Box(box.left**2, box.right**2) for box in ends]

    def share(k: int, span: range) -> Fraction:
        # σ/|σ² − d| falls off on both sides of d, so the nearest values are the worst.
        pairs = [(end, abs(end - centres[k])) for _, end in neighbours(squared, span)]
        stretch = max((root_above(end, 2) / gap for end, gap in pairs), default=ZERO)
        return rounded_up(
            inner[k] * stretch + max((outer[k] / gap for _, gap in pairs), default=ZERO)
        )

    rows, groups, start = entry_bounds(basis, g.norm), [], 0
    for ball, run in groupby(values):
        places = range(start, start := start + len(list(run)))
        span = range(order - places.stop, order - places.start)
        value = Box(ends[span.start].left, ends[span.stop - 1].right)
        require(ball.holds(value), f"s: item {places.start} is not proved")
        reach = None
        if (sine := sine_of(pencil, squared, span)) is not None:  # then the gaps are positive
            sine = min(sine, root_above(total(share(k, span) ** 2 for k in span), 2))
            reach = distance_to_orthonormal(sine, g.norm)
        parts = right.columns(places), basis.columns(span), reach, rows, tall.is_real()
        groups.append((places, value, located("the right vectors", orthonormal_near, *parts)))
    return groups
