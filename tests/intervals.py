"""Interval matrices in doubles, their extreme members, and checks against NumPy."""

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

# What LAPACK may be off by, relative to the norm. The radii in these tests are far larger.
ERROR = 1e-13


def balls(middle, radii):
    """A complex entry has the radius in both parts; on a Hermitian diagonal, that is harmless."""
    radii = np.broadcast_to(radii, middle.shape)
    pairs = zip(middle.ravel().tolist(), radii.ravel().tolist(), strict=True)
    if np.iscomplexobj(middle):
        return acb_mat(*middle.shape, [acb(arb(z.real, r), arb(z.imag, r)) for z, r in pairs])
    return arb_mat(*middle.shape, [arb(x, r) for x, r in pairs])


def exact(array):
    return balls(np.asarray(array), 0.0)


def midpoints(matrix):
    return np.array([[complex(entry) for entry in row] for row in matrix.tolist()])


def towards(direction, middle, radii):
    """The vertex that makes Re Σ direction·entry largest."""
    step = np.sign(direction.real)
    if np.iscomplexobj(middle):
        step = step - 1j * np.sign(direction.imag)
    return middle + radii * step


def hermitian(array):
    return np.triu(array, 1) + np.triu(array, 1).conj().T + np.diag(array.diagonal().real)


def gaussian(rng, shape, is_complex=False):
    return (
        rng.normal(size=shape) + 1j * rng.normal(size=shape)
        if is_complex
        else rng.normal(size=shape)
    )


def members(rng, middle, radii, count):
    """Random vertices, and then one random inner point."""
    for _ in range(count):
        yield towards(gaussian(rng, middle.shape, True), middle, radii)
    yield (
        middle + (towards(gaussian(rng, middle.shape, True), middle, radii) - middle) * rng.random()
    )


def near(ball, number, error=ERROR):
    return acb(ball).overlaps(acb(arb(number.real, error), arb(number.imag, error)))


def holds_array(matrix, array, error=1e-9):
    pairs = zip(matrix.entries(), np.ravel(array).tolist(), strict=True)
    return all(near(ball, complex(number), error) for ball, number in pairs)


def threshold(succeeds, low=1e-7, high=8.0, steps=9):
    """A scale of the radii at which a proof only just succeeds, and one just beyond it."""
    for _ in range(steps):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if succeeds(middle) else (low, middle)
    return low, high
