"""Prove every .mtx file in some folders, and check each result against exact algebra.

Published values beside a file (.eig or .sv) are compared with those of `eigh` or `svdvals`.
"""

import argparse
import random
import sys
from pathlib import Path

from flint import acb, acb_mat, acb_poly, arb, ctx
from timing import best_time, cell, has_digits, heading, row

import flintloc


def oracle_roots(matrix, prec):
    """(ball, multiplicity) from FLINT's root finders, on the exact characteristic polynomial."""
    polynomial = matrix.exact.charpoly()
    if polynomial.is_real:
        return polynomial.real.complex_roots()
    return [
        (root, multiplicity)
        for factor, multiplicity in polynomial.squarefree_factors()
        for root in acb_poly(factor.balls()).roots(tol=arb(2) ** -(prec // 2), maxprec=8 * prec)
    ]


def is_right(matrix, spectrum, digits):
    with ctx.workprec(4 * spectrum.prec):
        oracle, balls = oracle_roots(matrix, ctx.prec), matrix.balls(ctx.prec)
        for space in spectrum:
            counts = [count for root, count in oracle if space.value.overlaps(root)]
            residual = balls * space.eigenvectors - space.eigenvectors * space.value
            if counts != [space.multiplicity] or not all(x.contains(0) for x in residual.entries()):
                return False
    return len(oracle) == len(spectrum) and has_digits(spectrum.values, digits)


def flint_proves(matrix, digits):
    with ctx.workprec(int(3.33 * digits) + 32):
        balls = acb_mat(matrix.balls(ctx.prec))
        for outcome, keywords in (
            ("eigenpairs", {"right": True}),
            ("values only", {"multiple": True}),
        ):
            try:
                balls.eig(**keywords)
            except ValueError:
                continue
            return outcome
    return "nothing"


def published_distance(path, matrix, digits):
    """The largest distance from the published values, relative to the largest of them."""
    if path.with_suffix(".eig").exists():
        suffix, ours = ".eig", flintloc.eigh(matrix, digits=digits).values
    elif path.with_suffix(".sv").exists():
        suffix, ours = ".sv", flintloc.svdvals(matrix, digits=digits)[::-1]
    else:
        return ""
    with ctx.workprec(200):
        theirs = sorted(map(arb, path.with_suffix(suffix).read_text().split()[1:]), key=float)
        distance = max(float(abs(a - b)) for a, b in zip(ours, theirs, strict=True))
    return f"{distance / max(abs(float(value)) for value in theirs):.0e}"


def random_like(matrix):
    size, is_complex = matrix.order, matrix.exact.imag is not None
    rng = random.Random(size)
    return acb_mat(
        size,
        size,
        [acb(rng.randint(-9, 9), is_complex * rng.randint(-9, 9)) for _ in range(size**2)],
    )


def check(path, digits):
    matrix = flintloc.read_matrix(path)
    baseline = random_like(matrix)
    seconds, spectrum = best_time(lambda: flintloc.eig(matrix, digits=digits), 6)
    usual, _ = best_time(lambda: flintloc.eig(baseline, digits=digits))
    right = is_right(matrix, spectrum, digits)
    row(
        path.stem,
        matrix.order,
        len(spectrum),
        "agrees" if right else "**WRONG**",
        cell(seconds, usual),
        flint_proves(matrix, digits),
        published_distance(path, matrix, digits),
    )
    return right


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--digits", type=int, default=50)
    options = parser.parse_args()
    paths = [path for folder in options.folders for path in sorted(folder.glob("*.mtx"))]
    if not paths:
        parser.error("there is no .mtx file in those folders")
    heading(
        "Public matrices",
        "Matrix",
        "n",
        "Distinct",
        "Exact algebra",
        "Time (against random)",
        "`acb_mat.eig` proves",
        "From published",
    )
    sys.exit(not all([check(path, options.digits) for path in paths]))  # noqa: C419
