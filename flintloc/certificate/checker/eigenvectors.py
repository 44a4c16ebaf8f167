"""The eigenvectors of a defective eigenvalue, and left vectors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .bases import BallSpan, Span, identity_rows
from .bounds import located, require
from .matrices import Matrix, identity
from .reading import matrix
from .solving import kernel, solve
from .spaces import Frame, Space, check_inside


def eigenspace(
    value: Any, space: Space, span: BallSpan, restricted: Matrix, is_left: bool = False
) -> BallSpan:
    """V times the kernel of M − λ, in the normal form of the claimed columns or rows."""
    require(len(space.nullities) > 1, "the dimension of the eigenspace is not proved")
    size, dimension, height = space.region.size, space.nullities[1], span.centre.height
    claimed = (
        matrix(value, (dimension, height)).transpose()
        if is_left
        else matrix(value, (height, dimension))
    )
    coordinates = kernel(restricted.shifted(space.region.box), size - dimension, span.bits)
    return span._replace(centre=span.centre @ coordinates).normal_form(identity_rows(claimed))


def check_left(
    frame: Frame,
    spaces: list[Space],
    spans: Sequence[Span | BallSpan],
    outer: Sequence[Span | BallSpan],
    restricted: list[Matrix],
    bits: int,
) -> None:
    """The rows W of the inverse of all the V side by side have W·C = M·W and W·V = I."""
    together = Matrix.beside([span.balls() for span in spans])
    rows = solve(together, identity(together.width), bits)
    rows = rows if frame.dual is None else rows @ frame.dual()
    is_real, start = all(m is None or m.is_real() for m in (frame.metric, frame.embedding)), 0
    is_real = is_real and (frame.dual is None or frame.dual().is_real())
    for k, (space, span, block) in enumerate(zip(spaces, outer, restricted, strict=True)):
        own = rows.part(range(start, start := start + space.region.size))
        dual = BallSpan(own.transpose(), is_real and span.is_real, bits)
        located(f"enclosure {k}", _check_left, space, span, dual, block)


def _check_left(space: Space, span: Span | BallSpan, dual: BallSpan, restricted: Matrix) -> None:
    record = space.claim.record
    # The basis is V·S⁻¹, where S is the rows of V in which it is the identity.
    rows = record.get("basis", lambda value: identity_rows(matrix(value, span.centre.shape())))
    left = span.balls().part(rows) @ dual.centre.transpose()
    left = left.flattened() if dual.is_real else left
    check_inside(record, "left_basis", left)
    if "left_eigenvectors" in record:
        if space.nullities[1:2] != [space.region.size]:
            found = record.get(
                "left_eigenvectors", eigenspace, space, dual, restricted.transpose(), True
            )
            left = found.enclosure().transpose()
        check_inside(record, "left_eigenvectors", left)
