"""Results of every sort are saved, verified, and loaded bit for bit."""

import pickle
import random
from fractions import Fraction
from pathlib import Path

import pytest
from certificate_cases import (
    FAMILIES,
    algebraic,
    bits,
    case,
    hermitian,
    jordan,
    matrix_polynomial,
    pencil,
    polynomial,
    reducible,
    simple,
)
from flint import acb, arb
from known import holds, jordan_case, simple_case

import flintloc
from flintloc import CertificateError, eig, eigh, real_roots, roots, svd
from flintloc.api.certificates import load, verify

pytestmark = pytest.mark.filterwarnings("error:.* is saved, but")
VERSION_1 = Path(__file__).parent / "version1"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.json"


def reloaded(result, path):
    result.save(path)
    saved, loaded = path.read_bytes(), load(path)
    assert bits(loaded) == bits(result)
    pickle.loads(pickle.dumps(loaded)).save(path)
    assert path.read_bytes() == saved
    return loaded


def assert_proved(result, path):
    loaded = reloaded(result, path)
    if b'"field_factors"' in path.read_bytes():
        assert any(
            s.value.is_zero() or (s.is_single and s.multiplicity > 1) or s.is_real for s in result
        )
        with pytest.raises(CertificateError, match="does not cover that witness"):
            verify(path)
        return loaded
    report = verify(path)
    is_svd = isinstance(result, flintloc.SVD)
    assert (f"descending: {len(result.s)} " if is_svd else f"counts: {len(result)} ") in str(report)
    assert report.unchecked == ("precision",)
    return loaded


@pytest.mark.parametrize("family", [simple, jordan, hermitian, polynomial])
def test_plain_proofs_of_wide_input_verify(family, path, plain_proofs):
    results = [result for seed in range(20) if (result := case(family, seed)) is not None]
    assert any(result._source().has_radius for result in results)
    for result in results:
        assert_proved(result, path)


@pytest.mark.parametrize("family", FAMILIES)
def test_random_results_verify(family, path):
    seeds = range(
        30 if FAMILIES.index(family) < 6 else 8 if family in (reducible, algebraic) else 16
    )
    results = [result for seed in seeds if (result := case(family, seed)) is not None]
    assert len(results) >= len(seeds) * 2 / 3
    for result in results:
        assert_proved(result, path)


@pytest.mark.parametrize(("family", "seed"), [(jordan, 230), (hermitian, 41)])
def test_claims_that_need_the_sharpest_bounds(family, seed, path, plain_proofs):
    assert_proved(case(family, seed), path)


@pytest.mark.parametrize(
    ("family", "seed"), [(pencil, 162), (matrix_polynomial, 142), (matrix_polynomial, 213)]
)
def test_pencils_with_radii_that_need_the_tightest_solver(family, seed, path):
    assert_proved(case(family, seed), path)


@pytest.mark.parametrize(("family", "seed"), [(reducible, 111), (algebraic, 156)])
def test_the_order_of_columns_and_exact_parts_of_entries_are_kept(family, seed, path):
    assert_proved(case(family, seed), path)


@pytest.mark.parametrize("seed", range(8))
def test_a_loaded_spectrum_refines(seed, path):
    rng = random.Random(seed)
    known = jordan_case(rng, 5) if seed % 2 else simple_case(rng, 5, "pairs")
    refined = reloaded(eig(known.matrix, prec=60), path).refine(digits=40)
    known.check(refined)
    assert_proved(refined, path)


@pytest.mark.parametrize(
    "make",
    [
        lambda: eig([["1e400", 1, 0], ["1e-400", 2, "1e-400"], [0, 3, "1e-400"]]),
        lambda: eig([[1, 2], [3, 4]], digits=5000),
        lambda: eig([[1, 1j, 0], [2j, 1, 0], [1, "1/3", "1/7"]]),
        lambda: eig([[0, 0], [0, 0]]),
        lambda: eigh([[1] * 8] * 8, digits=50),
        lambda: roots("(x - 1e400)(x - 1e-400)^2 x^3"),
        lambda: roots("(x - i)(x^2 - 2)^2"),
        lambda: roots([7]),
        lambda: roots("pi x^2"),
        lambda: real_roots([1, 0, 1]),
    ],
)
def test_edge_cases_verify(make, path):
    assert_proved(make(), path)


def test_order_30_at_100_digits(path):
    rng = random.Random(30)
    assert_proved(
        eig([[rng.randint(-9, 9) for _ in range(30)] for _ in range(30)], digits=100), path
    )


def test_irrational_input_becomes_a_stated_ball(path):
    loaded = assert_proved(eig([[1, "sqrt(2)"], ["pi", 3]], digits=30), path)
    assert "ball matrix" in str(verify(path))
    assert loaded._source().has_radius
    assert loaded.inertia() == (1, 1, 0)
    assert loaded.refine()[0].value.overlaps(loaded[0].value)
    with pytest.raises(flintloc.PrecisionError, match="radii"):
        loaded.refine(digits=100)
    loaded = assert_proved(real_roots("x^3 - pi"), path)
    assert "ball polynomial" in str(verify(path))
    assert [root.is_real for root in loaded.refine(digits=10)] == [True]


def test_questions_on_loaded_results_use_the_exact_problem(path):
    assert reloaded(eig([[0, 2], [-1, 0]]), path).inertia() == (0, 0, 2)
    loaded = reloaded(roots("(x^2 + x + 1)(3x - 1)^2"), path)
    assert (loaded.count_in_disc(), loaded.count_in_disc(closed=True)) == (2, 4)
    assert holds(loaded.refine(digits=50)[2].value, Fraction(1, 3))


@pytest.mark.parametrize(
    "make",
    [
        lambda: eig([[1, 2], [3, 4]], [[2, 1], [0, 1]], left=True),
        lambda: eig([[1, 2], [3, 4]], [[1, 0], [0, 0]], left=True),
        lambda: eig([[1, 2], [3, 4]], [[0, 0], [0, 0]]),
        lambda: eig([[1, "pi"], [3, 4]], [[arb(2, 1e-9), 1], [0, 1]], left=True),
        lambda: eigh([[1, 2], [2, 4]], [[2, 1], [1, 2]]),
    ],
)
def test_pencils(make, path):
    result = make()
    loaded = assert_proved(result, path)
    assert loaded.infinite_count == result.infinite_count
    for old, new, refined in zip(result, loaded, loaded.refine(digits=5), strict=True):
        assert acb(refined.value).overlaps(acb(old.value))
        if result._wants == "left":
            assert new.projector.overlaps(old.projector)


@pytest.mark.parametrize("matrix", [[[1, 2, 3], [2, 4, 6]], [["pi"], [1j]]])
def test_an_svd(matrix, path):
    assert_proved(svd(matrix), path)


def test_saving_refuses_input_that_has_changed(path):
    rows = [[1, "pi"], [3, 4]]
    result = eig(lambda prec: rows)
    rows[0][0] = 100
    result.refine(prec=500)
    with pytest.raises(flintloc.FlintlocError, match="does not hold for its input now"):
        result.save(path)


# Later releases must read these files as they are. Never write them again.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("eig", [((0, 0), 1), ((Fraction(1, 3), 0), 2), ((1, -2), 1), ((1, 2), 1)]),
        ("eig_complex", [((0, 1), 1), ((Fraction(1, 3), 0), 1)]),
        ("eig_ball", [((1, 0), 2), ((5, 0), 1)]),
        ("eigh", [((1, 0), 2), ((4, 0), 1)]),
        ("roots", [((0, 0), 2), ((0, 1), 1), ((Fraction(1, 3), 0), 1), ((2, 0), 2)]),
        ("roots_ball", [((1, 0), 2), ((3, 0), 1)]),
        ("real_roots", [((Fraction(1, 3), 0), 1)]),
        ("pencil_eig", [((Fraction(-1, 2), 0), 1)]),
        ("pencil_eigh", [((Fraction(1, 3), 0), 1), ((1, 0), 1)]),
    ],
)
def test_version_1_files(name, expected):
    path = VERSION_1 / f"{name}.json"
    loaded = load(path)
    assert len(loaded) == len(expected)
    for value, count in expected:
        assert [each.multiplicity for each in loaded if holds(each.value, *value)] == [count]
    if not name.startswith("pencil"):
        assert verify(path).kind == name.removesuffix("_ball").removesuffix("_complex")


def test_a_version_1_svd():
    loaded = load(VERSION_1 / "svd.json")
    assert holds(loaded.s[0], 5)
    assert loaded.s[1].is_zero()
    assert (loaded.U.nrows(), loaded.Vh.ncols()) == (3, 2)
