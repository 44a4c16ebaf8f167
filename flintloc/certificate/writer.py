"""From a result to the JSON document of its certificate."""

from __future__ import annotations

from dataclasses import fields, replace

from flintloc.certificate import algebraic, hints, notation, partial, wide
from flintloc.certificate.checker import FORMAT, SECOND_VERSION, VERSION
from flintloc.certificate.hints import Section
from flintloc.claims.partial import PartialClaims
from flintloc.claims.polynomial_spectrum import PolynomialClaims
from flintloc.claims.roots import Root, RootClaims
from flintloc.claims.singular import SingularClaims
from flintloc.claims.spectrum import Eigenspace, SpectrumClaims
from flintloc.claims.wide import WideWitness
from flintloc.errors import InputError
from flintloc.prove.dense.vector_claims import Vectors

# A pencil is solved from enclosures tighter than its working precision.
PENCIL_EXTRA_BITS = 64
_NEW_VERSION: Section = {"version": SECOND_VERSION}


def as_document(result: object) -> Section:
    """The whole certificate, as plain dictionaries, lists and strings."""
    if isinstance(result, PolynomialClaims):
        body = _matrix_polynomial(result)
    elif isinstance(result, SpectrumClaims) and isinstance(result._witness, WideWitness):
        body = _wide_spectrum(result, result._witness)
    elif isinstance(result, RootClaims) and result._witness.contours is not None:
        witness = wide.contour_section(result._witness.contours)
        body = _roots(result) | {"version": SECOND_VERSION, "witness": witness}
    elif isinstance(result, SpectrumClaims):
        body = _spectrum(result)
    elif isinstance(result, PartialClaims):
        body = _partial(result)
    elif isinstance(result, RootClaims):
        body = _roots(result)
    elif isinstance(result, SingularClaims):
        body = _svd(result)
    else:
        raise InputError(
            f"expected a Spectrum, Roots or SVD, not an object of type {type(result).__name__}"
        )
    if any(entry["epsilon"] is None for entry in body.get("enclosures", ())):
        body["version"] = SECOND_VERSION
    return {"format": FORMAT, "version": VERSION, "precision": result.prec} | body


def _enclosure(entry: Root | Eigenspace) -> Section:
    return {
        "value": notation.ball(entry.value),
        "multiplicity": entry.multiplicity,
        "is_single": entry.is_single,
        "is_real": entry.is_real,
        "epsilon": notation.ball(entry.epsilon) if entry.epsilon.is_finite() else None,
    }


def _eigenspace(space: Eigenspace) -> Section:
    section = _enclosure(space)
    if space.geometric_multiplicity is not None:
        section["geometric_multiplicity"] = space.geometric_multiplicity
    if space._blocks is not None:
        section["jordan_blocks"] = space.jordan_blocks
    for field in fields(space._vectors):
        if (matrix := getattr(space._vectors, field.name)) is not None:
            section[field.name] = notation.balls(matrix)
    return section


def _spectrum(spectrum: SpectrumClaims) -> Section:
    a, b = spectrum._pencil.a, spectrum._pencil.b
    kind = "eigh" if spectrum._wants == "orthonormal" else "eig"
    enclosures = list(map(_eigenspace, spectrum))
    is_needed = algebraic.spectrum_rests_on_field(spectrum)
    field = algebraic.matrices_section([a] if b is None else [a, b], is_needed=is_needed)
    field |= _NEW_VERSION if is_needed else {}
    if b is not None:
        prec = spectrum.prec + PENCIL_EXTRA_BITS
        problem = {"a": notation.matrix(a, prec), "b": notation.matrix(b, prec)}
        return {"kind": f"pencil_{kind}", "problem": problem, "enclosures": enclosures} | field
    balls, factors = (
        a.balls(spectrum.prec),
        algebraic.factors_section(spectrum) if is_needed else {},
    )
    return {
        "kind": kind,
        "problem": {"matrix": notation.matrix(a, spectrum.prec)},
        "enclosures": enclosures,
        "witness": hints.spectrum_witness(spectrum, balls) | factors,
    } | field


def _matrix_polynomial(spectrum: PolynomialClaims) -> Section:
    matrices, prec = spectrum._coefficients, spectrum.prec + PENCIL_EXTRA_BITS
    is_needed = algebraic.spectrum_rests_on_field(spectrum._linear)
    body = {
        "kind": "polyeig",
        "problem": {"matrices": [notation.matrix(matrix, prec) for matrix in matrices]},
        "enclosures": list(map(_eigenspace, spectrum._linear)),
    }
    return body | algebraic.matrices_section(matrices, is_needed=is_needed) | _NEW_VERSION


def _wide_spectrum(spectrum: SpectrumClaims, witness: WideWitness) -> Section:
    a, b, prec = spectrum._pencil.a, spectrum._pencil.b, spectrum.prec
    kind = "eigh" if spectrum._wants == "orthonormal" else "eig"
    if b is None:
        problem = {"matrix": notation.matrix(a, prec)} | wide.affine_section(a)
    else:
        kind, prec = f"pencil_{kind}", prec + PENCIL_EXTRA_BITS
        problem = {"a": notation.matrix(a, prec), "b": notation.matrix(b, prec)}
    body = {"kind": kind, "problem": problem, "enclosures": list(map(_eigenspace, spectrum))}
    return body | wide.spectrum_sections(witness) | {"version": SECOND_VERSION}


def _partial(claims: PartialClaims) -> Section:
    request, prec = claims._request, claims.prec + PENCIL_EXTRA_BITS
    matrices = zip("ab", request.matrices, strict=False)
    enclosures = []
    for at, space in enumerate(claims):
        vectors = space._vectors
        # Long vectors are written once: the reader knows when the basis is made of eigenvectors.
        if space.geometric_multiplicity == space.multiplicity:
            is_first = request.is_hermitian or space.multiplicity == 1
            vectors = Vectors(vectors.basis, vector=None if is_first else vectors.vector)
        enclosures.append(_eigenspace(replace(space, _vectors=vectors)))
        if claims._firsts is not None:
            enclosures[-1]["index"] = claims._firsts[at]
    body: Section = {
        "kind": "localized",
        "problem": {name: partial.matrix_section(matrix, prec) for name, matrix in matrices},
    }
    if request.selection is not None:
        body["kind"] = "partial_eigh" if request.is_hermitian else "partial_eig"
        body["selection"] = partial.selection_section(request.selection, prec)
    return body | {"enclosures": enclosures, "choices": partial.choices_section(claims._choices)}


def _roots(roots: RootClaims) -> Section:
    exact = roots._problem.exact
    if exact is None:
        coefficients = list(map(notation.ball, roots._witness.coefficients or ()))
    else:
        coefficients = notation.exact_polynomial(exact)
    is_needed = algebraic.roots_rest_on_field(roots)
    field = algebraic.polynomial_section(roots._problem, is_needed=is_needed)
    field |= _NEW_VERSION if is_needed else {}
    return {
        "kind": "roots" if roots._is_complete else "real_roots",
        "problem": {"coefficients": coefficients},
        "enclosures": list(map(_enclosure, roots)),
        "witness": hints.roots_witness(roots),
    } | field


def _svd(svd: SingularClaims) -> Section:
    return {
        "kind": "svd",
        "problem": {"matrix": notation.matrix(svd._problem, svd.prec)},
        "u": notation.balls(svd.U),
        "s": list(map(notation.ball, svd.s)),
        "vh": notation.balls(svd.Vh),
    }
