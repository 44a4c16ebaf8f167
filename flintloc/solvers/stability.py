"""`is_stable`, which raises the precision until the question is settled."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from flintloc.approximate.refiner import Refiner
from flintloc.errors import InputError, PrecisionError, UndecidedError
from flintloc.results.spectrum import Spectrum
from flintloc.solvers.eig import as_pencil
from flintloc.solvers.eigensolver import Eigensolver, guard_bits
from flintloc.solvers.loop import Attempt, Round, solve
from flintloc.solvers.target import Goal, ProgressCallback, Target

_QUESTIONS = {"hurwitz": Spectrum.is_hurwitz_stable, "schur": Spectrum.is_schur_stable}
# With irrational input, an eigenvalue on the boundary stays undecided at every precision.
_INEXACT_DIGITS = 1000


def is_stable(
    A: Any,
    B: Any = None,
    *,
    kind: str = "hurwitz",
    max_prec: int | None = None,
    progress: ProgressCallback | None = None,
) -> bool:
    """Whether all eigenvalues have Re λ < 0 ("hurwitz") or |λ| < 1 ("schur"), proved either way.

    Rational input always gets an answer. For input with radii, the answer holds for every member.
    Otherwise `UndecidedError` is raised: at `max_prec`, by default about 1000 digits.

    >>> import flintloc
    >>> flintloc.is_stable([["-1e-100", 1], [-1, 0]]), flintloc.is_stable([[0, 1], [-1, 0]])
    (True, False)
    """
    if kind not in _QUESTIONS:
        raise InputError(f'kind must be "hurwitz" or "schur", not {kind!r}')
    pencil = as_pencil(A, B)
    problem, target = pencil.reduced, Target.of(max_prec=max_prec, progress=progress)
    if problem.order == 0:
        return True
    if max_prec is None and not (problem.is_exact or problem.has_radius):
        target = replace(target, max_prec=4 * _INEXACT_DIGITS)
    solver = Eigensolver(pencil, "right", Refiner())

    def attempt(turn: Round) -> Attempt[bool | UndecidedError]:
        outcome = solver.attempt(replace(turn, goal=Goal(None, None, False)))
        if (proof := outcome.result) is None:
            return Attempt(None, outcome.missing, outcome.reason)
        spectrum = Spectrum._of(proof.claims, pencil, proof.setting, proof.witness)
        try:
            return Attempt(_QUESTIONS[kind](spectrum), 0, epsilon=outcome.epsilon)
        except UndecidedError as error:
            return Attempt(error, math.inf, epsilon=outcome.epsilon)

    try:
        answer = solve(attempt, problem, target, guard=guard_bits(problem.order))
    except PrecisionError as error:
        if not isinstance(error.best, UndecidedError):
            raise UndecidedError(str(error)) from None
        answer = error.best
    if isinstance(answer, UndecidedError):
        raise UndecidedError(
            str(answer).replace("refine(digits=…)", "A higher max_prec"), answer.best
        )
    return answer
