"""Singular values by index, and right singular subspaces, of a tall T = T₀ + E with |E| ≤ R."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb_mat, arb, arb_mat

from flintloc.balls import ZERO, BallMatrix, adjoint, column_groups, largest, product, side_by_side
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide import angles, by_index
from flintloc.prove.wide.by_index import Ends, Weighting
from flintloc.prove.wide.congruent import Congruent, Deviation, Weigh, skew
from flintloc.prove.wide.hermitian import entry_bounds
from flintloc.prove.wide.moduli import (
    is_exact,
    lengths,
    minus_diagonal,
    moduli,
    plain_norm,
    radii,
    root,
    two_norm,
)


@dataclass(frozen=True, eq=False)
class Squares:
    """TᴴT in a basis V, with S = T₀V."""

    pencil: Congruent  # for every member
    middle: Congruent  # for T₀
    distance: arb  # δ ≥ ‖E‖
    images: BallMatrix  # S
    moves: arb_mat  # bounds on |EV|


def squares(
    tall: BallMatrix, basis: BallMatrix, centres: Sequence[arb], weigh: Weigh
) -> Squares | None:
    """The bounds for an exact square basis; None unless it is nearly orthonormal."""
    order = len(centres)
    if not is_exact(basis) or (basis.nrows(), basis.ncols()) != (order, order):
        return None
    images, g = product(tall.mid(), basis), Deviation.of_norm(skew(basis), order)
    excess = minus_diagonal(product(adjoint(images), images), centres)
    with working(BOUND_BITS):
        known, spread = moduli(excess), radii(tall)
        moves = product(spread, moduli(basis))
        # (S + EV)ᴴ(S + EV). Unlike the radii of TᴴT, this is small beside a small singular value.
        mixed = product(moduli(images).transpose(), moves)
        sizes = known + mixed + mixed.transpose() + product(moves.transpose(), moves)
        pencil = Congruent(centres, Deviation.of_sizes(sizes, weigh("sizes", sizes)), g)
        middle = Congruent(centres, Deviation.of_norm(plain_norm(known), order), g)
        distance = two_norm(spread, weigh("radii", spread))
    is_valid = pencil.is_valid and centres[0] >= 0
    return Squares(pencil, middle, distance, images, moves) if is_valid else None


def ends(bounds: Squares, guesses: Sequence[Weighting]) -> Ends:
    """Bounds on the singular values, ascending."""
    lows, highs = _square_roots(by_index.ends(bounds.middle, ()))
    # Weyl: no singular value moves by more than δ.
    weyl = (
        [(low - bounds.distance).lower() for low in lows],
        [(high + bounds.distance).upper() for high in highs],
    )
    return by_index.tightest(weyl, _square_roots(by_index.ends(bounds.pencil, guesses)))


def _square_roots(bounds: Ends) -> Ends:
    return [low.sqrt().lower() if low > 0 else ZERO for low in bounds[0]], [*map(root, bounds[1])]


def right_spaces(
    tall: BallMatrix, basis: BallMatrix, bounds: Squares, values: Ends
) -> list[tuple[arb, acb_mat, arb]]:
    """For each group of values, ascending: its ball, an orthonormal basis, and the cone's ε."""
    centres, skew = bounds.pencil.centres, bounds.pencil.g.norm
    columns = zip(column_groups(basis, [1] * len(centres)), centres, strict=True)
    defect = adjoint(tall.mid()) * bounds.images - side_by_side([v * d for v, d in columns])
    squared = [(x * x).lower() for x in values[0]], [(x * x).upper() for x in values[1]]
    with working(BOUND_BITS):
        # (TᴴT − d)v = Tᴴ·Ev + Eᴴs + (T₀ᴴs − dv), and Tᴴ stretches each part by its own σ.
        inner = lengths(bounds.moves)
        outer = lengths(radii(tall).transpose() * moduli(bounds.images) + moduli(defect))
    found, rows = by_index.groups(values), entry_bounds(basis, skew)
    spaces = []
    parts = column_groups(basis, (len(span) for span, _ in found))
    for (span, ball), part in zip(found, parts, strict=True):
        with working(BOUND_BITS):
            total = ZERO
            for k in span:
                # σ/|σ² − d| falls off on both sides of d, so the nearest values are the worst.
                nearest = angles.neighbours(squared, span)
                stretch = largest(
                    angles.over(root(x), (x - centres[k]).abs_lower()) for x in nearest
                )
                share = inner[k] * stretch + angles.over(
                    outer[k], angles.gap(squared, span, centres[k])
                )
                total += share * share
            sine = min(root(total), angles.sine(bounds.pencil, squared, span))
            epsilon = angles.tangent(sine, skew)
        held = angles.orthonormal_basis(part, sine, skew, rows, is_real=isinstance(tall, arb_mat))
        spaces.append((ball.real, held, epsilon))
    return spaces
