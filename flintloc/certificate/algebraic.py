"""The parts of a certificate that state algebraic input over its number field, written and read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb, arb_mat, fmpq, fmpq_poly

from flintloc import limits
from flintloc.certificate import decoding, hints, notation
from flintloc.certificate.checker import Record, each, integer, require, table, typed
from flintloc.certificate.hints import Section
from flintloc.certificate.stated import SavedWitness
from flintloc.claims.roots import RootClaims
from flintloc.claims.spectrum import SpectrumClaims
from flintloc.context import working
from flintloc.exact.fields.extension import NoFieldError
from flintloc.exact.fields.field import Element, NumberField
from flintloc.exact.fields.matrix import FieldMatrix
from flintloc.exact.fields.polynomial import FieldPoly
from flintloc.problems.algebraic import in_one_field, may_be_algebraic, polynomial_in_field
from flintloc.problems.exact_values import ExactValues
from flintloc.problems.kinds import Matrix, Polynomial
from flintloc.problems.over_fields import FieldCoefficients, FieldEntries
from flintloc.prove.dense.value_claims import prove_eigenvalues
from flintloc.prove.dense.witness import Witness

# Where no claim rests on the field, it is left out if the entries take more rationals than this.
_MOST_OPTIONAL_NUMBERS = 100_000


def matrices_section(matrices: Sequence[Matrix], *, is_needed: bool) -> Section:
    """The field and the exact entries; nothing for rational input, or where there is no field."""
    if all(matrix.is_exact for matrix in matrices) or not all(map(may_be_algebraic, matrices)):
        return {}
    if not is_needed and max(matrix.order for matrix in matrices) ** 2 > _MOST_OPTIONAL_NUMBERS:
        return {}
    try:
        found = in_one_field(matrices)
    except NoFieldError:
        return {}
    if (
        not is_needed
        and _count([v for part in found for v in part.values]) > _MOST_OPTIONAL_NUMBERS
    ):
        return {}
    entries = [{"values": notation.elements(part.values), "picks": part.picks} for part in found]
    return {"algebraic": _field(found[0].field) | {"matrices": entries}}


def polynomial_section(polynomial: Polynomial, *, is_needed: bool) -> Section:
    """The same for a polynomial."""
    found = polynomial_in_field(polynomial)
    if found is None or (not is_needed and _count(found.coefficients) > _MOST_OPTIONAL_NUMBERS):
        return {}
    coefficients = notation.elements(found.coefficients)
    return {"algebraic": _field(found.field) | {"coefficients": coefficients}}


def _count(elements: Sequence[Element]) -> int:
    return sum(map(len, elements))


def _field(field: NumberField) -> Section:
    (polynomial,) = notation.elements([field.modulus])
    return {"polynomial": polynomial, "generator": notation.ball(field.box), "stride": field.stride}


def factors_section(spectrum: SpectrumClaims) -> Section:
    """For the witness: the square-free factors of the characteristic polynomial."""
    factors = ExactValues(spectrum._pencil.a).factors.items()
    return {"field_factors": [hints.field_factor(factor, power) for power, factor in factors]}


def spectrum_rests_on_field(spectrum: SpectrumClaims) -> bool:
    """Whether some value is proved single, 0 or real in a way that balls alone can't show."""
    pencil, witness = spectrum._pencil, spectrum._witness
    if pencil.reduced.is_exact or not may_be_algebraic(pencil.reduced):
        return False
    if isinstance(witness, SavedWitness) and witness.claims is spectrum._entries:
        return "field_factors" in witness.section
    matrix, is_hermitian = pencil.reduced.balls(spectrum.prec), spectrum._wants == "orthonormal"
    is_real = isinstance(matrix, arb_mat)
    if not any(
        (space.is_single and space.multiplicity > 1)
        or space.value.is_zero()
        or (space.is_real and not (is_real or is_hermitian))
        for space in spectrum
    ):
        return False
    if pencil.b is None and isinstance(witness, Witness):
        cones = hints._repeat_proof(matrix, witness, spectrum.prec)[1]
        with working(spectrum.prec):
            plain = prove_eigenvalues(cones, None, real_matrix=is_real, real_spectrum=is_hermitian)
        if sorted(_flags(v.ball, v) for v in plain) == sorted(_flags(s.value, s) for s in spectrum):
            return False
    return ExactValues(pencil.reduced).obstacle is None


def _flags(ball: acb, value: Any) -> tuple[bool, bool, bool]:
    return value.is_single, value.is_real is True, ball.is_zero()


def roots_rest_on_field(roots: RootClaims) -> bool:
    """Whether the proof is about factors over a number field."""
    return any(isinstance(part.factor, FieldPoly) for part in roots._witness.factors) or (
        not roots._problem.is_exact
        and not all(
            ball.is_zero() for ball in (roots._witness.coefficients or ())[: roots._witness.zeros]
        )
    )


def read_field(section: Any) -> NumberField:
    """The inverse of `_field`."""
    polynomial = typed(section, Record).get("polynomial", _rationals).numer()
    require(
        1 <= polynomial.degree() <= limits.MAX_FIELD_DEGREE, "the field's degree is out of range"
    )
    factors = polynomial.factor()[1]
    require(len(factors) == factors[0][1] == 1, "the field's polynomial is not irreducible")
    stride = section.get("stride", integer, 1) if "stride" in section else 1
    return NumberField(factors[0][0], section.get("generator", decoding.ball), stride)


def read_matrices(document: Record, stated: Sequence[Matrix], prec: int) -> list[Matrix]:
    """The problem's matrices: exact if the file has a field, and else as they are `stated`."""
    if "algebraic" not in document:
        return list(stated)

    def matrices(section: Any) -> list[Matrix]:
        field, records = read_field(section), section.get("matrices", each, typed, Record)
        require(len(records) == len(stated), f"expected {len(stated)} matrices")
        found: list[Matrix] = []
        for record, balls in zip(records, stated, strict=True):
            values = record.get("values", read_elements, field)
            entries = FieldMatrix(field, values, record.get("picks", _picks, balls.shape, values))
            found.append(FieldEntries(entries, balls.balls(prec), prec))
        return found

    matrices_found: list[Matrix] = document.get("algebraic", matrices)
    return matrices_found


def _picks(value: Any, shape: tuple[int, int], values: list[Element]) -> list[list[int]]:
    return each(table(value, shape), each, integer, 0, len(values) - 1)


def read_polynomial(document: Record, stated: Polynomial, prec: int) -> Polynomial:
    """The same for a polynomial."""
    if "algebraic" not in document:
        return stated
    field = document.get("algebraic", read_field)
    exact = FieldPoly(field, document.fields["algebraic"].get("coefficients", read_elements, field))
    require(exact.degree == stated.degree, "the exact coefficients have another degree")
    return FieldCoefficients(exact, tuple(stated.balls(prec)), prec)


def read_elements(value: Any, field: NumberField) -> list[Element]:
    """The inverse of `notation.elements`."""
    elements: list[Element] = each(value, _rationals)
    require(
        all(e.degree() < field.degree for e in elements), "an element has too many coefficients"
    )
    return elements


def _rationals(value: Any) -> fmpq_poly:
    if not typed(value, list):
        return fmpq_poly([fmpq(0)])
    found = decoding.exact_polynomial(value)
    require(found.is_real, "expected real rational coefficients")
    return found.real
