"""A Hermitian pencil in a basis X that nearly makes it diagonal: XᴴAX = D + F, XᴴBX = I + G."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

from flint import arb, arb_mat

from flintloc.balls import ONE, BallMatrix, adjoint, is_exact, product
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide.moduli import MARGIN, Members, minus_diagonal, root
from flintloc.prove.wide.sizes import WIDER, Sizes

# Proposes weights for the 2-norm of a named matrix of bounds. Any answer is valid.
Weigh = Callable[[str, Sizes], arb_mat]


@dataclass(frozen=True, eq=False)
class Deviation:
    """Exact bounds on a Hermitian matrix F or G, for every member."""

    sizes: Sizes | None  # on each entry; None if the norm says all that matters
    norm: arb  # on the 2-norm
    diagonal: list[arb]  # on each diagonal entry
    lengths: list[arb]  # on the length of each column
    off_lengths: list[arb]  # the same without its diagonal entry

    @classmethod
    def of_norm(cls, norm: arb, order: int) -> Deviation:
        """The bounds that follow from the norm."""
        return cls(None, norm, [norm] * order, [norm] * order, [norm] * order)

    @classmethod
    def of_sizes(cls, sizes: Sizes, weights: arb_mat) -> Deviation:
        """The bounds that follow from those on the entries."""
        own, off = sizes.diagonal().balls().entries(), sizes.hollow().lengths()
        whole = [root(a * a + b * b) for a, b in zip(own, off, strict=True)]
        return cls(sizes, sizes.norm(weights), own, whole, off)


@dataclass(frozen=True, eq=False)
class Congruent:
    """The pencil (D + F, I + G), which has the eigenvalues of (A, B), since ‖G‖ < 1."""

    centres: Sequence[arb]  # D: exact and ascending
    f: Deviation
    g: Deviation

    @property
    def is_valid(self) -> bool:
        """Whether the theorems apply."""
        centres = self.centres
        is_ordered = all(map(arb.__le__, centres, centres[1:]))
        are_points = all(centre.is_exact() and centre.is_finite() for centre in centres)
        return are_points and is_ordered and self.g.norm < 1 and self.f.norm.is_finite()


def skew(basis: BallMatrix) -> arb:
    """A bound on ‖XᴴX − I‖."""
    excess = minus_diagonal(product(adjoint(basis), basis), [ONE] * basis.ncols())
    with working(BOUND_BITS):
        return (Sizes.of(excess).norm() * MARGIN).upper()


def congruent(
    a: Members, b: Members | None, basis: BallMatrix, centres: Sequence[arb], weigh: Weigh
) -> Congruent | None:
    """The bounds for an exact square basis; None unless they prove B positive definite."""
    order = len(centres)
    if not is_exact(basis) or (basis.nrows(), basis.ncols()) != (order, order):
        return None
    if b is None:
        g = Deviation.of_norm(skew(basis), order)
        stretch = root(1 + g.norm)
    else:
        stretch = root(Sizes.of(adjoint(basis) * basis).norm())
        g = _deviation("b", b, basis, [ONE] * order, stretch, weigh)
    found = Congruent(centres, _deviation("a", a, basis, centres, stretch, weigh), g)
    return found if found.is_valid else None


def _deviation(
    name: str,
    members: Members,
    basis: BallMatrix,
    centres: Sequence[arb],
    stretch: arb,
    weigh: Weigh,
) -> Deviation:
    """Bounds on XᴴMX − diag(centres), where ‖X‖ ≤ stretch."""
    dual = adjoint(basis)
    middle = minus_diagonal(product(dual, product(members.base.mid(), basis)), centres)
    moves = [dual * (slope * basis) for slope in members.slopes]
    with working(BOUND_BITS):
        # The deviation is K + XᴴEX, with |K| ≤ known and |E| ≤ spread.
        known = reduce(add, map(Sizes.of, moves), Sizes.of(middle)) * WIDER
        spread, columns = Sizes.of_radii(members.base) * WIDER, Sizes.of(basis)
        images = spread @ columns
        sizes = known + columns.transpose() @ images
        found = Deviation.of_sizes(sizes, weigh(f"{name}_sizes", sizes))
        # Moduli lose the orthogonality of X, which the 2-norm keeps.
        rest = known.norm()
        norm = rest + stretch * stretch * spread.norm(weigh(f"{name}_radii", spread))
        others = ((rest + stretch * length).upper() for length in images.lengths())
        shortest = list(map(min, found.lengths, others))
    return Deviation(
        sizes, min(found.norm, norm.upper()), found.diagonal, shortest, found.off_lengths
    )
