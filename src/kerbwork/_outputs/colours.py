"""Colours for routes and sectors."""

import colorsys
from collections.abc import Sequence
from functools import cache

import numpy as np

from kerbwork._base.arrays import Floats

# Dark enough to read on the pale map; the first ones differ most, also to colour-blind eyes.
_FIRST = (
    *("#1565c0", "#c94700", "#00796b", "#ad1457", "#6a3fb5", "#8d6e00"),
    *("#007ba3", "#6d4c41", "#4a7c28", "#d12f6a", "#283593", "#b71c1c"),
)
_MOST_LUMINANCE = 0.18  # for white text to be read on it
_GOLDEN_TURN = 0.381966


def colour(number: int) -> str:
    if number < len(_FIRST):
        return _FIRST[number]
    hue, lightness = number * _GOLDEN_TURN % 1, (0.30, 0.42, 0.36)[number % 3]
    while _luminance(rgb := colorsys.hls_to_rgb(hue, lightness, 0.75)) > _MOST_LUMINANCE:
        lightness -= 0.01
    return "#" + bytes(round(255 * part) for part in rgb).hex()


def _luminance(rgb: Sequence[float]) -> float:
    red, green, blue = (((part + 0.055) / 1.055) ** 2.4 for part in rgb)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def distinct_colours(groups: Sequence[Floats]) -> list[int]:
    """A colour number for each group of points, shared by no two neighbours and spread widely."""
    from scipy.spatial import KDTree

    points, owner = np.concatenate(groups), np.repeat(range(len(groups)), list(map(len, groups)))
    middles = np.array([group.mean(axis=0) for group in groups])
    _, close = KDTree(points).query(points, k=range(1, min(10, len(points)) + 1))
    touching = np.zeros((len(groups), len(groups)), bool)
    touching[owner[:, None], owner[close]] = True
    touching |= touching.T
    spacing = np.ptp(points, axis=0).max() / len(groups) ** 0.5 + 1
    numbers = np.full(len(groups), -1)
    for group in np.argsort(-touching.sum(axis=1), kind="stable"):
        done = np.flatnonzero(numbers >= 0)
        away = np.linalg.norm(middles[done] - middles[group], axis=1) / spacing
        palette = np.array(
            [_shade(number) for number in range(max(len(_FIRST), numbers.max() + 1))]
        )
        unlike = np.linalg.norm(palette[:, None] - palette[numbers[done]], axis=2)
        # The nearer another group is, the more its colour should differ.
        room = (unlike + np.where(touching[group, done], 0, away / 2)).min(axis=1, initial=np.inf)
        numbers[group] = room.argmax() if room.max() > 0 else len(palette)
    return numbers.tolist()


@cache
def _shade(number: int) -> Floats:
    return np.array(list(bytes.fromhex(colour(number)[1:]))) / 255
