"""Values in the complex plane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Any

from flint import acb

from flintloc.show.plots.axes import (
    CLUSTER,
    CLUSTER_LABEL,
    GUIDE,
    POINT,
    Window,
    limit,
    marker_area,
    unit_of,
)

_VISIBLE = 1e-3  # the share of the picture below which a ball is not drawn
_ONE_SPOT = 1e-6  # and below which two values get one label
_LABEL_ROOM = 0.07, 0.04  # the share of the picture's width that a label needs, across and up
_LEAST_SHARE = 0.8, 0.3  # of the longer side, for the width and for the height
_FAR, _NEAR = 12, 3  # in units of the values' median distance from their middle


def draw_plane(ax: Any, entries: Sequence[Any], window: Window) -> None:
    """Draw entries that have a value, a multiplicity and `is_single`."""
    unit, mark = unit_of(entry.value for entry in entries)
    balls = [acb(entry.value) / unit for entry in entries]
    _frame(ax, _bulk(balls) if all(side is None for side in window) else balls)
    limit(ax, [None if side is None else float(side / unit) for side in window])
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    span = max(right - left, high - low)
    ax.set_aspect("equal" if min(right - left, high - low) > span / 5 else "auto")
    for is_single, colour, marker in ((True, POINT, "o"), (False, CLUSTER, "s")):
        chosen = [ball for ball, e in zip(balls, entries, strict=True) if e.is_single == is_single]
        if chosen:
            x, y = ([float(getattr(ball, part)) for ball in chosen] for part in ("real", "imag"))
            style = {"marker": marker, "label": None if is_single else CLUSTER_LABEL}
            ax.scatter(x, y, marker_area(len(balls)), colour, linewidths=0, zorder=3, **style)
        for ball in chosen:
            if float(ball.rad()) > _VISIBLE * span:
                _draw_enclosure(ax, ball, colour)
    points = [(complex(ball), e.multiplicity) for ball, e in zip(balls, entries, strict=True)]
    inside = [
        (z, count) for z, count in points if left <= z.real <= right and low <= z.imag <= high
    ]
    _label_counts(ax, inside, span, high)
    if not all(entry.is_single for entry in entries):
        ax.legend(fontsize="small")
    outside = sum(count for _, count in points) - sum(count for _, count in inside)
    note = f" ({outside} more outside the window)" * bool(outside)
    ax.set(xlabel=f"real part{mark}{note}", ylabel=f"imaginary part{mark}")


def _bulk(balls: list[acb]) -> list[acb]:
    """All the balls, unless a far few would squash the rest into a point."""
    if len(balls) < 10:
        return balls
    points = list(map(complex, balls))
    middle = complex(median(z.real for z in points), median(z.imag for z in points))
    distances = [abs(z - middle) for z in points]
    usual = median(distances)
    if not max(distances) > _FAR * usual > _ONE_SPOT * abs(middle):
        return balls
    return [ball for ball, far in zip(balls, distances, strict=True) if far <= _NEAR * usual]


def _frame(ax: Any, balls: list[acb]) -> None:
    shown = balls or [acb(0)]
    ends = [
        [float(end) for part in parts for end in (part.lower(), part.upper())]
        for parts in ([ball.real for ball in shown], [ball.imag for ball in shown])
    ]
    centres = [(min(axis) + max(axis)) / 2 for axis in ends]
    widths = [max(axis) - min(axis) for axis in ends]
    size = max(map(abs, centres))
    span = 1.2 * max(widths) if max(widths) > 1e-9 * size else size or 1
    for axis, set_limits in enumerate((ax.set_xlim, ax.set_ylim)):
        half = max(1.2 * widths[axis], _LEAST_SHARE[axis] * span) / 2
        set_limits(centres[axis] - half, centres[axis] + half)
    ax.autoscale(False)
    for line in (ax.axhline, ax.axvline):
        line(0, color=GUIDE, linewidth=0.7, zorder=1)


def _draw_enclosure(ax: Any, ball: acb, colour: str) -> None:
    (left, right), (low, high) = (
        (float(part.lower()), float(part.upper())) for part in (ball.real, ball.imag)
    )
    # A real ball has no height, and shows as a thick line.
    width = 3 if low == high else 1
    corners = [left, right, right, left], [low, low, high, high]
    ax.fill(*corners, color=colour, alpha=0.3, linewidth=width, zorder=2)


def _label_counts(ax: Any, points: list[tuple[complex, int]], span: float, top: float) -> None:
    """Mark a multiplicity as ×m, and distinct values under one marker as 1+1 or 2+1."""
    spots = defaultdict(list)
    for point, count in points:
        spot = point / span / _ONE_SPOT
        spots[round(spot.real), round(spot.imag)].append((point, count))
    taken: list[complex] = []
    for members in sorted(spots.values(), key=lambda members: -sum(count for _, count in members)):
        point, here = members[0][0], [count for _, count in members]
        # A label goes above its point, or below, or further out, wherever there is room.
        for level in (1, -1, 2, -2, 3, -3) if sum(here) > 1 else ():
            place = point / span + 1j * level * _LABEL_ROOM[1]
            if place.imag + _LABEL_ROOM[1] > top / span:
                continue
            gaps = (place - other for other in taken)
            if all(
                abs(z.real) > _LABEL_ROOM[0] or abs(z.imag) > 0.9 * _LABEL_ROOM[1] for z in gaps
            ):
                taken.append(place)
                text = "+".join(map(str, here)) if len(here) <= 3 else f"{sum(here)} close"
                ax.annotate(
                    f"×{here[0]}" if len(here) == 1 else text,
                    (point.real, point.imag),
                    xytext=(0, 15 * level),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0},
                    fontsize="small",
                )
                break
