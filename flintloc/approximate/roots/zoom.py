"""Jumping to the scale of a tight cluster, which simultaneous iterations near only linearly.

A cluster of m roots has one simple root of p^(m−1) at its heart. Newton's method finds that, and
the Newton polygon of the Taylor series there tells how far away the m roots are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from flint import acb

from flintloc.approximate.roots.doubles import Array, chunks, magnitude
from flintloc.approximate.roots.layout import Frame
from flintloc.approximate.roots.nodes import Nodes, Survey
from flintloc.approximate.roots.starts import derivative, polygon_points
from flintloc.balls import log2
from flintloc.context import working
from flintloc.prove.evaluation import IntegerForm

# On a circle of m nodes around a cluster, neighbours are 2π corrections apart.
_LINK = 8
_CLEARANCE = 3  # other nodes must be this many times farther from the centre than the members
_GAIN_BITS = 2  # a restart must shrink the cluster by this much


def zoom_in(nodes: Nodes, survey: Survey, prec: int) -> bool:
    """Restart each cluster that is much tighter than its nodes. Tell whether there was one."""
    moved = np.zeros(len(nodes.points), bool)
    for frame in survey.layout.frames:
        for members, radius in _clusters(survey, frame):
            if not moved[members].any() and not survey.is_blurred[members].all():
                moved[members] = _restart(nodes, members.tolist(), radius, prec)
    return bool(moved.any())


def _clusters(survey: Survey, frame: Frame) -> Iterator[tuple[Array, float]]:
    """The sets of nodes that crowd each other and stand clear of the rest, with log₂ radii."""
    reach = _LINK * np.exp2(survey.errors[frame.members] - frame.unit)
    free = frame.is_resolved & (survey.loads[frame.members] > -math.log2(4 * _LINK))
    while free.any():
        group = _component(frame.points, reach, free)
        lengths = np.abs(frame.points - frame.points[group].mean())
        radius = lengths[group].max()
        if len(group) > 1 and (lengths < _CLEARANCE * radius).sum() == len(group):
            yield frame.members[group], math.log2(radius) + frame.unit


def _component(points: Array, reach: Array, free: Array) -> Array:
    """Take from `free` one set of points that are linked by overlapping discs."""
    layers = [np.flatnonzero(free)[:1]]
    while len(front := layers[-1]):
        free[front] = False
        rest = np.flatnonzero(free)
        linked = np.zeros(len(rest), bool)
        for rows in chunks(len(front), len(rest)):
            near = front[rows, None]
            linked |= (np.abs(points[near] - points[rest]) < reach[near] + reach[rest]).any(axis=0)
        layers.append(rest[linked])
    return np.concatenate(layers)


def _restart(nodes: Nodes, members: list[int], radius: float, prec: int) -> bool:
    count = len(members)
    with working(prec):
        mean = (sum((nodes.points[index] for index in members), acb()) / count).mid()
        centre = _heart(_derivative(nodes.form, count - 1), mean, radius, prec)
        if centre is None:
            return False
        leading = _taylor_size(_derivative(nodes.form, count), count, centre)
        sizes, form = [], nodes.form
        for order in range(count):
            sizes.append(_taylor_size(form, order, centre))
            if not sizes[-1] - leading < (radius - _GAIN_BITS) * (count - order):
                return False
            form = derivative(form)
    offsets = polygon_points([*sizes, leading])
    length = max(magnitude(centre) - offsets.sizes().min(), 0)
    with working(int(length) + 64):
        for index, offset in zip(members, offsets.balls(), strict=True):
            nodes.move(index, centre + offset)
    return True


def _derivative(form: IntegerForm, order: int) -> IntegerForm:
    real, imag, radii = form.real, form.imag, form.radii
    for _ in range(order):
        real, imag, radii = real.derivative(), imag.derivative(), radii.derivative()
    return IntegerForm(real, imag, radii.coeffs())


def _taylor_size(derived: IntegerForm, order: int, centre: acb) -> float:
    # Counting the noise in leaves the nodes of a multiple root just where the proof wants them.
    return log2(derived.bound(centre)) - math.lgamma(order + 1) / math.log(2)


def _heart(form: IntegerForm, start: acb, radius: float, prec: int) -> acb | None:
    """The root of `form` within 2^radius of `start`, if Newton's method goes straight to it."""
    slope, point, last = derivative(form), start, radius
    for _ in range(prec.bit_length() + 8):
        value = form.midpoint_at(point)
        if value.contains(0):
            break
        step = value.mid() / slope.midpoint_at(point).mid()
        if not magnitude(step) < last:
            return None if last > radius - 16 else point
        point, last = (point - step).mid(), magnitude(step) - 1
    return point
