"""The witness of a certificate: what the checker tests instead of finding. It is not trusted."""

from __future__ import annotations

from typing import Any

from flint import acb, acb_mat, arb, fmpq_mat

from flintloc.balls import BallMatrix, identity, mean_diagonal, shifted_by, side_by_side, submatrix
from flintloc.certificate import notation
from flintloc.certificate.stated import SavedWitness
from flintloc.claims.roots import FactorWitness, RootClaims
from flintloc.claims.spectrum import SpectrumClaims
from flintloc.context import BOUND_BITS, working
from flintloc.errors import FlintlocError
from flintloc.exact.fields.polynomial import FieldPoly
from flintloc.exact.matrix import GaussianMatrix
from flintloc.exact.polynomial import GaussianPoly
from flintloc.prove.dense.adapted_norms import adapted_norm
from flintloc.prove.dense.cone_to_subspace import enclose_subspaces
from flintloc.prove.dense.isolation import Cone, isolate
from flintloc.prove.dense.similarity import enclose_departure
from flintloc.prove.dense.sites import Site, read_sites
from flintloc.prove.dense.witness import Witness
from flintloc.prove.elimination import independent_rows
from flintloc.prove.realness import real_divisor

Section = dict[str, Any]

_CHANGED = "the result's proof does not hold for its input now. Does the input's function vary?"


def spectrum_witness(spectrum: SpectrumClaims, matrix: BallMatrix) -> Section:
    """For A·x = λ·x, where `matrix` encloses A as it did in the proof."""
    witness, prec, exact = spectrum._witness, spectrum.prec, spectrum._pencil.a.exact
    if not isinstance(witness, Witness):
        raise FlintlocError("a spectrum that was proved block by block has no certificate yet")
    if isinstance(witness, SavedWitness) and witness.claims is spectrum._entries:
        return witness.section
    # Claims can be sharp, so the checker has to be given the very choices that the proof made.
    sites, cones = _repeat_proof(matrix, witness, prec)
    order = [_site_of(acb(space.value), cones) for space in spectrum]
    blocks = _block_hints(witness, sites, prec)
    if spectrum._wants == "orthonormal":
        bases = enclose_subspaces(witness, sites, cones, prec)
        with working(prec):
            for index, block in enumerate(blocks):
                block["rows"] = _pivot_rows(bases[index if index in bases else index - 1])
    inverse = _polished(witness) if witness.pairs else witness.inverse
    with working(2 * witness.inverse_bits + BOUND_BITS):
        columns = [_columns(witness, sites[index]) for index in order]
        rows = [_rows(inverse, witness, sites[index]).transpose() for index in order]
    section = {
        "basis": notation.balls(side_by_side(columns).mid()),
        "inverse": notation.balls(side_by_side(rows).transpose().mid()),
        "blocks": [blocks[index] for index in order],
    }
    return section if exact is None else section | _algebra(spectrum, exact)


def _repeat_proof(matrix: BallMatrix, witness: Witness, prec: int) -> tuple[list[Site], list[Cone]]:
    departure = enclose_departure(matrix, witness, prec)
    if departure is None:
        raise FlintlocError(_CHANGED)
    sites = read_sites(witness, departure, prec)
    cones = [cone for cone in isolate(sites, prec) if cone is not None]
    if len(cones) < len(sites):
        raise FlintlocError(_CHANGED)
    return sites, cones


def _site_of(value: acb, cones: list[Cone]) -> int:
    for index, cone in enumerate(cones):
        if cone.ball.overlaps(value):
            return index
    raise FlintlocError(_CHANGED)


def _block_hints(witness: Witness, sites: list[Site], prec: int) -> list[Section]:
    with working(prec):
        centres = [mean_diagonal(site.block).mid() for site in sites]
    hints = []
    for index, (site, centre) in enumerate(zip(sites, centres, strict=True)):
        block = witness.blocks[site.source].mid()
        block = _joined(_upper_half(block), site.sign) if site.sign else block
        hints.append({"matrix": notation.balls(block), "centre": notation.ball(centre)})
        if block.nrows() > 1 and len(sites) > 1:
            with working(BOUND_BITS):
                gap = min((centre - c).abs_lower() for at, c in enumerate(centres) if at != index)
            with working(prec):
                norm = adapted_norm(shifted_by(site.block, centre), (gap / 4).mid())
            if norm.stretch > 1:
                hints[-1]["spread"] = notation.ball(norm.spread)
    return hints


def _pivot_rows(basis: acb_mat) -> list[int]:
    if basis.nrows() == basis.ncols():
        return list(range(basis.nrows()))
    return independent_rows(basis)


def _polished(witness: Witness) -> BallMatrix:
    """A better Y, since ‖I − YP‖ can double when pairs are written as complex columns."""
    inverse, unit = witness.inverse, identity(witness.basis.nrows())
    with working(2 * witness.inverse_bits + BOUND_BITS):
        for _ in range(2):
            inverse = (inverse + (unit - inverse * witness.basis).mid() * inverse).mid()
    return inverse


def _upper_half(block: BallMatrix) -> BallMatrix:
    return submatrix(block, range(block.nrows() // 2), range(block.ncols()))


def _joined(pair: BallMatrix, sign: int) -> acb_mat:
    """The columns U ± iV, exactly, from the real columns [U V]."""
    half = pair.ncols() // 2
    rows = [map(acb, row[:half], row[half:]) for row in pair.tolist()]
    return acb_mat([[z if sign > 0 else z.conjugate(exact=True) for z in row] for row in rows])


def _columns(witness: Witness, site: Site) -> BallMatrix:
    columns = witness.columns[site.source]
    return _joined(columns, site.sign) if site.sign else columns


def _rows(inverse: BallMatrix, witness: Witness, site: Site) -> BallMatrix:
    rows = submatrix(inverse, witness.spans[site.source], range(inverse.ncols()))
    return _joined(rows.transpose(), -site.sign).transpose() * arb(0.5) if site.sign else rows


def _algebra(spectrum: SpectrumClaims, exact: GaussianMatrix) -> Section:
    """The exact facts that equal, zero and real eigenvalues rest on."""
    section: Section = {}
    has_multiple = any(space.is_single and space.multiplicity > 1 for space in spectrum)
    has_real = exact.imag is not None and any(space.is_real for space in spectrum)
    if has_multiple:
        factors = exact.charpoly().squarefree_factors()
        if sum(factor.degree for factor, _ in factors) == len(spectrum):
            section["factors"] = [_power(*factor) for factor in factors]
    if has_real and exact != exact.adjoint():
        section |= _real_split(exact.charpoly())
    if any(space.value.is_zero() for space in spectrum):
        section["null_vector"] = notation.exact_matrix(_null_vector(exact))
    return section


def _power(factor: GaussianPoly, power: int) -> Section:
    return {"coefficients": notation.exact_polynomial(factor), "power": power}


def field_factor(factor: FieldPoly, power: int) -> Section:
    """A factor over the problem's number field."""
    return {"field_coefficients": notation.elements(factor.coefficients), "power": power}


def _real_split(polynomial: GaussianPoly) -> Section:
    """A real divisor that changes sign at each real root, and its cofactor."""
    divisor = GaussianPoly(real_divisor(polynomial))
    if divisor.degree < 1:
        return {}
    return {
        "real_factor": notation.exact_polynomial(divisor),
        "cofactor": notation.exact_polynomial(polynomial // divisor),
    }


def _null_vector(singular: GaussianMatrix) -> GaussianMatrix:
    """The first column that depends on earlier ones, as a combination of them."""
    order, independent = singular.shape[0], singular.independent_columns()
    free = next(column for column in range(order) if column not in independent)
    real, imag = fmpq_mat(order, 1), fmpq_mat(order, 1)
    real[free, 0] = -1
    if free:
        rows = singular.submatrix(range(order), range(free)).adjoint().independent_columns()
        weights = singular.submatrix(rows, range(free)).solve(singular.submatrix(rows, [free]))
        for part, solved in zip((real, imag), weights.parts, strict=True):
            for row in range(free):
                part[row, 0] = solved[row, 0]
    return GaussianMatrix(real, imag)


def roots_witness(roots: RootClaims) -> Section:
    """The factors of p/x^zeros, each with its nodes."""
    return {"factors": [_factor(factor) for factor in roots._witness.factors]}


def _factor(witness: FactorWitness) -> Section:
    section: Section = {}
    if isinstance(witness.factor, FieldPoly):
        section = field_factor(witness.factor, witness.multiplicity)
    elif witness.factor is not None:
        section = _power(witness.factor, witness.multiplicity)
        section |= {} if witness.factor.is_real else _real_split(witness.factor)
    section["clusters"] = []
    for members, centre in witness.clusters:
        nodes = [witness.nodes[index] for index in members]
        cluster = {"nodes": list(map(notation.ball, nodes))}
        if centre != nodes[0]:
            cluster["centre"] = notation.ball(centre)
        section["clusters"].append(cluster)
    return section
