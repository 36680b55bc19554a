"""Colours for routes."""

import colorsys

# Dark enough to read on the pale map; the first ones differ most, also to colour-blind eyes.
_FIRST = (
    *("#1565c0", "#e65100", "#00897b", "#ad1457", "#6a3fb5", "#b08800"),
    *("#0097c4", "#6d4c41", "#558b2f", "#e0457b", "#283593", "#c62828"),
)
_GOLDEN_TURN = 0.381966


def colour(number: int) -> str:
    if number < len(_FIRST):
        return _FIRST[number]
    hue, lightness = number * _GOLDEN_TURN % 1, (0.30, 0.42, 0.36)[number % 3]
    return "#" + bytes(round(255 * c) for c in colorsys.hls_to_rgb(hue, lightness, 0.75)).hex()
