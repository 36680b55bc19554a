"""Choose colours for routes and sectors."""

import colorsys
from collections.abc import Sequence
from functools import cache

import numpy as np

from kerbwork._base.arrays import Bools, Floats

_FIXED_PALETTE = (
    "#1565c0",
    "#c94700",
    "#00796b",
    "#ad1457",
    "#6a3fb5",
    "#8d6e00",
    "#007ba3",
    "#6d4c41",
    "#4a7c28",
    "#d12f6a",
    "#283593",
    "#b71c1c",
)
"""These are dark enough for the pale map. The first ones differ most, also to colour-blind eyes."""

# Further colours step round the hues by the golden angle, as a share of a turn, and take the
# lightnesses in rotation.
_HUE_STEP = 0.381966
_LIGHTNESSES = (0.30, 0.42, 0.36)
_SATURATION = 0.75
_MAX_LUMINANCE = 0.18
"""A colour is darkened to this relative luminance, so that white text can be read on it."""
_NEIGHBOUR_POINTS = 10
"""Two groups touch if one has a point among this many that are nearest to a point of the other."""


def colour(number: int) -> str:
    """Return a colour of the endless palette, counting from 0, in the form `#rrggbb`."""
    if number < len(_FIXED_PALETTE):
        return _FIXED_PALETTE[number]
    hue = number * _HUE_STEP % 1
    lightness = _LIGHTNESSES[number % len(_LIGHTNESSES)]
    while _luminance(colorsys.hls_to_rgb(hue, lightness, _SATURATION)) > _MAX_LUMINANCE:
        lightness -= 0.01
    rgb = colorsys.hls_to_rgb(hue, lightness, _SATURATION)
    return "#" + bytes(round(255 * channel) for channel in rgb).hex()


def _luminance(rgb: Sequence[float]) -> float:
    """Return the relative luminance of an sRGB colour whose channels run from 0 to 1."""
    red, green, blue = (((channel + 0.055) / 1.055) ** 2.4 for channel in rgb)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def distinct_colours(groups: Sequence[Floats]) -> list[int]:
    """Return a colour number for each group of points, such that no two that touch share one.

    Groups are coloured greedily, those with the most neighbours first. The nearer two groups are,
    the more their colours should differ.
    """
    points = np.concatenate(groups)
    is_touching = _find_touching(groups)
    middles = np.array([group.mean(axis=0) for group in groups])
    typical_spacing = np.ptp(points, axis=0).max() / len(groups) ** 0.5 + 1
    colour_of = np.full(len(groups), -1)
    for group in np.argsort(-is_touching.sum(axis=1), kind="stable"):
        coloured = np.flatnonzero(colour_of >= 0)
        separation = np.linalg.norm(middles[coloured] - middles[group], axis=1) / typical_spacing
        palette_size = max(len(_FIXED_PALETTE), colour_of.max() + 1)
        palette = np.array([_rgb(number) for number in range(palette_size)])
        # This is indexed by [colour, coloured group]. Distance on the map makes up for likeness.
        contrast = np.linalg.norm(palette[:, None] - palette[colour_of[coloured]], axis=2)
        contrast += np.where(is_touching[group, coloured], 0, separation / 2)
        worst_contrast = contrast.min(axis=1, initial=np.inf)
        # If neighbours have every colour so far, the palette grows by one.
        colour_of[group] = worst_contrast.argmax() if worst_contrast.max() > 0 else palette_size
    return colour_of.tolist()


def _find_touching(groups: Sequence[Floats]) -> Bools:
    """Return whether two groups of points are neighbours, indexed by [group, group]."""
    from scipy.spatial import KDTree

    points = np.concatenate(groups)
    group_of = np.repeat(range(len(groups)), list(map(len, groups)))
    ranks = range(1, min(_NEIGHBOUR_POINTS, len(points)) + 1)
    _, nearest = KDTree(points).query(points, k=ranks)
    is_touching = np.zeros((len(groups), len(groups)), bool)
    is_touching[group_of[:, None], group_of[nearest]] = True
    return is_touching | is_touching.T


@cache
def _rgb(number: int) -> Floats:
    """Return the red, green and blue of a colour of the palette, each from 0 to 1."""
    return np.array(list(bytes.fromhex(colour(number).removeprefix("#")))) / 255
