"""Printing the proved digits, computing with them, and the digits of small vector entries."""

import json

import hard_matrices as hard
import pytest
from flint import acb, arb, arb_mat, ctx

import flintloc
from flintloc import InputError, PrecisionError, cones, eig, eigh, svd
from flintloc.cli import main

ROOT_TWO = "1.4142135623730950488016887242096980785696718753769"


def test_a_summary_says_how_to_see_the_other_digits():
    found = flintloc.real_roots("x^2 - 2", digits=300)
    assert "proved digits are shown: use to_text()" in str(found).splitlines()[-1]
    assert "to_text()" in found._repr_html_() and "to_text()" in str(svd([[1, 1]], digits=90))
    assert "to_text" not in str(eig([[1, 2], [3, 4]])) + str(eig([[1, 0], [0, 2]], digits=90))


def test_formats_print_only_proved_digits():
    found = flintloc.roots("(x^2 - 2)(x^2 + 4)", digits=60)
    assert f"{found[3]:.50}" == f"{ROOT_TWO} +/- 4.9e-50" and ROOT_TWO in f"{found:.50}"
    assert f"{found[2]:.5}".endswith(")i") and f"{found[3]}" == repr(found[3])
    assert len(f"{flintloc.roots('x^2 - 2')[1]:.500}") < 70 and f"{found}" == str(found)
    for spec in (".0", "10.5f", "x"):
        with pytest.raises(InputError, match="number of digits"):
            format(found[0], spec)


def test_a_result_lends_its_precision():
    spectrum, before = eigh([[0, 1], [1, 1]], digits=100), ctx.prec
    with spectrum.workprec():
        gap = spectrum[1].value - spectrum[0].value
        assert gap.overlaps(arb(5).sqrt()) and gap.rad() < 1e-99
    assert ctx.prec == before


def test_entries_as_a_list():
    real, (pair, _) = eig([[1, 2], [0, 3]])[1].vector_entries, eig([[0, 1], [-1, 0]])
    assert [type(x) for x in real] == [arb, arb] and all(x.contains(1) for x in real)
    assert [type(x) for x in pair.vector_entries] == [acb, acb]


def hermite(order):
    return lambda prec: hard.table(
        arb_mat, order, lambda i, j: (arb(max(i, j)) / 2).sqrt() * (abs(i - j) == 1)
    )


def has_own_digits(entry, digits):
    return entry.rad() <= arb(10) ** -digits * entry.abs_lower()


@pytest.mark.parametrize("order", [60, 61])
def test_gauss_hermite_weights_get_their_own_digits(order):
    assert not has_own_digits(eigh(hermite(order), digits=10)[0].vector_entries[0], 10)
    spectrum = eigh(hermite(order), digits=10, entrywise=True)
    zeros = [x for x in spectrum.vectors.entries() if not has_own_digits(x, 10)]
    # Only an odd order has true zeros: every other entry of the middle vector.
    assert len(zeros) == 30 * (order % 2) and all(x.contains(0) and x.rad() < 1e-300 for x in zeros)
    with spectrum.workprec():
        assert sum(space.vector_entries[0] ** 2 for space in spectrum).contains(1)


def test_other_calls_take_entrywise(capsys):
    matrix = [[1, "1e-200"], ["1e-200", 2]]
    for vectors in (
        eig(matrix, entrywise=True, left=True).left_vectors,
        eig(matrix).refine(entrywise=True).vectors,
        svd(matrix, entrywise=True).U,
        flintloc.eigsh(matrix, 1, entrywise=True).vectors,
        flintloc.eigs(matrix, 1, entrywise=True).vectors,
    ):
        assert all(has_own_digits(entry, 15) for entry in vectors.entries())
    assert main(["eigh", "[1 1e-200; 1e-200 2]", "--entrywise", "--vectors"]) == 0
    assert "1.0000000000000000e-200" in capsys.readouterr().out


def test_radii_limit_the_digits_of_an_entry():
    with pytest.raises(PrecisionError, match="15 digits of its own") as caught:
        eig([[1, "1e-30 +/- 1e-35"], [0, 2]], entrywise=True)
    assert isinstance(caught.value.best, flintloc.Spectrum)
    assert len(eig([[1, "0 +/- 1e-35"], [0, 2]], entrywise=True)) == 2
    with pytest.raises(InputError, match="without entrywise"):
        eig([[1]], prec=50, entrywise=True)


def test_a_completion_is_marked(capsys):
    exact, near = (
        svd(rows).to_text(5, vectors=True) for rows in ([[1, 1], [1, 1]], [["pi"] * 3] * 2)
    )
    assert exact.count("completion") == 1 and "column 2 of U (an orthonormal completion)" in exact
    assert "row 2 of Vh (an orthonormal completion: no singular vector unless" in near
    assert main(["svd", "[1 1; 1 1]", "--json", "--vectors"]) == 0
    assert json.loads(capsys.readouterr().out)["completion"] == {"factor": "U", "indices": [1]}


def test_the_block_formula_can_exceed_the_induced_norm():
    matrix = [[1, 0, 0], [0, 0, 1], [0, 0, 0]]  # its induced norm is 1
    assert (
        cones.operator_norm(matrix, 2) == 2 and "only an upper bound" in cones.operator_norm.__doc__
    )
