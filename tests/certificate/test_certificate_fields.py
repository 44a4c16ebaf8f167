"""Results of algebraic input are saved with their number field."""

import json

import pytest
from algebraic_cases import dft
from certificate_cases import bits

import flintloc
from flintloc import CertificateError, eig, eigh, polyeig, real_roots, roots

FOUR = "[sqrt(3) 1 0 0; 0 sqrt(3) 0 0; 0 0 sqrt(3) 1; 0 0 0 sqrt(3)]"
CASES = [
    (1, lambda: eig("[1 sqrt(2); sqrt(3) 3]")),
    (1, lambda: eigh("[1 sqrt(2)*i; -sqrt(2)*i 3]")),
    (1, lambda: roots("x^2 - sqrt(2)*x - 1")),
    (1, lambda: roots("(x - sqrt(2))(x - sqrt(2) - 1e-40)")),
    (1, lambda: eig("[5 1 0 0; 0 5 0 0; 0 0 5 1; 0 0 0 5]")),
    (2, lambda: eig(dft(5), left=True)),
    (2, lambda: eig(FOUR)),
    (2, lambda: eig("[sqrt(2) sqrt(3); 2 sqrt(6)]")),
    (2, lambda: eig("[1 sqrt(2)*i; -sqrt(2)*i 3]")),
    (2, lambda: eigh("[cos(pi/5) 0; 0 (1 + sqrt(5))/4]")),
    (2, lambda: eig("[sqrt(2) i; 0 sqrt(2)]", "[1 0; 0 1]")),
    (2, lambda: real_roots("x(x - sqrt(3))^2 (x^2 + 1)")),
    (2, lambda: roots("(x - sqrt(3))(x - i)")),
    (2, lambda: roots([1, "sqrt(5 + 2*sqrt(6)) - sqrt(2) - sqrt(3)"])),
    (2, lambda: polyeig("[2 1; 0 12]", "[3 0; 0 7]", "[1 0; 0 0]")),
    (2, lambda: polyeig("[2 1; 0 2]", "[2*sqrt(2) i; 0 3]", "[1 sqrt(2); sqrt(2) 2]")),
]


@pytest.mark.parametrize(("version", "solve"), CASES)
def test_a_result_loads_whole(version, solve, tmp_path):
    result, path, again = solve(), tmp_path / "saved.json", tmp_path / "again.json"
    result.save(path)
    assert json.loads(path.read_text())["version"] == version
    loaded = flintloc.load(path)
    assert bits(loaded) == bits(result) and loaded.minimal_polynomial == result.minimal_polynomial
    loaded.save(again)
    assert again.read_text() == path.read_text()
    finer = loaded.refine(digits=60)
    assert [(e.multiplicity, e.is_single, e.is_real) for e in finer] == [
        (e.multiplicity, True, e.is_real) for e in result
    ]
    assert flintloc.verify(path).unchecked == ("precision",)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("polynomial", ["-0x4", "0x0", "0x1"], "not irreducible"),
        ("polynomial", [], "out of range"),
        ("matrices", [], "expected 1 matrices"),
        ("matrices", [{"values": [[]], "picks": [[1] * 4] * 4}], "picks"),
        ("matrices", [{"values": [["0x1"] * 3], "picks": []}], "too many coefficients"),
        ("generator", None, "generator"),
    ],
)
def test_a_damaged_field_is_refused(name, value, message, tmp_path):
    eig(FOUR).save(path := tmp_path / "saved.json")
    document = json.loads(path.read_text())
    document["algebraic"][name] = value
    path.write_text(json.dumps(document))
    with pytest.raises(CertificateError, match=message):
        flintloc.load(path)
