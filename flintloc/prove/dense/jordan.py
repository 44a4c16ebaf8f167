"""Jordan blocks, from the ranks of the powers of M − λ, and chains that belong to them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from flint import acb, acb_mat

from flintloc.balls import BallMatrix, column_groups, identity, shifted_by, side_by_side, submatrix
from flintloc.prove.dense.exact_facts import Algebra, applies
from flintloc.prove.dense.value_claims import Eigenvalue
from flintloc.prove.elimination import independent_rows, kernel, pivots, solve

Blocks = tuple[int, ...]


def forced_blocks(multiplicity: int, dimension: int | None) -> Blocks | None:
    """The blocks of a single eigenvalue, if only one partition has `dimension` parts."""
    if dimension is None or 1 < dimension < multiplicity - 1:
        return None
    return (multiplicity - dimension + 1,) + (1,) * (dimension - 1)


def jordan_blocks(
    values: list[Eigenvalue],
    restricted: list[acb_mat],
    dimensions: list[int | None],
    algebra: Algebra | None,
) -> list[Blocks | None]:
    """The descending block sizes of each eigenvalue, or None, given its geometric multiplicity."""
    forced = [forced_blocks(v.multiplicity, g) for v, g in zip(values, dimensions, strict=True)]
    known = [dimension for dimension in dimensions if dimension is not None]
    if None not in forced or len(known) < len(values) or not applies(algebra):
        return forced
    repeated = [at for at, value in enumerate(values) if value.multiplicity > 1]
    nullities = {at: [0, known[at]] for at in repeated}
    nilpotent = {at: shifted_by(restricted[at], values[at].ball) for at in repeated}
    powers, exponent = dict(nilpotent), 1
    while any(_is_open(nullities[at], values[at].multiplicity) for at in repeated):
        exponent += 1
        for at in repeated:
            powers[at] *= nilpotent[at]
            # A proved minor bounds the kernel from above.
            nullities[at].append(values[at].multiplicity - len(pivots(powers[at])))
        # If the bounds add up to the exact total, then each of them is attained.
        if sum(nullities[at][-1] for at in repeated) != algebra.repeated_nullity(exponent):
            return forced
    return [
        _from_nullities(nullities[at], value.multiplicity) if at in nullities else (1,)
        for at, value in enumerate(values)
    ]


def _is_open(nullities: list[int], multiplicity: int) -> bool:
    """Whether the next nullities can still grow in more than one way."""
    return multiplicity - nullities[-1] > 1 and nullities[-1] - nullities[-2] > 1


def _from_nullities(nullities: list[int], multiplicity: int) -> Blocks:
    # Step k counts the blocks of order k or more. What is left lengthens just one block.
    steps = [high - low for low, high in pairwise(nullities)] + [1] * (multiplicity - nullities[-1])
    return tuple(sum(step > rank for step in steps) for rank in range(steps[0]))


def jordan_basis(matrix: BallMatrix, basis: acb_mat, value: acb, blocks: Blocks) -> acb_mat | None:
    """Chains that span the invariant subspace of a single eigenvalue; None if it is too wide."""
    rows, every = independent_rows(basis), range(basis.ncols())
    if len(rows) < len(every):
        return None
    # These rows of A·V = V·M determine M.
    image = submatrix(matrix, rows, range(matrix.ncols())) * basis
    restricted = solve(submatrix(basis, rows, every), image)
    found = None if restricted is None else _chains(shifted_by(restricted, value), blocks)
    return None if found is None else basis * side_by_side(found)


def _chains(nilpotent: acb_mat, blocks: Sequence[int]) -> list[acb_mat] | None:
    """For a member N with these blocks, a basis in chains Nᵏ⁻¹w, …, Nw, w; None if too wide."""
    size = nilpotent.nrows()
    powers = [acb_mat(identity(size))]
    while len(powers) <= blocks[0]:
        powers.append(powers[-1] * nilpotent)
    found: list[list[acb_mat]] = []
    for length in sorted(set(blocks), reverse=True):
        rank = sum(max(block - length, 0) for block in blocks)
        if len(minor := pivots(powers[length])) != rank:
            return None
        tops = kernel(powers[length], minor) if rank else powers[0]
        if tops is None:
            return None
        ends = [chain[0] for chain in found]
        fresh = _beyond(ends, powers[length - 1] * tops)[: blocks.count(length)]
        if len(fresh) < blocks.count(length):
            return None
        columns = column_groups(tops, [1] * tops.ncols())
        found += [[power * columns[at] for power in powers[length - 1 :: -1]] for at in fresh]
    # Chains are independent if the eigenvectors at their ends are.
    if len(pivots(side_by_side([chain[0] for chain in found]))) < len(blocks):
        return None
    return list(map(side_by_side, found))


def _beyond(ends: list[acb_mat], candidates: acb_mat) -> list[int]:
    """Columns of `candidates` that seem independent of `ends` and of each other, best first."""
    if ends:
        basis = side_by_side(ends)
        for step, (row, _) in enumerate(pivots(basis, in_order=True)):
            column = column_groups(basis, [1] * basis.ncols())[step]
            if column[row, 0].contains(0):
                return []
            column /= column[row, 0]
            basis, candidates = (
                m - column * acb_mat([m.tolist()[row]]) for m in (basis, candidates)
            )
    return [column for _, column in pivots(candidates)]
