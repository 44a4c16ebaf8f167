"""Contours hold the roots of the extreme members, and one bad group spoils no other."""

import intervals as iv
import numpy as np
import pytest
from flint import acb, arb

import flintloc
from flintloc.context import working
from flintloc.prove.wide.discs import Contour
from flintloc.prove.wide.rouche import Comparison, root_balls


def solved(middle, radii):
    return flintloc.roots(iv.balls(middle[None], radii[None]).entries())


@pytest.mark.parametrize("seed", range(10))
def test_members_at_the_radii_where_roots_only_just_separate(seed):
    rng = np.random.default_rng(seed)
    zeros = iv.gaussian(rng, 4, seed % 2)
    middle = np.poly([*zeros, *[zeros[0]] * (seed % 3), *[0] * (seed == 4)])
    radii = abs(middle) * rng.random(len(middle))
    most = len(solved(middle, radii * 1e-11))
    low, high = iv.threshold(lambda x: len(solved(middle, radii * x)) == most, 1e-11, 0.5, 7)
    for scale in (low / 4, low, high):
        found = solved(middle, radii * scale)
        powers = np.arange(len(middle))[::-1]
        pulls = (turn * z**powers for z in zeros for turn in (1, -1, 1j, -1j))
        for member in [
            *(iv.towards(p, middle, radii * scale) for p in pulls),
            *iv.members(rng, middle, radii * scale, 8),
        ]:
            true = np.roots(member)
            for root in found:
                assert sum(iv.near(root.value, z, 1e-9) for z in true) == root.multiplicity


def test_a_multiple_root_leaves_the_others_apart():
    middle = np.poly([1, 1, 1, 1, 3, 4, 5, -2 + 1j, -2 - 1j]).real
    found = solved(middle, abs(middle) * 1e-6)
    assert [root.multiplicity for root in found] == [1, 1, 4, 1, 1, 1]
    assert [root.is_real for root in found] == [False, False, None, True, True, True]


def test_the_small_roots_of_wilkinsons_polynomial_survive():
    middle = np.poly(range(1, 21)) * 1.0
    found = solved(middle, abs(middle) * 1e-10)
    assert all(root.is_real and root.value.contains(k) for k, root in enumerate(found[:4], 1))


def test_a_contour_passes_only_outside_every_root():
    # z² − 4z + (3 ± 0.44) has its lower root between 0.8 and 1.2517.
    comparison = Comparison.of([acb(arb(3, 0.44)), acb(-4), acb(1)], [acb(1), acb(3)])

    def circle(centre, radius):
        return Contour(acb(centre), acb(centre), arb(radius))

    def box(left, right, height):
        return Contour(acb(left, -height), acb(right, height), arb(0))

    with working(64):
        assert [comparison.count(circle(1, r)) for r in (0.25, 0.26, 1.8, 2.5)] == [
            None,
            1,
            None,
            2,
        ]
        assert [comparison.count(box(0.7, x, 0.3)) for x in (1.25, 1.27)] == [None, 1]
        assert comparison.count(box(0.81, 1.3, 0.3)) is None
        assert comparison.count(box(0.7, 1.3, 0.2)) is None
        assert (
            comparison.count(box(0, 4, 1)) == 2
            and comparison.count(Contour(acb(0, 1), acb(4, 2), arb(0))) == 0
        )
        assert len(root_balls(comparison, [circle(1, 0.3), circle(3, 0.3)], is_real=True)) == 2
        assert root_balls(comparison, [circle(1, 0.3)], is_real=True) is None
        assert root_balls(comparison, [circle(1, 0.3), circle(1, 0.4)], is_real=True) is None
        assert not root_balls(comparison, [circle(1, 0.3), circle(3, 0.3)], is_real=False)[
            0
        ].is_real
        # (1 ± 1/2)·z − 1 has a root at 2, and a node at 1.
        linear = Comparison.of([acb(-1), acb(arb(1, 0.5))], [acb(1)])
        assert [linear.count(circle(1, r)) for r in (0.9, 1.1)] == [None, 1]
        assert linear.count(box(0, 1.9, 5)) is None
        # Each side of a rectangle must be clear by itself.
        square = Comparison.of([acb(arb(0, 1), arb(0, 1)), acb(1)], [acb(0)])
        assert square.count(Contour(acb(-2, -2), acb(2, 2), arb(0))) == 1
        for low, high in (
            (-1 - 2j, 2 + 2j),
            (-2 - 1j, 2 + 2j),
            (-2 - 2j, 1 + 2j),
            (-2 - 2j, 2 + 1j),
        ):
            assert square.count(Contour(acb(low), acb(high), arb(0))) is None
        # The member z·(1 + i/2) − 1 has its root at 0.8 − 0.4i, below the middle of a long side.
        turning = Comparison.of([acb(-1), acb(1, arb(0, 0.5))], [acb(1)])
        assert turning.count(Contour(acb(-9, -0.39), acb(9, 9), arb(0))) is None
        # Poor nodes count as errors in the coefficients.
        assert Comparison.of([acb(-1), acb(1)], [acb(2)]).count(circle(2, 0.9)) is None
        assert Comparison.of([acb(-1), acb(0.25)], [acb(3)]).count(circle(3, 0.9)) is None
