"""One round of a singular value decomposition with wide radii."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from flint import acb_mat, arb

from flintloc.approximate.dense.refiner import Refiner
from flintloc.approximate.dense.sizes import log_norm
from flintloc.approximate.wide.arrays import Sketch
from flintloc.approximate.wide.hermitian import frame_of, singular_frame_in_doubles, weightings
from flintloc.approximate.wide.perron import Weights
from flintloc.balls import ZERO, BallMatrix, adjoint, log2
from flintloc.claims.wide import HermitianChoices
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide import singular
from flintloc.prove.wide.enclosure import Enclosure
from flintloc.prove.wide.hermitian import balls
from flintloc.prove.wide.moduli import OutOfRangeError, as_balls
from flintloc.solve.loop import Round
from flintloc.solve.wide.proof import NOISE_BITS
from flintloc.solve.wide.solver import midpoint_witness


class WideSingular(NamedTuple):
    """Both lists descend."""

    values: list[arb]  # by index
    spaces: list[tuple[arb, acb_mat, arb]]  # each group's ball, right basis and ε
    is_held: list[bool]  # for each value, whether the radii outweigh all rounding
    choices: HermitianChoices


def prove_singular(tall: BallMatrix, turn: Round) -> WideSingular | None:
    """The singular values and right singular subspaces of every member."""
    with suppress(OutOfRangeError):
        return _prove_in_range(tall, turn)
    return None


def _prove_in_range(tall: BallMatrix, turn: Round) -> WideSingular | None:
    prec = max(turn.prec, BOUND_BITS)
    turn.report("start")
    with working(prec):
        frame = singular_frame_in_doubles(Sketch.of(enclosure := Enclosure.of(tall)))
        in_doubles = frame is not None
    if frame is None:
        with working(prec + BOUND_BITS):
            gram = (adjoint(tall.mid()) * tall.mid()).mid()
            frame = frame_of(midpoint_witness(Refiner("lapack"), turn, gram), gram, None)
    turn.report("prove")
    with working(prec):
        centres = [centre if centre > 0 else ZERO for centre in frame.centres]
        squares = singular.squares(enclosure, frame.basis, centres, weights := Weights())
        if squares is None:
            return None
        ends = singular.ends(squares, guesses := weightings(squares.pencil))
        values, basis = balls(ends)[::-1], as_balls(frame.basis)
        spaces = singular.right_spaces(tall, basis, squares, ends)[::-1]
        noise = 2 * log_norm(tall) - prec + NOISE_BITS  # in a square
    is_held = [in_doubles or log2(value.rad()) + log2(value.upper()) > noise for value in values]
    choices = HermitianChoices(basis, centres, dict(weights), guesses)
    return WideSingular(values, spaces, is_held, choices)
