"""One round for a Hermitian pencil with wide radii."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from flintloc.approximate.dense.sizes import log_norm
from flintloc.approximate.wide.arrays import Sketch
from flintloc.approximate.wide.hermitian import Frame, frame_in_doubles, frame_of, weightings
from flintloc.approximate.wide.perron import Weights
from flintloc.balls import BallMatrix, adjoint, log2
from flintloc.claims.wide import HermitianChoices, WideWitness
from flintloc.context import BOUND_BITS, working
from flintloc.prove.dense.proof import Setting
from flintloc.prove.dense.witness import Witness
from flintloc.prove.wide import by_index, hermitian
from flintloc.prove.wide.congruent import congruent
from flintloc.prove.wide.moduli import Members
from flintloc.solve.wide.proof import NOISE_BITS, WideProof


def prove_hermitian(
    setting: Setting, a: Members, precise: Callable[[BallMatrix], Witness]
) -> WideProof | None:
    """The proof for A, which is the setting's matrix, and its metric B."""
    b = None if setting.metric is None else Members(setting.metric)
    prec = max(setting.prec, BOUND_BITS)
    for frame, in_doubles in _frames(a, b, precise, prec):
        weights = Weights()
        with working(BOUND_BITS if in_doubles else prec):
            pencil = congruent(a, b, *frame, weights)
        if pencil is None:
            continue
        with working(prec):
            guesses = weightings(pencil)
            classical = [by_index.gershgorin_ends(setting.matrix)] if b is None else []
            ends = by_index.tightest(by_index.ends(pencil, guesses), *classical)
            is_real = a.is_real and (b is None or b.is_real)
            basis = None if setting.wants == "values" else frame.basis
            claims = hermitian.prove_claims(pencil, ends, basis, is_real=is_real)
            record = WideWitness(
                (hermitian.census(ends),), HermitianChoices(*frame, dict(weights), guesses)
            )
            noise = log_norm(a.base) + 2 * log_norm(frame.basis) - prec + NOISE_BITS
        is_held = [in_doubles or log2(claim.value.ball.rad()) > noise for claim in claims]
        return WideProof(claims, setting, record, is_held)
    return None


def _frames(
    a: Members, b: Members | None, precise: Callable[[BallMatrix], Witness], prec: int
) -> Iterator[tuple[Frame, bool]]:
    """Each with whether it is in doubles."""
    with working(prec):
        frame = frame_in_doubles(Sketch.of(a), None if b is None else Sketch.of(b))
    if frame is not None:
        yield frame, True
    with working(prec + BOUND_BITS):
        middle, metric = _middle(a), None if b is None else _middle(b)
        guide = middle
        if metric is not None:
            guide = type(middle + metric)(metric).solve(middle, nonstop=True).mid()
        if not all(entry.is_finite() for entry in guide.entries()):
            return
        frame = frame_of(precise(guide), middle, metric)
    yield frame, False


def _middle(members: Members) -> BallMatrix:
    middle = members.base.mid()
    return ((middle + adjoint(middle)) / 2).mid()
