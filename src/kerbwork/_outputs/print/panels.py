"""Share the space for a page's map among up to four maps, each of some of its steps in turn.

A route that winds about a few blocks, and then drives across town, cannot be followed on one map.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._outputs.print.map_frame import Rectangle

_GAP = 4
_MIN_STEPS_IN_PANEL = 3
_CLEAR_SCALE = 1.0
"""At this many points for each metre a map is clear, and a larger scale gains nothing."""
_CLUTTER_EXPONENT = 1.5
"""A map is harder to follow with this power of its detail, and with its metres to a point."""
_COST_OF_PANEL = 1.08
"""Each further map must make the page easier to follow by this factor."""


class Panel(NamedTuple):
    """A `Panel` is one of a page's maps."""

    place: Rectangle
    steps: slice
    """Which of the page's steps it shows."""


def arrange_panels(
    space: Rectangle, step_points: Sequence[Floats], details: Sequence[float]
) -> list[Panel]:
    """Return the maps that make a page's steps easiest to follow.

    Each step is given by its points, and by how much fine detail it has.
    """
    count = len(step_points)
    lows = np.array([points.min(axis=0, initial=np.inf) for points in step_points])
    highs = np.array([points.max(axis=0, initial=-np.inf) for points in step_points])
    spans_m = np.zeros((count + 1, count + 1, 2))  # by [first step, one past the last, axis]
    for first in range(count):
        spans_m[first, first + 1 :] = np.maximum.accumulate(highs[first:])
        spans_m[first, first + 1 :] -= np.minimum.accumulate(lows[first:])
    step_counts = np.arange(count + 1) - np.arange(count + 1)[:, None]
    is_allowed = (step_counts >= min(_MIN_STEPS_IN_PANEL, count)) & (spans_m >= 0).all(axis=2)
    detail_before = np.cumsum([0, *details])
    detail = (detail_before - detail_before[:, None]).clip(0)
    clutter = np.where(is_allowed, detail**_CLUTTER_EXPONENT, np.inf)

    best_cost = np.inf
    best_panels = [Panel(space, slice(0, count))]
    for places in _layouts(space):
        # This is the least cost of showing the steps before each one on the maps so far.
        costs = np.r_[0, np.full(count, np.inf)]
        first_steps = []
        for place in places:
            totals = costs[:, None] + clutter / np.minimum(place.scale_for(spans_m), _CLEAR_SCALE)
            first_steps.append(totals.argmin(axis=0))
            costs = totals.min(axis=0)
        cost = costs[count] * _COST_OF_PANEL ** len(places)
        if cost < best_cost:
            best_cost = cost
            best_panels = []
            stop = count
            for place, first_before in zip(places[::-1], first_steps[::-1], strict=True):
                best_panels.insert(0, Panel(place, slice(int(first_before[stop]), stop)))
                stop = int(first_before[stop])
    return best_panels


def _layouts(space: Rectangle) -> Iterator[list[Rectangle]]:
    """Yield the ways to divide the space, each in the order in which its maps are read."""
    yield [space]
    yield _stacked(space)
    for share in (0.35, 0.5, 0.65):
        left, right = _side_by_side(space, share)
        yield [left, right]
        yield [left, *_stacked(right)]
        yield [*_stacked(left), right]
        (top_left, bottom_left), (top_right, bottom_right) = _stacked(left), _stacked(right)
        yield [top_left, top_right, bottom_left, bottom_right]
    left, rest = _side_by_side(space, 1 / 3)
    yield [left, *_side_by_side(rest, 0.5)]


def _side_by_side(space: Rectangle, left_share: float) -> list[Rectangle]:
    width = left_share * (space.width - _GAP)
    right = space._replace(left=space.left + width + _GAP, width=space.width - width - _GAP)
    return [space._replace(width=width), right]


def _stacked(space: Rectangle) -> list[Rectangle]:
    height = (space.height - _GAP) / 2
    top = space._replace(bottom=space.bottom + height + _GAP, height=height)
    return [top, space._replace(height=height)]
