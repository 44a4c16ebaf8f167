"""Starts from the QR algorithm in multiprecision: mpmath's and FLINT's."""

from __future__ import annotations

from functools import cache
from typing import Any

from flint import acb, acb_mat, arb, ctx

from flintloc.approximate.inverse import approximate_inverse
from flintloc.approximate.sizes import log_norm
from flintloc.balls import BallMatrix, log2, row_sums
from flintloc.prove.witness import Witness

_MARGIN_BITS = 12


def mpmath_start(matrix: BallMatrix) -> Witness | None:
    """Eigenpairs at the working precision; None unless they are simple and well separated."""
    context = _private_context()
    context.prec = ctx.prec

    def number(ball: arb) -> Any:
        mantissa, exponent = ball.man_exp()
        return context.ldexp(int(mantissa), int(exponent))

    rows = (acb_mat(matrix) * 1).mid().tolist()
    entries = context.matrix(
        [[context.mpc(number(x.real), number(x.imag)) for x in r] for r in rows]
    )
    try:
        values, vectors = context.eig(entries)
    except (RuntimeError, ZeroDivisionError):  # its QR iteration does not always converge
        return None
    basis = acb_mat([[_ball(context.mpc(entry)) for entry in row] for row in vectors.tolist()])
    return _if_separated(matrix, [_ball(context.mpc(value)) for value in values], basis)


def flint_start(matrix: BallMatrix) -> Witness | None:
    """The same, from FLINT's approximate QR. Only its midpoints are used."""
    values, vectors = (acb_mat(matrix) * 1).mid().eig(right=True, algorithm="approx")
    return _if_separated(matrix, [value.mid() for value in values], vectors.mid())


@cache
def _private_context() -> Any:
    """A context apart from `mpmath.mp`. Callers hold the precision lock, so it is never shared."""
    import mpmath

    return mpmath.MPContext()


def _ball(number: Any) -> acb:
    return acb(arb(number.real), arb(number.imag)).mid()


def _if_separated(matrix: BallMatrix, values: list[acb], basis: acb_mat) -> Witness | None:
    lengths = row_sums(basis.transpose())
    unit = acb_mat(
        [[x / size for x, size in zip(row, lengths, strict=True)] for row in basis.tolist()]
    )
    basis = unit.mid()
    inverse = approximate_inverse(basis)
    noise = log_norm(matrix) - ctx.prec + _MARGIN_BITS
    for index, condition in enumerate(row_sums(inverse)):
        gaps = (log2(abs(value - values[index])) for at, value in enumerate(values) if at != index)
        if not all(gap > noise + log2(condition) for gap in gaps):
            return None
    return Witness(basis, inverse, tuple(acb_mat([[value]]) for value in values))
