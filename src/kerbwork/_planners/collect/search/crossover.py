"""A new plan from the routes of two. A route is the places of its calls."""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData

_WHOLE_ROUTES = 0.5  # of all crossings


def crossed(
    data: SearchData, parent: Sequence[Ints], donor: Sequence[Ints], rng: np.random.Generator
) -> list[Ints]:
    """The parent with some of the donor's routes, or with part of one. It may break rules."""
    child, borrowed = list(parent), dict[int, Ints]()
    is_whole = len(parent) > 1 and rng.random() < _WHOLE_ROUTES
    count = 1 + is_whole * rng.integers(max(len(parent) // 2, 1))
    for source in rng.permutation(len(donor))[:count].tolist():
        # Only a van that is out at the same time can take a route over.
        fit = [
            np.isin(route, donor[source]).sum() + rng.random()
            if data.overlap[source, number] and number not in borrowed
            else -1
            for number, route in enumerate(parent)
        ]
        target = int(np.argmax(fit))
        borrowed[target] = donor[source]
        if not is_whole:
            borrowed[target] = _spliced(data, parent[target], donor[source], rng)
    for target, route in borrowed.items():
        for number in np.flatnonzero(data.overlap[target]).tolist():
            child[number] = _without(data, child[number], route)
        child[target] = route
    return child


def _spliced(data: SearchData, own: Ints, other: Ints, rng: np.random.Generator) -> Ints:
    """Between two places at which they meet, or from one to an end, it goes the other's way."""
    _, here, there = np.intersect1d(own, other, return_indices=True)
    here, there = np.r_[0, here, len(own)], np.r_[0, there, len(other)]
    ends = rng.choice(len(here), 2, replace=False)
    if rng.integers(2):
        ends[0] = rng.choice([0, len(here) - 1])
    first, last = sorted(ends, key=lambda end: here[end])
    part = other[there[first] : there[last]]
    if there[last] < there[first]:
        part = other[there[last] : there[first]][::-1]
    before, after = (_without(data, rest, part) for rest in (own[: here[first]], own[here[last] :]))
    return np.r_[before, part, after]


def _without(data: SearchData, route: Ints, other: Ints) -> Ints:
    """Less its calls at the other's meters."""
    meters = data.sites["meter"]
    return route[(meters[route] == DEPOT) | ~np.isin(meters[route], meters[other])]
