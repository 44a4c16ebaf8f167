"""Values, or the entries of a vector, against their places."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import acb

from flintloc.show.plots.axes import (
    CLUSTER,
    CLUSTER_LABEL,
    POINT,
    SECOND,
    Window,
    limit,
    log10,
    marker_area,
    rule_lightly,
    unit_of,
)


class Point(NamedTuple):
    """One copy of a value."""

    place: int
    ball: acb
    is_single: bool


def draw_linear(ax: Any, points: Sequence[Point], noun: str, window: Window) -> None:
    """Each copy of a value has its own marker, and a bar if its radius shows."""
    unit, mark = unit_of(point.ball for point in points)
    is_real = all(point.ball.imag.is_zero() for point in points)
    series: list[tuple[str, bool | None, str, str, str | None]]
    series = [("real", True, POINT, "o", None if is_real else "real part")]
    series += [("real", False, CLUSTER, "s", CLUSTER_LABEL)]
    series += [] if is_real else [("imag", None, SECOND, "^", "imaginary part")]
    for part, is_single, colour, marker, label in series:
        if chosen := [point for point in points if is_single in (None, point.is_single)]:
            balls = [getattr(point.ball, part) / unit for point in chosen]
            ax.errorbar(
                [point.place for point in chosen],
                list(map(float, balls)),
                [float(ball.rad()) for ball in balls],
                fmt=marker,
                markersize=math.sqrt(marker_area(len(points))),
                markeredgewidth=0,
                color=colour,
                label=label,
            )
    ax.set(xlabel="index", ylabel=noun + mark)
    _finish(ax, window, [None if side is None else float(side / unit) for side in window[2:]])


def draw_logarithmic(ax: Any, points: Sequence[Point], noun: str, window: Window) -> None:
    """The moduli, with the signs told by the markers."""
    shown = [point for point in points if not point.ball.contains(0)]
    kinds = [_kind(point) for point in shown]
    label = "index"
    if len(set(kinds) - {CLUSTER_LABEL}) > 1 and noun != "entry":
        # In ascending order, values of both signs would make a V that says little.
        ranked = sorted(zip(shown, kinds, strict=True), key=lambda pair: -log10(pair[0].ball))
        shown = [point._replace(place=rank) for rank, (point, _) in enumerate(ranked)]
        kinds, label = [kind for _, kind in ranked], "rank by modulus"
    for kind, (colour, marker) in _STYLES.items():
        if chosen := [point for point, own in zip(shown, kinds, strict=True) if own == kind]:
            ax.scatter(
                [point.place for point in chosen],
                [log10(point.ball) for point in chosen],
                marker_area(len(points)),
                colour,
                marker=marker,
                linewidths=0,
                label=None if set(kinds) == {"positive"} else kind,
            )
    if zeros := len(points) - len(shown):
        label += f" ({zeros} that hold 0 are not drawn)"
    ax.set(xlabel=label, ylabel=noun if set(kinds) <= {"positive"} else f"|{noun}|")
    # The heights are exponents, as the values may be beyond the range of doubles.
    ax.yaxis.get_major_locator().set_params(integer=True)
    ax.yaxis.set_major_formatter(lambda height, _: f"$10^{{{height:.8g}}}$")
    _finish(ax, window, [None if side is None else log10(side) for side in window[2:]])


_STYLES = {
    "positive": (POINT, "o"),
    "negative": (SECOND, "v"),
    "not real": ("#7b4fa3", "D"),
    CLUSTER_LABEL: (CLUSTER, "s"),
}


def _kind(point: Point) -> str:
    if not point.is_single:
        return CLUSTER_LABEL
    if not point.ball.imag.contains(0):
        return "not real"
    return "positive" if point.ball.real > 0 else "negative"


def _finish(ax: Any, window: Window, heights: list[float | None]) -> None:
    rule_lightly(ax)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    limit(ax, [*(None if side is None else float(side) for side in window[:2]), *heights])
