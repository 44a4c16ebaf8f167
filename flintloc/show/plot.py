"""Pictures of results. They are drawn from midpoints in doubles, and prove nothing."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from flint import acb, arb

from flintloc.balls import largest, log2
from flintloc.claims.partial import PartialClaims
from flintloc.claims.singular import SingularClaims
from flintloc.context import BOUND_BITS, working
from flintloc.errors import FlintlocError
from flintloc.show.tables import value_title

_POINT, _CLUSTER, _GUIDE = "#1f5fa8", "#c8501e", "#bbbbbb"
_VISIBLE = 1e-3  # the share of the picture below which a ball is not drawn
_ONE_SPOT = 1e-6  # and below which two values get one label
_PLAIN_DECADES = 100  # beyond 1e±100, the axes are in units of a power of ten
_MOST_LABELS = 40
_LEAST_SHARE = 0.8, 0.3  # of the longer side, for the width and for the height


def new_axes(*, headless: bool) -> Any:
    """Axes on a new figure: one that pyplot shows, or else one that can only be saved."""
    try:
        if headless:
            from matplotlib.figure import Figure as new_figure
        else:
            from matplotlib.pyplot import figure as new_figure  # type: ignore[assignment]
    except ImportError:
        raise FlintlocError("plots need matplotlib: install flintloc's `plot` extra") from None
    return new_figure(layout="constrained").add_subplot()


def plot(result: Any, ax: Any = None) -> Any:
    """Draw a result on `ax`, or on a new figure, and return the axes."""
    ax = new_axes(headless=False) if ax is None else ax
    with working(BOUND_BITS):
        if isinstance(result, SingularClaims):
            _draw_singular_values(result, ax)
        elif isinstance(result, PartialClaims) and result._firsts is not None:
            _draw_by_index(result, ax)
        else:
            _draw_plane(result, ax)
    ax.set_title(value_title(result), fontsize="medium")
    return ax


def _decades(result: Any) -> int:
    """The power of ten that the values are drawn in units of."""
    reach = log2(largest(entry.value.abs_upper() for entry in result)) * math.log10(2)
    return math.floor(reach) if _PLAIN_DECADES < abs(reach) < math.inf else 0


def _draw_by_index(result: PartialClaims, ax: Any) -> None:
    """Real values against their places in the spectrum, so that each copy has its own marker."""
    decades = _decades(result)
    singles = [space.is_single for space in result for _ in range(space.multiplicity)]
    balls = [value / arb(10) ** decades for value in result.values]
    for is_single, colour, marker in ((True, _POINT, "o"), (False, _CLUSTER, "s")):
        if chosen := [at for at, single in enumerate(singles) if single == is_single]:
            heights, radii = (
                [float(part(balls[at])) for at in chosen] for part in (arb.mid, arb.rad)
            )
            label = None if is_single else "cluster: not proved equal"
            ax.errorbar(chosen, heights, radii, fmt=marker, color=colour, label=label)
    if not all(singles):
        ax.legend(fontsize="small")
    # The two ends of a spectrum stand side by side, each under its own indices.
    ticks = range(0, len(balls), math.ceil(len(balls) / 8))
    ax.set_xticks(ticks, [str(result.indices[at]) for at in ticks])
    ax.set(xlabel="index", ylabel="eigenvalue" + f" / 1e{decades}" * bool(decades))
    ax.grid(color=_GUIDE, linewidth=0.4)
    ax.set_axisbelow(True)


def _draw_plane(result: Any, ax: Any) -> None:
    decades = _decades(result)
    balls = [acb(entry.value) / arb(10) ** decades for entry in result]
    span = _frame(ax, balls)
    size = max(min(36, 3000 / max(len(balls), 1)), 2)
    for is_single, colour, marker in ((True, _POINT, "o"), (False, _CLUSTER, "s")):
        chosen = [ball for ball, e in zip(balls, result, strict=True) if e.is_single == is_single]
        if chosen:
            x, y = ([float(getattr(ball, part)) for ball in chosen] for part in ("real", "imag"))
            label = None if is_single else "cluster: not proved equal"
            ax.scatter(x, y, size, colour, marker=marker, label=label, linewidths=0, zorder=3)
        for ball in chosen:
            if float(ball.rad()) > _VISIBLE * span:
                _draw_enclosure(ax, ball, colour)
    _label_counts(ax, balls, [entry.multiplicity for entry in result], span)
    if not all(entry.is_single for entry in result):
        ax.legend(fontsize="small")
    unit = f" / 1e{decades}" if decades else ""
    ax.set(xlabel=f"real part{unit}", ylabel=f"imaginary part{unit}")


def _frame(ax: Any, balls: list[acb]) -> float:
    """Show every ball at equal scales on the two axes, and return the width of the view."""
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
    ax.set_aspect("equal")
    ax.autoscale(False)
    for line in (ax.axhline, ax.axvline):
        line(0, color=_GUIDE, linewidth=0.7, zorder=1)
    return span


def _draw_enclosure(ax: Any, ball: acb, colour: str) -> None:
    (left, right), (low, high) = (
        (float(part.lower()), float(part.upper())) for part in (ball.real, ball.imag)
    )
    # A real ball has no height, and shows as a thick line.
    width = 3 if low == high else 1
    corners = [left, right, right, left], [low, low, high, high]
    ax.fill(*corners, color=colour, alpha=0.3, linewidth=width, zorder=2)


def _label_counts(ax: Any, balls: list[acb], counts: list[int], span: float) -> None:
    """Mark a multiplicity as ×m, and distinct values under one marker as 1+1 or 2+1."""
    spots = defaultdict(list)
    for ball, count in zip(balls, counts, strict=True):
        point = complex(ball)
        spots[round(point.real / span / _ONE_SPOT), round(point.imag / span / _ONE_SPOT)].append(
            (point, count)
        )
    labelled = [spot for spot in spots.values() if sum(count for _, count in spot) > 1]
    for spot in sorted(labelled, key=lambda spot: -sum(count for _, count in spot))[:_MOST_LABELS]:
        here = [count for _, count in spot]
        text = "+".join(map(str, here)) if len(here) <= 3 else f"{sum(here)} close"
        point = spot[0][0]
        ax.annotate(
            f"×{here[0]}" if len(here) == 1 else text,
            (point.real, point.imag),
            xytext=(12, 10),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "relpos": (0, 0)},
            fontsize="small",
        )


def _draw_singular_values(result: SingularClaims, ax: Any) -> None:
    """Their logarithms, in order: on a line they would crowd towards 0."""
    points = [(k, log2(value) * math.log10(2)) for k, value in enumerate(result.s, 1) if value > 0]
    ax.scatter([k for k, _ in points], [height for _, height in points], 20, _POINT)
    zeros = len(result.s) - len(points)
    ax.set(xlabel="index" + f" ({zeros} that hold 0 are not drawn)" * bool(zeros), ylabel="log₁₀ σ")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.grid(color=_GUIDE, linewidth=0.4)
    ax.set_axisbelow(True)
