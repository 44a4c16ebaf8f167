"""The exact forms of a result's values, for its tables."""

from __future__ import annotations

from typing import Any

from flint import fmpz

from flintloc.show.tables import Formula


def formulas(result: Any) -> list[Formula]:
    """One for each entry. Raises `InputError` unless the input is rational or algebraic."""
    return [_formula(entry.to_sympy(exact=True)) for entry in result]


def _formula(number: Any) -> Formula:
    import sympy

    # `str` refuses very long integers, so each of those goes through the printers as a name.
    def named(rational: Any) -> Any:
        top, bottom = (sympy.Symbol(str(fmpz(abs(part)))) for part in (rational.p, rational.q))
        return sympy.sign(rational) * (top if rational.q == 1 else top / bottom)

    def printable(expression: Any) -> Any:
        long = (r for r in expression.atoms(sympy.Rational) if max(abs(r.p), r.q) >> 2000)
        return expression.xreplace({rational: named(rational) for rational in long})

    scale, root = number.as_coeff_Mul()
    if not isinstance(root, sympy.CRootOf):
        return Formula(str(printable(number)), sympy.latex(printable(number)))
    polynomial, scale = printable(root.expr), printable(scale)
    text = f"CRootOf({polynomial}, {root.index})"
    latex = rf"\mathrm{{CRootOf}}\left({sympy.latex(polynomial)}, {root.index}\right)"
    if scale == 1:
        return Formula(text, latex)
    return Formula(f"{scale}*{text}", rf"{sympy.latex(scale)} \cdot {latex}")
