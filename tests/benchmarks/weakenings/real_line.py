"""The bounds that isolate real roots on the real line."""

TESTS = ["tests/prove/roots/test_real_line.py"]

WEAKENINGS = {
    "prove/roots/real_line.py": [
        ("self.low <= low < high <= self.high and ", ""),
        (" and _value(self.form, low) * _value(self.form, high) < 0", ""),
        ("low.union(high)", "low"),
        ("list(map(abs, polynomial.coeffs()))", "polynomial.coeffs()"),
        ("_value(self.majorant, high)", "_value(self.majorant, low)"),
        ("sum(sizes[1:], ZERO)", "sum(sizes[1:-1], ZERO)"),
        ("sum(sizes[1:], ZERO)", "sizes[1]"),
        ("(k * size for", "(size for"),
        ("(low, high) if signs < 0 else None", "(low, high)"),
    ],
    "solve/real_line.py": [("if overlapping_pairs(balls):", "if False:")],
}
