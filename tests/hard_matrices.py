"""Families of matrices for which doubles are not enough. Each function takes the order.

A rational family gives an `fmpq_mat`, any other a ball matrix at the working precision, and a
pencil a pair of these.
"""

from math import comb, factorial

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat


def table(kind, order, entry):
    return kind(order, order, [entry(i, j) for i in range(order) for j in range(order)])


def banded(kind, order, diagonals):
    return table(kind, order, lambda i, j: diagonals.get(j - i, 0))


def hilbert(order):
    return table(fmpq_mat, order, lambda i, j: fmpq(1, i + j + 1))


def hankel(order):
    return table(fmpq_mat, order, lambda i, j: factorial(i + j))


def overlap_pencil(order):
    """Galerkin matrices of −u″ + x·u on [0, 1], in the basis x^(k+1)·(1 − x)."""

    def moment(power):
        return fmpq(2, (power + 1) * (power + 2) * (power + 3))

    def stiffness(i, j):
        slopes = [[(k, k + 1), (k + 1, -k - 2)] for k in (i, j)]
        return sum(fmpq(a * b, p + q + 1) for p, a in slopes[0] for q, b in slopes[1])

    return (
        table(fmpq_mat, order, lambda i, j: stiffness(i, j) + moment(i + j + 3)),
        table(fmpq_mat, order, lambda i, j: moment(i + j + 2)),
    )


def gauss_kuzmin_wirsing(order):
    zetas = [arb(k + 2).zeta() - 1 for k in range(2 * order)]
    terms = table(arb_mat, order, lambda m, k: comb(k + m + 1, m) * zetas[k + m])
    return terms * table(arb_mat, order, lambda k, j: (-1) ** k * comb(j, k))


def frank(order):
    return table(fmpq_mat, order, lambda i, j: order - max(i, j) if j >= i - 1 else 0)


def grcar(order):
    return banded(fmpq_mat, order, {-1: -1, 0: 1, 1: 1, 2: 1, 3: 1})


def toeplitz(order):
    return banded(acb_mat, order, {-1: 2j, 2: 1, 3: arb("0.7")})


def prolate(order):
    band = {k: arb.sin_pi_fmpq(fmpq(2 * k, 5)) / (arb.pi() * k) for k in range(1, order)}
    return table(arb_mat, order, lambda i, j: band.get(abs(i - j), fmpq(2, 5)))


def gauss_legendre(order):
    def beside(k):
        return k / arb(4 * k * k - 1).sqrt()

    return table(arb_mat, order, lambda i, j: beside(max(i, j)) if abs(i - j) == 1 else 0)


def diagonal(entries):
    return table(arb_mat, len(entries), lambda i, j: entries[i] if i == j else 0)


def chebyshev(points):
    """The Chebyshev points, and the matrix that differentiates on them."""
    x = [arb.cos_pi_fmpq(fmpq(k, points - 1)) for k in range(points)]
    weights = [(-1) ** k * (2 if k in (0, points - 1) else 1) for k in range(points)]
    off = table(arb_mat, points, lambda i, j: i != j and weights[i] / (weights[j] * (x[i] - x[j])))
    return x, off - diagonal((off * arb_mat(points, 1, [1] * points)).entries())


def poiseuille(x, second, fourth):
    """The Orr–Sommerfeld pencil for the wave speed c, at R = 10⁴ and α = 1."""
    unit = diagonal([1] * len(x))
    laplacian = second - unit
    viscous = (fourth - 2 * second + unit) * (acb(0, 1) / 10**4)
    return viscous + diagonal([1 - y * y for y in x]) * laplacian + 2 * unit, acb_mat(laplacian)


def orr_sommerfeld(order):
    """Collocation in a basis that is clamped at both walls."""
    x, first = chebyshev(order + 2)
    second = first * first
    third = second * first
    fourth = diagonal([1 - y * y for y in x]) * third * first - 8 * diagonal(x) * third
    fourth = (fourth - 12 * second) * diagonal([0, *(1 / (1 - y * y) for y in x[1:-1]), 0])
    inner = (table(arb_mat, order, lambda i, j, m=m: m[i + 1, j + 1]) for m in (second, fourth))
    return poiseuille(x[1:-1], *inner)


def orr_sommerfeld_with_boundary_rows(order):
    """Four rows state the boundary conditions, and are zero in B."""
    x, first = chebyshev(order)
    a, b = poiseuille(x, first**2, first**4)
    last = order - 1
    for j in range(order):
        rows = {0: int(j == 0), 1: first[0, j], last - 1: first[last, j], last: int(j == last)}
        for i, entry in rows.items():
            a[i, j], b[i, j] = entry, 0
    return a, b


def pascal(order):
    return table(fmpq_mat, order, lambda i, j: comb(i + j, i))


def vandermonde(order):
    return table(fmpq_mat, order, lambda i, j: fmpq(i + 1, order) ** j)


def lotkin(order):
    return table(fmpq_mat, order, lambda i, j: fmpq(1, i + j + 1) if i else 1)


def gaussian_kernel(order):
    return table(arb_mat, order, lambda i, j: (-((arb(4 * (i - j)) / order) ** 2)).exp())


def wilkinson(order):
    """Its largest eigenvalues come in very close pairs."""
    return banded(fmpq_mat, order, {-1: 1, 1: 1}) + table(
        fmpq_mat, order, lambda i, j: abs(fmpq(2 * i + 1 - order, 2)) if i == j else 0
    )


def companion(order):
    """Of the Taylor polynomial of exp."""
    top = [-fmpq(factorial(order), factorial(order - 1 - j)) for j in range(order)]
    return table(fmpq_mat, order, lambda i, j: int(i == j + 1) if i else top[j])


def davies(order):
    """The complex oscillator −u″ + i·x²·u on [−10, 10], by Chebyshev collocation."""
    x, first = chebyshev(order + 2)
    whole = diagonal([100 * y * y for y in x]) * acb(0, 1) - first * first / 100
    return table(acb_mat, order, lambda i, j: whole[i + 1, j + 1])


FAMILIES = {
    "Hilbert": (hilbert, 100),
    "Hankel": (hankel, 60),
    "Overlap pencil": (overlap_pencil, 60),
    "Gauss–Kuzmin–Wirsing": (gauss_kuzmin_wirsing, 80),
    "Frank": (frank, 80),
    "Grcar": (grcar, 150),
    "Toeplitz": (toeplitz, 100),
    "Prolate": (prolate, 100),
    "Orr–Sommerfeld": (orr_sommerfeld, 99),
    "Gauss–Legendre": (gauss_legendre, 201),
    "Pascal": (pascal, 80),
    "Vandermonde": (vandermonde, 80),
    "Lotkin": (lotkin, 80),
    "Gaussian kernel": (gaussian_kernel, 80),
    "Wilkinson": (wilkinson, 101),
    "Companion": (companion, 100),
    "Davies": (davies, 100),
}
