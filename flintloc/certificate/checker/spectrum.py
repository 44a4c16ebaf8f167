"""The whole spectrum of a matrix: from its cones to the claims about values and vectors."""

from __future__ import annotations

from itertools import accumulate, pairwise

from .bases import BallSpan, Span, check_basis, identity_rows, require_inside, subspaces
from .bounds import ORIGIN, Box, located, require, root_above
from .cones import prove_cones
from .matrices import Matrix, identity, zeros
from .polynomials import characteristic, read_powers, real_factor, require_product
from .reading import Record, each, integer, matrix, points, typed
from .regions import Claim, Region, check_claim, flatten_real, read_claim, require_disjoint
from .report import describe_claims, describe_problem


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


def prove_single(a: Matrix, witness: Record, regions: list[Region]) -> list[Matrix]:
    """With no more distinct eigenvalues than regions, each has one. Returns the factors."""
    powers = read_powers(witness)
    require_product(characteristic(a), powers)
    distinct = sum(factor.width - 1 for factor, _ in powers)
    require(distinct == len(regions), "the factors admit more eigenvalues than there are balls")
    for region in regions:
        region.is_single = True
    return [factor for factor, _ in powers]


def prove_zero(a: Matrix, witness: Record, regions: list[Region]) -> None:
    """If 0 is an eigenvalue, it is in the only region that holds 0."""
    null = witness.get("null_vector", points, (a.width, 1))
    require(null.norm() and not (a @ null).norm(), "null_vector does not show that 0 is a value")
    for region in regions:
        if region.is_single and region.box.holds(ORIGIN):
            region.box = ORIGIN


def annihilates(factors: list[Matrix], a: Matrix) -> bool:
    """Whether the product of the factors is 0 at A."""
    product = identity(a.width)
    for factor in factors:
        value = zeros(*a.shape())
        for coefficient in reversed(factor.boxes()[0]):
            value = value @ a + Matrix.scalar(a.width, coefficient)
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


def check_eigenvectors(
    record: Record, normal: Span | BallSpan, basis: Matrix, is_eigh: bool
) -> None:
    """For an invariant subspace that is proved to be an eigenspace."""
    height, width = shape = basis.shape()
    if "geometric_multiplicity" in record:
        record.get("geometric_multiplicity", integer, width, width)
    if "eigenvectors" in record:
        claimed = record.get("eigenvectors", matrix, shape)
        located("eigenvectors", require_inside, basis, claimed)
    if "vector" in record:
        claimed, first = (
            record.get("vector", matrix, (height, 1)),
            basis.part(range(height), [0]),
        )
        if not is_eigh:
            rows = located("vector", identity_rows, claimed)
            first = normal.first_column().normal_form(rows).enclosure()
        located("vector", require_inside, first, claimed)


def has_hermitian_member(a: Matrix) -> bool:
    return (a - a.adjoint()).holds_zero()


def check_spectrum(a: Matrix, claims: list[Claim], witness: Record, is_eigh: bool) -> None:
    edges = list(accumulate((claim.multiplicity for claim in claims), initial=0))
    require(edges[-1] == a.width, f"the multiplicities add up to {edges[-1]}, not the order")
    is_hermitian = (is_eigh or a.is_exact()) and has_hermitian_member(a)
    require(is_hermitian or not is_eigh, "the matrix is not Hermitian")
    spans = [range(*ends) for ends in pairwise(edges)]
    basis = witness.get("basis", points, a.shape())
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


def check(document: Record, kind: str) -> list[str]:
    problem, witness = (document.get(name, typed, Record) for name in ("problem", "witness"))
    claims, given = document.get("enclosures", each, read_claim), problem.get("matrix", matrix)
    check_spectrum(given, claims, witness, kind == "eigh")
    require_disjoint([claim.ball for claim in claims], "enclosures")
    subject = f"where all the eigenvalues of this {given.width} x {given.width} matrix lie"
    member, form = ("Hermitian member", "an orthonormal") if kind == "eigh" else ("member", "a")
    return [
        *describe_problem(subject, "matrix", problem.fields["matrix"], given.is_exact(), member),
        *describe_claims(claims),
        f"Each enclosure's basis holds {form} basis of its invariant subspace.",
    ]
