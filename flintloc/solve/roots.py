"""Isolating the roots of a polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flintloc.claims.roots import Roots, RootsWitness
from flintloc.errors import PrecisionError, UndecidedError
from flintloc.problems.kinds import Polynomial
from flintloc.read.polynomials import as_polynomial
from flintloc.solve.loop import solve
from flintloc.solve.target import ProgressCallback, Target

# Rounding errors in a value of a well-conditioned polynomial stay below this many bits.
_GUARD_BITS = 64


def roots(
    p: Any,
    *,
    ascending: bool = False,
    digits: int | None = None,
    epsilon: Any = None,
    prec: int | None = None,
    max_prec: int | None = None,
    progress: ProgressCallback | None = None,
) -> Roots:
    """Disjoint balls around all the roots of `p`, with counts that add up to its degree.

    A list of coefficients starts at the highest degree, unless `ascending`. With rational or
    Gaussian-rational coefficients, and no `prec`, each ball holds one distinct root, with its
    exact multiplicity, and is proved real or not. Otherwise a ball may hold a cluster.

    >>> for root in roots([1, -6, "11.25", "-6.25"], digits=30):
    ...     print(root.value.real.str(5, radius=False), root.multiplicity, root.is_real)
    1.0000 1 True
    2.5000 2 True
    """
    target = Target.of(digits, epsilon, prec, max_prec, progress)
    return solve_roots(as_polynomial(p, ascending), target)


def real_roots(
    p: Any,
    *,
    ascending: bool = False,
    digits: int | None = None,
    epsilon: Any = None,
    prec: int | None = None,
    max_prec: int | None = None,
    progress: ProgressCallback | None = None,
) -> Roots:
    """The real roots of `p`, all of them, each with a rational isolating `interval`.

    Takes the arguments of `roots`. Raises `UndecidedError` if a root is neither proved real nor
    proved not to be, as for an irrational double root.

    >>> [root.value.real.str(10, radius=False) for root in real_roots([1, 0, 0, -2])]
    ['1.259921050']
    """
    target = Target.of(digits, epsilon, prec, max_prec, progress)
    return _solve_real(as_polynomial(p, ascending), target, None)


def solve_roots(
    polynomial: Polynomial, target: Target, hints: Sequence[complex] | None = None
) -> Roots:
    """All the roots. `hints` may approximate them, with repeats; bad ones only cost time."""
    return _solve(polynomial, target, hints, None, decide_realness=False)


def refine_roots(
    polynomial: Polynomial, target: Target, witness: RootsWitness, is_complete: bool
) -> Roots:
    """All the roots, or the real ones, starting from the witness of an earlier result."""
    if is_complete:
        return _solve(polynomial, target, None, witness, decide_realness=False)
    return _solve_real(polynomial, target, witness)


def _solve(
    polynomial: Polynomial,
    target: Target,
    hints: Sequence[complex] | None,
    witness: RootsWitness | None,
    decide_realness: bool,
) -> Roots:
    # Imported here, because it loads NumPy.
    from flintloc.solve.root_rounds import RootRounds

    rounds = RootRounds(polynomial, hints, witness, decide_realness)
    return solve(rounds.attempt, polynomial, target, guard=_GUARD_BITS)


def _solve_real(polynomial: Polynomial, target: Target, witness: RootsWitness | None) -> Roots:
    try:
        found = _solve(polynomial, target, None, witness, decide_realness=True)
    except PrecisionError as error:
        if error.best is not None:
            error.best = _only_real(error.best)
        raise
    return _only_real(found)


def _only_real(found: Roots) -> Roots:
    for root in found:
        if root.is_real is None:
            is_exact = found._problem.exact is not None
            advice = "Allow more precision" if is_exact else "Rational coefficients would settle it"
            raise UndecidedError(
                f"can't tell whether the {root.multiplicity} root(s) in {root.value.str(10)} are "
                f"real, at {found.prec} bits. {advice}; `best` holds all the roots",
                found,
            )
    return replace(
        found, _entries=tuple(root for root in found if root.is_real), _is_complete=False
    )
