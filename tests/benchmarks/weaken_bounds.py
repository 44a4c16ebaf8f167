"""Weaken each trusted bound for matrices in turn, in a copy, and see that some test fails.

    python tests/benchmarks/weaken_bounds.py [WORD ...]

Words select the changes whose file or text contains one. The exit status is 1 if a change no longer
applies, if it survives without a stated reason, or if one that is stated to be valid is caught.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import cache_from_source
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TESTS = ["tests/prove/dense/test_sharp_bounds.py", "tests/prove/dense/test_poor_witnesses.py"]

# By file: the text, its weaker form, and perhaps the reason that the weaker form is still valid.
WEAKENINGS = {
    "balls.py": [
        ("upper = ball.upper()", "upper = ball.mid()"),
        ("if not upper <= bound:", "if upper > bound:"),
        ("return middle - radius, middle + radius", "return middle, middle + radius"),
        ("return middle - radius, middle + radius", "return middle - radius, middle"),
        ("arb(0, radius.upper())", "arb(0, radius.mid())"),
        ("acb(spread, spread)", "acb(spread)"),
        ("transposed.conjugate() if", "transposed if"),
        ("entry.is_zero() for entry in matrix.imag", "entry.contains(0) for entry in matrix.imag"),
        ("else arb).abs_upper, matrix", "else arb).abs_lower, matrix"),
        ("[UNIT] * matrix.ncols()", "[ONE] * matrix.ncols()"),
        (" + total.imag.abs_upper()", ""),
        ("max(map(kind.rad,", "min(map(kind.rad,"),
        ("[UNIT * column for", "[UNIT * column / 2 for"),
        ("spread * acb(1, 1) if", "spread if"),
    ],
    "prove/cone.py": [
        ("self.cluster + epsilon * self.row", "self.cluster"),
        ("self.cluster + epsilon * self.row", "epsilon * self.row"),
        ("self.gap - self.column / epsilon", "self.gap - self.column / epsilon / 2"),
        ("self.gap if self.column.is_zero()", "self.gap if self.column.contains(0)"),
        ("epsilon >= 0 and ", ""),
        ("(epsilon) < self.expansion", "(epsilon) <= self.expansion"),
        ("self.contraction(epsilon) < self", "not self.contraction(epsilon) >= self"),
        ("epsilon if self.dominates(epsilon) else None", "epsilon"),
    ],
    "prove/dense/witness.py": [("matrix * self.basis -", "matrix.mid() * self.basis -")],
    "prove/dense/similarity.py": [
        ("if not defect < 1:", "if not defect < 2:"),
        ("row / (1 - defect)", "row"),
        ("row / (1 - defect)", "row / (1 - defect) / 2"),
        ("row / (1 - defect)", "row / (1 - row)"),
        ("row_sums(leading.transpose())", "row_sums(leading)"),
        ("inverse * (witness.basis * 1)", "(witness.basis * 1) * inverse"),
        ("if not largest(column_sums).is_finite():", "if False:"),
    ],
    "prove/dense/sites.py": [
        ("_HALF = arb(0.5)", "_HALF = arb(0.25)"),
        ("block + submatrix(departure, span, span)", "block"),
        ("[sums[other] for", "[sums[other] / 2 for"),
        ("(1, [ZERO, between])", "(1, [ZERO, ZERO])"),
        ("(-1, [between, ZERO])", "(-1, [ZERO, ZERO])"),
        ("acb(a - d, b + c)", "acb(a - d)"),
        ("acb(a - d, b + c)", "acb(0, b + c)"),
        ("acb(a + d, b - c)", "acb(a + d, c - b)"),
        ("list(map(add, total, line))", "list(map(arb.max, total, line))"),
    ],
    "prove/dense/adapted_norms.py": [
        ("sum(sizes[at : at + width], arb(0))", "max(sizes[at : at + width])"),
        ("    if length == 1:", "    if True:"),
        ("for j in range(length))", "for j in range(length - 1))"),
        ("norms[j] / spread**j", "norms[j]"),
        ("largest([spread, wanted])", "wanted"),
        ("number.root(degree).upper()", "number"),
        ("widened(mean, min(", "widened(mean, 0.75 * min("),
    ],
    "prove/dense/isolation.py": [
        ("cones[proved[position][0]] = None", "pass"),
        ("restricted=self.restricted.conjugate()", "restricted=self.restricted"),
        ("[norm.stretch * c for", "[c for"),
        ("sum(coupling, ZERO)", "largest(coupling)"),
        ("[n.spread + row for", "[row for"),
        ("[n.spread + row for", "[n.spread + row / 2 for"),
        ("largest(self.reaches).is_finite()", "True"),
        ("map(acb.abs_lower,", "map(lambda step: 1.25 * step.abs_lower(),"),
        ("(block[0, 0] - centre).abs_upper()", "ZERO"),
        ("gap = min(lower,", "gap = max(lower,"),
        ("self.norms[index].spread, self.rows", "ZERO, self.rows"),
        ("max(map(arb.upper, column))", "max(map(arb.upper, column)) / 2"),
        ("radius = norms.contraction(epsilon)", "radius = norms.cluster"),
        ("(epsilon * self.norms[index].stretch).upper()", "epsilon"),
        ("drift = epsilon * norms.row", "drift = epsilon * norms.row / 2"),
    ],
    "prove/disjoint.py": [
        ("interval.lower() for", "interval.mid() for"),
        ("intervals[index].upper()", "intervals[index].mid()"),
        ("lower[index] > reach", "lower[index] >= reach"),
        ("if upper > reach:", "if True:"),
        ("(lower[at], intervals[at].mid())", "lower[at]"),
        ("max(map(acb.bits, balls), default=0) + BOUND_BITS", "8"),
        ("group[position + 1 :]", "group[position + 1 : position + 2]"),
    ],
    "prove/dense/proof.py": [
        ("witness = replace(witness)", "pass"),
        ("if witness.pairs and not all(", "if False and not all("),
        (" and algebra.is_hermitian)", ")"),
        ("real_matrix=isinstance(setting.matrix, arb_mat)", "real_matrix=True"),
        ("value.multiplicity if value.is_single else None", "value.multiplicity"),
        ("(setting.matrix, setting.metric, setting.embedding, setting.dual)", "(setting.matrix,)"),
        ("is_real and value.is_real is True", "is_real and value.is_real is not False"),
        ("is_real and value.is_real is True", "value.is_real is True"),
        ("bases[at - 1].conjugate()", "bases[at - 1].conjugate().mid()"),
    ],
    "prove/dense/value_claims.py": [
        ("common if outer.contains(common) else outer", "common"),
        (" and algebra.distinct_count == len(cones)", ""),
        ("single or ball.is_exact()", "single or ball.real.is_exact()"),
        ("singles[index] and ball.contains(0)", "ball.contains(0)"),
        (" and ball.contains(0) and", " and"),
        (" and algebra.is_singular", ""),
        ("real_matrix) if singles[index]}", "real_matrix)}"),
        ("or ball.imag.is_zero())", "or ball.imag.contains(0))"),
        ("(cone.restricted) if is_single else", "(cone.restricted) if True else"),
        ("mean_diagonal(cone.restricted) if", "cone.restricted[0, 0] if"),
    ],
    "prove/dense/exact_facts.py": [
        (
            "self._matrix.adjoint()",
            "type(self._matrix)(*(p.transpose() for p in self._matrix.parts))",
        ),
        (" and self.charpoly.coefficient(0).degree < 0", ""),
        (
            "sum(factor.degree for factor, _ in self._factors)",
            "self._image.degree() - self._image.gcd(self._image.derivative()).degree()",
        ),
        ("if power > 1", "if power > 0"),
    ],
    "prove/realness.py": [
        ("proved.discard(on_axis[mirror])", "pass"),
        ("for index in on_axis if has_root(balls[index].real)", "for index in on_axis"),
        ("for index in on_axis if has_root(", "for index in range(len(balls)) if has_root("),
        ("polynomial.real.gcd(polynomial.imag)", "polynomial.real"),
        ("None if ball.imag.contains(0) else False", "False"),
    ],
    "prove/dense/cone_to_subspace.py": [
        (" * (1 + sites[index].sign)", ""),
        ("[cones[index].epsilon]", "[cones[index].epsilon / 2]"),
        ("[arb(1)] * width", "[arb(1) / width] * width"),
    ],
    "prove/elimination.py": [
        (".abs_lower, entries", ".abs_upper, entries"),
        ("other - column * (other[row, 0] / entries[row])", "other"),
        ("(other[row, 0] / entries[row])", "(other[row, 0] / entries[row]).mid()"),
        ("basis * inverse[0, 0] if", "basis * inverse[0, 0].mid() if"),
        ("else basis * inverse", "else basis * inverse.mid()"),
        ("return square.solve(right)", "return square.mid().solve(right)"),
        ("-solved[position, index]", "-solved[position, index].mid()"),
    ],
    "prove/dense/geometric_multiplicity.py": [
        ("restricted[index], value.ball", "restricted[index], value.ball.mid()"),
        ("if value.is_single and value.multiplicity > 1", "if value.multiplicity > 1"),
        ("and all(value.is_single for value in values)", ""),
        ("== algebra.repeated_eigenvector_count", ">= algebra.repeated_eigenvector_count"),
        ("attained or bound == 1", "True"),
        ("shifted_by(block, value.ball)", "shifted_by(block, value.ball.mid())"),
        (" if len(minor) == value.multiplicity - dimension else None", ""),
    ],
    "prove/dense/vector_claims.py": [
        ("    if space.dimension == space.value.multiplicity:", "    if space.value.is_single:"),
        ("if basis is None or space.dimension is None:", "if basis is None:"),
        ("solve(together,", "solve(together.mid(),"),
        ("solve(pairing, dual)", "dual"),
        ("left if space.dimension == space.value.multiplicity", "left if space.dimension"),
        ("space.restricted.transpose()", "space.restricted"),
    ],
    "prove/orthonormal.py": [
        ("(1 / length)) if length > 0 else None", "(1 / length))"),
        ("(1 / length)", "(1 / length.mid())"),
        ("acb(UNIT, 0 if is_real else UNIT)", "acb(UNIT / 2, 0 if is_real else UNIT)"),
        ("acb(UNIT, 0 if is_real else UNIT)", "acb(UNIT, 0)"),
        ("if not defect < 1:", "if not defect < 9:"),
        ("defect / (1 - defect)", "defect"),
        ("defect / (1 - defect)", "0 * defect"),
        ("adjoint(change) * gram * change", "adjoint(change) * gram.mid() * change"),
    ],
    "prove/dense/singular.py": [
        ("ZERO.union(square.upper().sqrt())", "square.upper().sqrt()"),
        ("ZERO.union(square.upper().sqrt())", "ZERO.union(abs(square.mid()).sqrt())"),
        ("whole if whole.contains(ball) else whole.union(ball)", "whole"),
        ("ZERO).upper().sqrt()", "ZERO).upper().sqrt() / 2"),
        ("reciprocal.rad()", "reciprocal.rad() / 2"),
        ("rest -= known *", "rest -= 0 * known *"),
        ("[parts[index] for index in range(len(spaces))]", "[*parts.values()]"),
    ],
    "prove/regions.py": [
        (" and has_root(interval)", ""),
        ("if [at for at, ball in enumerate(balls) if ball.overlaps(arc)] == [index]:", "if True:"),
        ("0 if ball.is_zero()", "0 if ball.contains(0)"),
        ("1 if ball > 0", "1 if ball.mid() > 0"),
        ("-1 if ball < 0", "-1 if ball.mid() < 0"),
    ],
    "exact/matrix.py": [
        ("lift.modulus <= 2 * bound", "lift.modulus <= bound"),
        (" + imag * imag.transpose()", ""),
        ("math.prod(2 +", "max(2 +"),
        (" + nmod_mat(imag, prime) * root).charpoly()", ").charpoly()"),
    ],
    "exact/polynomial.py": [
        ("candidate.divides(first) and candidate.divides(second)", "candidate.divides(first)"),
        ("candidate.divides(first) and candidate.divides(second)", "candidate.divides(second)"),
        ("if left.degree() == first.degree:", "if True:"),
    ],
    "problems/pencil.py": [
        (".solve(a)", ".solve(a.mid())"),
        ("(b if type(a) is type(b) else b * (1 + 0j))", "(b * (1 + 0j)).mid()"),
        (" and matrix.nullity() > 0", ""),
        ("while len(fewer :=", "while False and len(fewer :="),
    ],
    "problems/derived.py": [("adjoint(tall) * tall", "adjoint(tall) * tall.mid()")],
    "cones.py": [
        ("_row_norm(block).upper() for", "_row_norm(block).mid() for"),
        ("_scale(r, prec)).upper()", "_scale(r, prec)).mid()"),
        ("_scale(r, prec)).lower()", "_scale(r, prec)).mid()"),
        ("if not contraction < expansion:", "if False:"),
        ("if first >= second or first < second:", "if True:"),
        ("if j != i), ZERO)).lower()", "if j != i), ZERO)).mid()"),
        ("if j != i)", "if j > i)"),
        ("min(margins)", "max(margins)"),
        ("_row_norm(inverse).upper()", "_row_norm(inverse).mid()"),
    ],
    "claims/questions.py": [
        ("entry.is_real is None or None in answers", "None in answers"),
        ("entry.is_real is None or None in answers", "entry.is_real is None"),
        ("radius.max(abs(ball))", "radius.max(abs(ball.mid()))"),
        ("not distances[best] < distance", "not distances[best].mid() < distance.mid()"),
        ("abs(ball - origin) - reach", "abs(ball - origin) - reach.mid()"),
        ("abs(ball - origin) - reach", "abs(ball - origin.mid()) - reach"),
        ("ball.imag) - level)", "ball.imag) - level.mid())"),
        (" and polynomial.imag(point) == 0", ""),
        ("entry.is_single and entry.is_real and low", "entry.is_real and low"),
        (
            "entry.is_single and entry.is_real and low",
            "entry.is_single and low",
            "an entry that is not proved real is never counted, whichever side it is given",
        ),
        (" and low <= point <= high", ""),
        ("side is None and singles[at]", "side is None"),
        (
            "if asked and self._lists_all():",
            "if asked:",
            "real roots can cross a vertical line only at its real point, and all are listed",
        ),
    ],
    "show/decimals.py": [
        ("_TEN**exponent).ceil(), exponent)", "_TEN**exponent).floor(), exponent)"),
        ("Numeral.above(abs(middle) + radius)", "Numeral.above(radius)"),
        ("error = abs(middle - nearest.value) + radius", "error = abs(middle - nearest.value)"),
        ("error = abs(middle - nearest.value) + radius", "error = radius"),
        ("((abs(middle - nearest.value) + radius) /", "(radius /"),
        ("for attempt in range(1, 64):", "for attempt in range(1, 2):"),
    ],
    "solve/localize.py": [
        ("vector = claim.vectors.basis", "vector = claim.vectors.basis.mid()"),
        ("claim.value.is_real is True", "claim.value.is_real is not False"),
    ],
    "solve/singular.py": [
        ("widened(acb(value), radius)", "widened(acb(value), radius / 2)"),
        (
            "singular.hull(islice(separate, claim.value.multiplicity))",
            "[*islice(separate, claim.value.multiplicity)][0]",
        ),
        ("turn.goal.entry(largest_radius(side))", "0"),
        ("turn.goal.value(value, norm)", "0"),
    ],
}


def passes(folder):
    """Whether the tests pass on the copy. A hang counts as a failure."""
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-xq", "--assert=plain", "--tb=no", *TESTS]
    try:
        run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=60)
    except subprocess.TimeoutExpired:
        return False
    if run.returncode > 1:
        raise SystemExit(f"the tests could not run:\n{run.stdout.decode()}{run.stderr.decode()}")
    return run.returncode == 0


def rewrite(path, source):
    path.write_text(source, encoding="utf-8")
    # Bytecode is matched by size and whole seconds, so it could hide a change.
    Path(cache_from_source(path)).unlink(missing_ok=True)


def verdict(folder, name, old, new, reason=None):
    """What became of one change, in capitals if that is not what it should be."""
    path = folder / "flintloc" / name
    source = path.read_text(encoding="utf-8")
    if source.count(old) != 1:
        return "DOES NOT APPLY"
    rewrite(path, source.replace(old, new))
    survived = passes(folder)
    rewrite(path, source)
    if reason is None:
        return "SURVIVED" if survived else "caught"
    return f"valid ({reason})" if survived else "CAUGHT, THOUGH SAID TO BE VALID"


def main(words):
    changes = [(name, *change) for name, listed in WEAKENINGS.items() for change in listed]
    changes = [c for c in changes if not words or any(word in " ".join(c[:3]) for word in words)]
    faults = 0
    with tempfile.TemporaryDirectory() as temporary:
        folder, ignore = Path(temporary), shutil.ignore_patterns("__pycache__")
        for part in ("flintloc", "tests"):
            shutil.copytree(ROOT / part, folder / part, ignore=ignore)
        shutil.copy(ROOT / "pyproject.toml", folder)
        if not passes(folder):
            raise SystemExit("the tests fail before any change")
        for change in changes:
            outcome = verdict(folder, *change)
            faults += outcome.isupper()
            print(f"{outcome}: {change[0]}: {change[1]!r} → {change[2]!r}", flush=True)
    print(f"{len(changes)} weakenings, {faults} to look into")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
