"""From a result to the JSON document of its certificate."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from flintloc.balls import BallMatrix
from flintloc.certificate import hints, notation
from flintloc.certificate.checker import FORMAT, VERSION
from flintloc.certificate.hints import Section
from flintloc.claims.roots import Root, RootClaims
from flintloc.claims.singular import SingularClaims
from flintloc.claims.spectrum import Eigenspace, SpectrumClaims
from flintloc.errors import InputError
from flintloc.problems.kinds import Matrix

# A pencil is solved from enclosures tighter than its working precision.
_PENCIL_EXTRA_BITS = 64


def as_document(result: object) -> Section:
    """The whole certificate, as plain dictionaries, lists and strings."""
    if isinstance(result, SpectrumClaims):
        body = _spectrum(result)
    elif isinstance(result, RootClaims):
        body = _roots(result)
    elif isinstance(result, SingularClaims):
        body = _svd(result)
    else:
        raise InputError(
            f"expected a Spectrum, Roots or SVD, not an object of type {type(result).__name__}"
        )
    return {"format": FORMAT, "version": VERSION, "precision": result.prec} | body


def _stated(matrix: Matrix, balls: BallMatrix) -> list[list[Any]]:
    return notation.balls(balls) if matrix.exact is None else notation.exact_matrix(matrix.exact)


def _enclosure(entry: Root | Eigenspace) -> Section:
    return {
        "value": notation.ball(entry.value),
        "multiplicity": entry.multiplicity,
        "is_single": entry.is_single,
        "is_real": entry.is_real,
        "epsilon": notation.ball(entry.epsilon),
    }


def _eigenspace(space: Eigenspace) -> Section:
    section = _enclosure(space)
    if space.geometric_multiplicity is not None:
        section["geometric_multiplicity"] = space.geometric_multiplicity
    for field in fields(space._vectors):
        if (matrix := getattr(space._vectors, field.name)) is not None:
            section[field.name] = notation.balls(matrix)
    return section


def _spectrum(spectrum: SpectrumClaims) -> Section:
    a, b = spectrum._pencil.a, spectrum._pencil.b
    kind = "eigh" if spectrum._wants == "orthonormal" else "eig"
    enclosures = list(map(_eigenspace, spectrum))
    if b is not None:
        prec = spectrum.prec + _PENCIL_EXTRA_BITS
        problem = {"a": _stated(a, a.balls(prec)), "b": _stated(b, b.balls(prec))}
        return {"kind": f"pencil_{kind}", "problem": problem, "enclosures": enclosures}
    balls = a.balls(spectrum.prec)
    return {
        "kind": kind,
        "problem": {"matrix": _stated(a, balls)},
        "enclosures": enclosures,
        "witness": hints.spectrum_witness(spectrum, balls),
    }


def _roots(roots: RootClaims) -> Section:
    exact = roots._problem.exact
    if exact is None:
        coefficients = list(map(notation.ball, roots._witness.coefficients or ()))
    else:
        coefficients = notation.exact_polynomial(exact)
    return {
        "kind": "roots" if roots._is_complete else "real_roots",
        "problem": {"coefficients": coefficients},
        "enclosures": list(map(_enclosure, roots)),
        "witness": hints.roots_witness(roots),
    }


def _svd(svd: SingularClaims) -> Section:
    return {
        "kind": "svd",
        "problem": {"matrix": _stated(svd._problem, svd._problem.balls(svd.prec))},
        "u": notation.balls(svd.U),
        "s": list(map(notation.ball, svd.s)),
        "vh": notation.balls(svd.Vh),
    }
