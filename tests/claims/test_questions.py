"""Counts, stability and the like, on spectra and on roots."""

import math
import random
from fractions import Fraction

import pytest
import sympy
from flint import arb
from known import Known, holds, random_invertible

from flintloc import (
    FlintlocError,
    InputError,
    UndecidedError,
    eig,
    eigh,
    is_stable,
    real_roots,
    roots,
)

TINY = Fraction(1, 10**300)


@pytest.mark.parametrize("seed", range(20))
def test_answers_on_a_lattice_where_many_values_lie_on_boundaries(seed):
    rng = random.Random(seed)
    points = [
        (Fraction(rng.randint(-5, 5), 5), Fraction(rng.choice([0, 0, 3, -4, 5]), 5))
        for _ in range(4)
    ]
    chains = [(point, rng.randint(1, 2)) for point in points]
    values = [point for point, length in chains for _ in range(length)]
    matrix = Known(chains, random_invertible(rng, len(values))).matrix
    polynomial = "".join(f"(z - ({x}) - ({y})*i)" for x, y in values)

    def count(test):
        return sum(test(x, y) for x, y in values)

    at = points[0][0]
    for result in (eig(matrix), roots(polynomial)):
        assert result.count_in_disc() == count(lambda x, y: x * x + y * y < 1)
        assert result.count_in_disc(at, "3/5", closed=True) == count(
            lambda x, y: 25 * ((x - at) ** 2 + y * y) <= 9
        )
        assert result.count_in_half_plane("left", at) == count(lambda x, y: x < at)
        assert result.count_in_half_plane("right", at, closed=True) == count(lambda x, y: x >= at)
        assert result.count_in_half_plane("upper", "3/5") == count(lambda x, y: 5 * y > 3)
        assert result.count_in_half_plane("lower", closed=True) == count(lambda x, y: y <= 0)
        assert result.count_in_interval(at, 1) == count(lambda x, y: y == 0 and at <= x <= 1)
        assert result.count_in_interval(-math.inf) == count(lambda x, y: y == 0)
        assert result.inertia() == (
            count(lambda x, y: x > 0),
            count(lambda x, y: x < 0),
            count(lambda x, y: x == 0),
        )
        assert result.is_hurwitz_stable() == is_stable(matrix) == all(x < 0 for x, _ in values)
        assert result.is_schur_stable() == all(x * x + y * y < 1 for x, y in values)
        square = result.spectral_radius() ** 2
        assert holds(square, max(x * x + y * y for x, y in values)) and square.rad() < 1e-13
        assert holds(result.nearest(complex(*points[1]) + 0.01).value, *points[1])


def test_near_a_boundary_is_undecided_until_refined():
    spectrum = eig([[-TINY, 1], [-2, 0]])
    for question in (spectrum.is_hurwitz_stable, spectrum.inertia, spectrum.count_in_half_plane):
        with pytest.raises(UndecidedError, match="refine"):
            question()
    assert spectrum.refine(digits=320).is_hurwitz_stable()
    with pytest.raises(UndecidedError):
        roots([1, 0, -2 - TINY]).count_in_disc(0, "sqrt(2)")
    with pytest.raises(UndecidedError):
        roots([3, -1 - TINY]).count_in_interval(0, "1/3")


def test_one_unstable_value_decides_whatever_the_others_do():
    assert not eig([["0 +/- 0.1", 0], [0, 5]]).is_hurwitz_stable()


def test_is_stable_raises_the_precision():
    assert is_stable([[-TINY, 1], [-2, 0]]) and not is_stable([[TINY, 1], [-2, 0]])
    assert not is_stable([[0, 1], [-2, 0]])
    assert is_stable([[0, 1], [TINY - 1, 1]], kind="schur")
    assert not is_stable([[0, 1], [-1, 1]], kind="schur")
    assert is_stable([[-sympy.pi / 10**200, 1], [-sympy.E, 0]])
    assert is_stable([[1, 0], [0, 1]], [[-1, 0], [0, 0]])
    assert is_stable([["-1 +/- 0.2", 1], ["-1 +/- 0.1", -1]])


def test_is_stable_never_guesses():
    with pytest.raises(UndecidedError, match="rational input"):
        is_stable([[0, "pi"], [-1, 0]])
    with pytest.raises(UndecidedError, match="smaller radii"):
        is_stable([["-0.1 +/- 0.2"]])
    with pytest.raises(UndecidedError, match="higher max_prec"):
        is_stable([[-TINY, 1], [-2, 0]], max_prec=200)
    with pytest.raises(InputError, match="kind"):
        is_stable([[1]], kind="lyapunov")


def test_nearest_refuses_a_tie():
    with pytest.raises(UndecidedError, match="tie"):
        eig([[0, 1], [-2, 0]]).nearest(1)


def test_a_cluster_that_may_not_be_real_is_not_counted_as_real():
    matrix = [["pi", 0], [0, "pi"]]
    with pytest.raises(UndecidedError):
        eig(matrix).count_in_interval(3, 4)
    assert eig(matrix).count_in_interval(4, 5) == 0
    assert eigh(matrix).count_in_interval(3, 4) == 2
    assert eigh(matrix).spectral_radius().overlaps(arb.pi())


def test_real_roots_answer_only_what_they_know():
    found = real_roots("(3x - 1)(3x - 2)^2 (x^2 + 100)")
    assert found.count_in_interval("1/3", "2/3") == 3
    for question in (found.is_schur_stable, found.spectral_radius, found.inertia):
        with pytest.raises(FlintlocError, match="real_roots"):
            question()


def test_bad_regions():
    spectrum = eig([[1]])
    for ask in (
        lambda: spectrum.count_in_disc(0, -1),
        lambda: spectrum.count_in_half_plane("north"),
        lambda: spectrum.count_in_interval(1j, 2),
        lambda: spectrum.nearest("here"),
    ):
        with pytest.raises(InputError):
            ask()
