"""`eig`, `eigh` and `eigvals`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from flint import acb

from flintloc.approximate.dense.newton import Estimate
from flintloc.approximate.dense.refiner import Refiner
from flintloc.approximate.dense.starts import METHODS
from flintloc.claims.spectrum import Spectrum
from flintloc.context import working
from flintloc.errors import InputError, UndecidedError
from flintloc.problems.kinds import Matrix
from flintloc.problems.pencil import Pencil
from flintloc.prove.disjoint import ascending
from flintloc.read.matrices import as_matrix
from flintloc.solve import characteristic
from flintloc.solve.eigensolver import Eigensolver, Proof, guard_bits
from flintloc.solve.loop import Attempt, Round, solve
from flintloc.solve.target import ProgressCallback, Target

Result = TypeVar("Result")


def eig(
    A: Any,
    B: Any = None,
    *,
    left: bool = False,
    start: str = "auto",
    digits: int | None = None,
    epsilon: Any = None,
    prec: int | None = None,
    max_prec: int | None = None,
    progress: ProgressCallback | None = None,
) -> Spectrum:
    """Prove where the eigenvalues and eigenvectors of A·x = λ·x, or of A·x = λ·B·x, lie.

    `digits=d` makes each value's radius at most 10^-d·|value|, and each vector entry's at most
    10^-d; the default is 15, or all that the input's radii allow. `epsilon=e` makes each cone's ε
    at most e. `prec=bits` proves what it can at that precision. `max_prec` bounds the precision,
    and `progress` is called with a `Progress` as each stage begins.

    `left=True` adds left vectors and spectral projectors. `start` names the source of the first
    approximations: "auto", "mpmath", "lapack" or "flint".

    Raises `InputError` for unusable input, and `PrecisionError` if the target is not reached.

    >>> import flintloc
    >>> low, high = flintloc.eig([[1, 1], [1, 0]], digits=40)
    >>> high.value.real.str(40, radius=False)
    '1.618033988749894848204586834365638117720'
    >>> high.multiplicity, high.is_real, high.vector[0, 0] == 1
    (1, True, True)
    """
    target = Target.of(digits, epsilon, prec, max_prec, progress)
    if start not in METHODS:
        raise InputError(f"start must be one of {', '.join(METHODS)}, not {start!r}")
    return _spectrum(as_pencil(A, B), "left" if left else "right", Refiner(start), target)


def eigh(
    A: Any,
    B: Any = None,
    *,
    digits: int | None = None,
    epsilon: Any = None,
    prec: int | None = None,
    max_prec: int | None = None,
    progress: ProgressCallback | None = None,
) -> Spectrum:
    """Like `eig`, for a Hermitian A and a positive definite B: real values, orthonormal vectors.

    Values are `arb`. Each basis holds columns Q with Qᴴ·B·Q = I, so no entry is exactly 1, as it
    is in `eig`. For input with radii, the result holds for each Hermitian member.

    >>> import flintloc
    >>> spectrum = flintloc.eigh([[2, 1], [1, 2]], digits=20)
    >>> spectrum[1].vector[0, 0].real.str(20, radius=False)
    '0.70710678118654752440'
    """
    target = Target.of(digits, epsilon, prec, max_prec, progress)
    a = _hermitian(as_matrix(A), "the matrix" if B is None else "A")
    b = None if B is None else _positive_definite(_hermitian(as_matrix(B), "B"))
    return _spectrum(Pencil.of(a, b), "orthonormal", Refiner(), target)


def eigvals(
    A: Any,
    B: Any = None,
    *,
    digits: int | None = None,
    epsilon: Any = None,
    prec: int | None = None,
    max_prec: int | None = None,
    progress: ProgressCallback | None = None,
) -> list[acb]:
    """The values of `eig`, each repeated by its multiplicity, without the work on vectors.

    >>> import flintloc
    >>> flintloc.eigvals([[0, 1], [0, 0]])
    [0, 0]
    """
    target = Target.of(digits, epsilon, prec, max_prec, progress)
    pencil = as_pencil(A, B)
    if B is None and (entries := pencil.a.exact) and characteristic.is_faster(entries, target):
        return characteristic.eigenvalues(entries, target)
    return _values(pencil, target)


def resume(spectrum: Spectrum, target: Target) -> Spectrum:
    """Take a spectrum to another target, starting from its witness."""
    witness = spectrum._witness
    refiner = Refiner(resume=None if witness is None else Estimate(witness, spectrum.prec))
    return _spectrum(spectrum._pencil, spectrum._wants, refiner, target, spectrum.prec)


def as_pencil(A: Any, B: Any) -> Pencil:
    """The eigenproblem of a caller's arguments."""
    return Pencil.of(as_matrix(A), None if B is None else as_matrix(B))


def _spectrum(
    pencil: Pencil, wants: str, refiner: Refiner, target: Target, least_prec: int = 0
) -> Spectrum:
    if pencil.reduced.order == 0:
        return Spectrum((), target.prec or 53, pencil, wants, None)

    def spectrum(proof: Proof) -> Spectrum:
        return Spectrum._of(proof.claims, pencil, proof.setting, proof.witness)

    solver = Eigensolver(pencil, wants, refiner, is_hermitian=wants == "orthonormal")
    return _run(solver, pencil, target, spectrum, least_prec)


def _values(pencil: Pencil, target: Target, *, is_hermitian: bool = False) -> list[acb]:
    def repeated(proof: Proof) -> list[acb]:
        values = [claim.value for claim in proof.claims]
        with working(proof.setting.prec):
            order = ascending([value.ball for value in values])
        return [values[at].ball for at in order for _ in range(values[at].multiplicity)]

    if pencil.reduced.order == 0:
        return []
    solver = Eigensolver(pencil, "values", Refiner(), is_hermitian=is_hermitian)
    return _run(solver, pencil, target, repeated)


def _run(
    solver: Eigensolver,
    pencil: Pencil,
    target: Target,
    present: Callable[[Proof], Result],
    least_prec: int = 0,
) -> Result:
    def attempt(turn: Round) -> Attempt[Result]:
        outcome = solver.attempt(turn)
        result = None if outcome.result is None else present(outcome.result)
        return Attempt(result, outcome.missing, outcome.reason, outcome.epsilon)

    guard = guard_bits(pencil.reduced.order)
    return solve(attempt, pencil.reduced, target, guard=guard, least_prec=least_prec)


def _hermitian(matrix: Matrix, name: str) -> Matrix:
    matrix.require_square(name)
    place = matrix.non_hermitian_entry()
    if place is None:
        return matrix
    row, column = (index + 1 for index in place)
    fault = "real" if row == column else f"the conjugate of row {column}, column {row}"
    verb = "is not" if matrix.is_exact else "is not known to be"
    raise InputError(
        f"{name} must be Hermitian, but row {row}, column {column} {verb} {fault}. "
        "Use eig, or pass the mean of the matrix and its conjugate transpose"
    )


def _positive_definite(matrix: Matrix) -> Matrix:
    lowest = _values(Pencil.of(matrix), Target.of(), is_hermitian=True)[0].real
    if lowest <= 0:
        raise InputError(
            f"B must be positive definite, but has the eigenvalue {lowest.str(6, radius=False)}. "
            "Use eig, which takes any B"
        )
    if not lowest > 0:
        raise UndecidedError(
            f"B is not proved positive definite: its lowest eigenvalue is in {lowest.str(3)}. "
            "Give B exactly or with smaller radii"
        )
    return matrix
