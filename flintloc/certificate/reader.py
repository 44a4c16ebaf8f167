"""From the JSON document of a certificate to a result. Shapes are checked, but no claim is."""

from __future__ import annotations

import json
from dataclasses import replace
from itertools import count, islice
from typing import Any

from flint import acb, acb_mat, arb

from flintloc.balls import BallMatrix, column_groups, real_if_proved
from flintloc.certificate import algebraic, decoding, partial, wide
from flintloc.certificate.checker import (
    SECOND_VERSION,
    Record,
    Rejected,
    each,
    integer,
    require,
    typed,
)
from flintloc.certificate.stated import SavedWitness
from flintloc.certificate.writer import PENCIL_EXTRA_BITS
from flintloc.claims.partial import PartialClaims, Request
from flintloc.claims.polynomial_spectrum import PolynomialClaims
from flintloc.claims.roots import FactorWitness, Root, RootClaims, RootsWitness
from flintloc.claims.singular import SingularClaims
from flintloc.claims.spectrum import Eigenspace, SpectrumClaims
from flintloc.claims.wide import WideWitness
from flintloc.exact.fields.polynomial import FieldPoly
from flintloc.problems.algebraic import polynomial_in_field
from flintloc.problems.companion import companion_pencil
from flintloc.problems.kinds import Matrix
from flintloc.problems.pencil import Pencil
from flintloc.prove.dense.vector_claims import Vectors


def as_record(document: Record) -> SpectrumClaims | PartialClaims | RootClaims | SingularClaims:
    """The result that was saved."""
    kind, problem = document.get("kind", typed, str), document.get("problem", typed, Record)
    prec = document.get("precision", integer, 2, decoding.MAX_BITS)
    if kind in ("eig", "eigh"):
        matrix = wide.read_affine(problem, problem.get("matrix", decoding.matrix))
        matrices = algebraic.read_matrices(document, [matrix], prec)
        return _spectrum(document, Pencil.of(*matrices), kind, prec)
    if kind in ("pencil_eig", "pencil_eigh"):
        stated = [problem.get(name, decoding.matrix) for name in "ab"]
        matrices = algebraic.read_matrices(document, stated, prec + PENCIL_EXTRA_BITS)
        return _spectrum(document, Pencil.of(*matrices), kind, prec)
    if kind == "polyeig":
        stated = problem.get("matrices", each, decoding.matrix)
        matrices = algebraic.read_matrices(document, stated, prec + PENCIL_EXTRA_BITS)
        linear = _spectrum(document, companion_pencil(matrices), kind, prec)
        return PolynomialClaims._from_linear(tuple(matrices), linear)
    if kind in ("roots", "real_roots"):
        return _roots(document, problem, kind == "roots", prec)
    if kind in partial.KINDS:
        return _partial(document, problem, kind, prec)
    if kind == "svd":
        return _svd(document, problem, prec)
    raise Rejected(f"unknown kind {json.dumps(kind[:40])}")


def _enclosure(record: Record, is_flat: bool = False) -> tuple[Any, int, bool, bool | None]:
    return (
        record.get("value", decoding.real_ball if is_flat else decoding.ball),
        record.get("multiplicity", integer, 1),
        record.get("is_single", typed, bool),
        record.get("is_real", typed, bool, type(None)),
    )


def _epsilon(record: Record) -> arb:
    if record.get("epsilon", lambda value: value is None):
        return arb.pos_inf()
    epsilon: arb = record.get("epsilon", decoding.real_ball)
    require(epsilon.is_exact() and epsilon >= 0, "epsilon must be exact, and not negative")
    return epsilon


def _spectrum(document: Record, pencil: Pencil, kind: str, prec: int) -> SpectrumClaims:
    is_hermitian = kind.endswith("eigh")
    spaces = tuple(
        document.get("enclosures", each, _eigenspace, pencil.a.order, pencil.b, is_hermitian, prec)
    )
    sizes = [space.multiplicity for space in spaces]
    order = pencil.reduced.order
    require(sum(sizes) == order, f"the multiplicities add up to {sum(sizes)}, not {order}")
    has_left = any(space._vectors.left_basis is not None for space in spaces)
    wants = "orthonormal" if is_hermitian else "left" if has_left else "right"
    if "discs" in document:
        censuses = document.get("discs", wide.read_censuses, order)
        choices = _plain(document.get("witness", typed, Record))
        return SpectrumClaims(spaces, prec, pencil, wants, WideWitness(censuses, choices))
    witness = document.get("witness", _witness, spaces) if pencil.b is None else None
    return SpectrumClaims(spaces, prec, pencil, wants, witness)


def _eigenspace(
    record: Any, order: int, b: Matrix | None, is_hermitian: bool, prec: int
) -> Eigenspace:
    def optional(name: str, *shape: int) -> acb_mat | None:
        return record.get(name, decoding.balls, shape) if name in record else None

    enclosure = _enclosure(typed(record, Record), is_hermitian)
    size, dimension = enclosure[1], None
    if "geometric_multiplicity" in record:
        dimension = record.get("geometric_multiplicity", integer, 1, size)
    vectors = Vectors(
        basis=record.get("basis", decoding.balls, (order, size)),
        eigenvectors=optional("eigenvectors", order, dimension or size),
        vector=optional("vector", order, 1),
        left_basis=optional("left_basis", size, order),
        left_eigenvectors=optional("left_eigenvectors", dimension or size, order),
    )
    metric = None if b is None or vectors.left_basis is None else b.balls(prec)
    blocks = None
    if "jordan_blocks" in record:
        blocks = tuple(sorted(record.get("jordan_blocks", each, integer, 1), reverse=True))
        require((sum(blocks), len(blocks)) == (size, dimension), "the Jordan blocks do not fit")
    return Eigenspace(*enclosure, dimension, _epsilon(record), vectors, prec, metric, blocks)


def _partial(document: Record, problem: Record, kind: str, prec: int) -> PartialClaims:
    is_hermitian, is_selected = kind == "partial_eigh", kind != "localized"
    a = problem.get("a", partial.read_matrix)
    b = problem.get("b", partial.read_matrix) if is_selected and "b" in problem else None
    order, selection, firsts = a.require_square("a"), None, None
    if is_selected:
        selection = document.get("selection", partial.read_selection, order, is_hermitian)
    request = Request(a, b, selection, is_hermitian)
    for matrix in request.matrices:
        require(matrix.shape == (order, order), "a and b must have one shape")
        require(not is_hermitian or not matrix.non_hermitian_entry(), "a matrix is not Hermitian")
    spaces = document.get("enclosures", each, _eigenspace, order, None, is_hermitian, prec)
    require(0 < sum(s.multiplicity for s in spaces) <= order, f"expected 1 to {order} eigenvalues")
    if is_hermitian:
        records = document.get(
            "enclosures", each, lambda one: one.get("index", integer, 0, order - 1)
        )
        firsts = tuple(records)
    choices = document.get("choices", partial.read_choices, order)
    return PartialClaims(tuple(map(_completed, spaces)), prec, request, firsts, choices)


def _completed(space: Eigenspace) -> Eigenspace:
    """With the vectors that were left out because they repeat the basis."""
    if space.geometric_multiplicity != space.multiplicity:
        return space
    basis, vector = space._vectors.basis, space._vectors.vector
    first = column_groups(basis, [1])[0] if vector is None else vector
    return replace(space, _vectors=Vectors(basis, basis, first))


def _witness(record: Any, spaces: tuple[Eigenspace, ...]) -> SavedWitness:
    def square(owner: Record, name: str, order: int) -> BallMatrix:
        return owner.get(name, decoding.balls, (order, order)).mid()

    sizes = [space.multiplicity for space in spaces]
    hints = typed(record, Record).get("blocks", each, typed, Record)
    require(len(hints) == len(sizes), "it must have one block for each enclosure")
    parts = [square(record, name, sum(sizes)) for name in ("basis", "inverse")]
    parts += [square(hint, "matrix", size) for hint, size in zip(hints, sizes, strict=True)]
    # The refinement expects the parts of a witness to be all real or all complex.
    real = list(map(real_if_proved, parts))
    basis, inverse, *blocks = parts if any(isinstance(part, acb_mat) for part in real) else real
    return SavedWitness(basis, inverse, tuple(blocks), section=_plain(record), claims=spaces)


def _plain(record: Record) -> Any:
    try:
        return json.loads(json.dumps(record, default=lambda inner: inner.fields))
    except RecursionError:
        raise Rejected("the JSON is nested too deeply") from None


def _roots(document: Record, problem: Record, is_complete: bool, prec: int) -> RootClaims:
    stated = problem.get("coefficients", decoding.polynomial)
    polynomial = algebraic.read_polynomial(document, stated, prec)
    exact = polynomial_in_field(polynomial)
    records = document.get("enclosures", each, typed, Record)
    roots = tuple(Root(*_enclosure(record), _epsilon(record)) for record in records)
    found, degree = sum(root.multiplicity for root in roots), polynomial.degree
    fits = found == degree if is_complete else found <= degree
    require(fits, f"the multiplicities add up to {found}, but the degree is {degree}")
    contours = None
    if "method" in document.get("witness", typed, Record):
        contours = document.get("witness", wide.read_contours)
    record = document.get("witness", typed, Record)
    factors = () if contours else tuple(record.get("factors", each, _factor, exact))
    coefficients = tuple(polynomial.balls(prec))
    zeros = next(power for power, ball in enumerate(coefficients) if not ball.is_zero())
    if exact is not None and document.fields["version"] == SECOND_VERSION:
        zeros = next(power for power, part in enumerate(exact.coefficients) if part)
    nodes = sum(len(factor.nodes) * factor.multiplicity for factor in factors)
    nodes += len(contours.nodes) if contours else 0
    require(zeros + nodes == degree, "the witness needs one node a root")
    witness = RootsWitness(zeros, factors, None if polynomial.is_exact else coefficients, contours)
    return RootClaims(roots, prec, polynomial, witness, is_complete)


def _factor(record: Any, whole: FieldPoly | None) -> FactorWitness:
    factor, power = None, 1
    if whole is not None and "field_coefficients" in typed(record, Record):
        field = whole.field
        factor = FieldPoly(field, record.get("field_coefficients", algebraic.read_elements, field))
        power = record.get("power", integer, 1)
    if "coefficients" in typed(record, Record):
        factor = record.get("coefficients", decoding.exact_polynomial)
        power = record.get("power", integer, 1)
    groups, indices = record.get("clusters", each, _cluster), count()
    nodes = tuple(node for members, _ in groups for node in members)
    clusters = tuple((tuple(islice(indices, len(members))), centre) for members, centre in groups)
    return FactorWitness(factor, power, nodes, clusters)


def _cluster(record: Any) -> tuple[list[acb], acb]:
    nodes = typed(record, Record).get("nodes", each, decoding.point)
    require(nodes, "it has no nodes")
    return nodes, record.get("centre", decoding.point) if "centre" in record else nodes[0]


def _svd(document: Record, problem: Record, prec: int) -> SingularClaims:
    matrix = problem.get("matrix", decoding.matrix)
    (height, width), rank = matrix.shape, matrix.order
    values = document.get("s", each, decoding.real_ball)
    require(len(values) == rank, f"expected {rank} singular values, not {len(values)}")
    left = document.get("u", decoding.balls, (height, rank))
    return SingularClaims(
        left, values, document.get("vh", decoding.balls, (rank, width)), prec, matrix
    )
