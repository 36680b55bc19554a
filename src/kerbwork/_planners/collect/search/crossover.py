"""Make an offspring from the routes of two plans. A route here is an array of approaches."""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData

_WHOLE_ROUTES_CHANCE = 0.5
"""The share of crossovers that copy whole routes. The others splice in part of one route."""


def crossover(
    data: SearchData, parent: Sequence[Ints], donor: Sequence[Ints], rng: np.random.Generator
) -> list[Ints]:
    """Return the parent's routes with some of the donor's, or with part of one.

    Each donated route replaces the parent's route that is most like it. The offspring may break
    rules, and is repaired when the search loads it.
    """
    copies_whole_routes = len(parent) > 1 and rng.random() < _WHOLE_ROUTES_CHANCE
    extra_count = rng.integers(max(len(parent) // 2, 1))
    donated_count = 1 + extra_count if copies_whole_routes else 1
    replacements: dict[int, Ints] = {}
    for source in rng.permutation(len(donor))[:donated_count].tolist():
        similarity = np.full(len(parent), -1.0)
        for index, route in enumerate(parent):
            # Only a van that is out at the same time can take a route over.
            if data.overlap[source, index] and index not in replacements:
                similarity[index] = np.isin(route, donor[source]).sum() + rng.random()
        target = int(np.argmax(similarity))
        if copies_whole_routes:
            replacements[target] = donor[source]
        else:
            replacements[target] = _splice(data, parent[target], donor[source], rng)

    offspring = list(parent)
    for target, replacement in replacements.items():
        for index in np.flatnonzero(data.overlap[target]).tolist():
            offspring[index] = _without_meters_of(data, offspring[index], replacement)
        offspring[target] = replacement
    return offspring


def _splice(data: SearchData, route: Ints, donor: Ints, rng: np.random.Generator) -> Ints:
    """Return `route` with the part between two cut points replaced by the donor's.

    A cut point is an approach that both routes visit, or an end of the routes.
    """
    _, shared_in_route, shared_in_donor = np.intersect1d(route, donor, return_indices=True)
    route_cuts = np.r_[0, shared_in_route, len(route)]
    donor_cuts = np.r_[0, shared_in_donor, len(donor)]
    chosen = rng.choice(len(route_cuts), 2, replace=False)
    if rng.integers(2):
        chosen[0] = rng.choice([0, len(route_cuts) - 1])
    first, last = sorted(chosen, key=lambda cut: route_cuts[cut])
    if donor_cuts[first] <= donor_cuts[last]:
        segment = donor[donor_cuts[first] : donor_cuts[last]]
    else:
        segment = donor[donor_cuts[last] : donor_cuts[first]][::-1]
    head = _without_meters_of(data, route[: route_cuts[first]], segment)
    tail = _without_meters_of(data, route[route_cuts[last] :], segment)
    return np.r_[head, segment, tail]


def _without_meters_of(data: SearchData, route: Ints, other: Ints) -> Ints:
    """Return `route` without its visits to the meters that `other` visits."""
    places = data.sites["place"]
    return route[(places[route] == DEPOT) | ~np.isin(places[route], places[other])]
