"""A first tour of a large problem, as a postman would make it.

Inserting tasks one by one gets a city's large-scale order wrong, and local moves mend that slowly.
Here tasks are chained greedily to settle their directions, an assignment gives each the best
successor, and the loops that result are patched into one (Karp, 1979).

A visit is 2 × a task's site + its way, so `visit ^ 1` is the same task the other way round.
"""

from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.programmes.assignment import cheapest_assignment

_LEAST_TASKS = 1000
_FIRST_CANDIDATES = 8
_MOST_LOOSE_ENDS = 600  # that are paired by looking at all pairs
_PRECISION = 0.005  # of the assignment, as a share of the spacing


def suits_postman(data: SearchData) -> bool:
    return data.tasks >= _LEAST_TASKS and not (data.timed or data.short or data.gates)


def routes_in_districts(data: SearchData, route_of: Ints) -> list[Ints]:
    """[route]: the sites of a tour of its own tasks."""
    tours = postman_tours(data, route_of, len(data.routes))
    yards = data.routes["site"].tolist()
    return [_opened(data, tour, yard) >> 1 for tour, yard in zip(tours, yards, strict=True)]


def routes_along_one_tour(data: SearchData, demand: Ints, service: Floats) -> list[Ints]:
    """[route]: its sites. Each takes what fits of the tour, and the last takes all the rest."""
    (tour,) = postman_tours(data, np.zeros(data.tasks, int), 1)
    tour, between, routes = _opened(data, tour, data.depot), data.distances.of_visits, []
    for route in data.routes[:-1]:
        taken = 0
        if len(tour):
            yard = np.array([2 * route["site"]])
            ticks = np.cumsum(between(np.r_[yard, tour[:-1]], tour) + service[tour >> 1])
            fits = np.cumsum(demand[tour >> 1]) <= route["capacity"] - route["aboard"]
            fits &= ticks + between(tour, yard) <= route["limit"]
            taken = np.flatnonzero(fits).max(initial=-1) + 1
        routes.append(tour[:taken] >> 1)
        tour = tour[taken:]
    return [*routes, tour >> 1]


def _opened(data: SearchData, tour: Ints, yard: int) -> Ints:
    """Starting where the way to and from the yard adds least."""
    between, before, at_yard = data.distances.of_visits, np.roll(tour, 1), np.array([2 * yard])
    added = between(before, at_yard) + between(at_yard, tour) - between(before, tour)
    return np.roll(tour, -added.argmin()) if len(tour) else tour


def postman_tours(data: SearchData, group: Ints, groups: int) -> list[Ints]:
    """For each group of tasks, the visits of a closed tour."""
    chains = _Chains(data, group).joined(groups)
    visit, following = np.empty((2, data.tasks), np.int64)
    for chain in chains:
        visit[chain >> 1], following[chain >> 1] = chain, np.roll(chain, -1) >> 1
    # With the chain's own links among them, an assignment is sure to exist.
    candidates = np.c_[data.after, following]
    sites = np.arange(data.tasks)[:, None]
    is_usable = (group[candidates] == group[sites]) & (candidates != sites)
    is_usable[:, -1] = True
    tails, heads = np.nonzero(is_usable)[0], candidates[is_usable]
    ticks = data.distances.of_visits(visit[tails], visit[heads])
    successor = cheapest_assignment(tails, heads, ticks, _PRECISION * data.spacing)
    while _patch(data, visit, successor, tails, heads):
        pass
    onward = successor.tolist()
    return [visit[list(_loop(onward, chain[:1] >> 1))] for chain in chains]


class _Chains:
    """Tasks joined end to end, the nearest first. An end is named by the visit that it ends."""

    def __init__(self, data: SearchData, group: Ints) -> None:
        self._data, self._group = data, group.repeat(2)
        self._joined_to = [-1] * (2 * data.tasks)
        self._far_end = [end ^ 1 for end in range(2 * data.tasks)]

    def joined(self, groups: int) -> list[Ints]:
        """For each group, the visits of one chain."""
        for count in (_FIRST_CANDIDATES, self._data.after.shape[1]):
            ends = self._loose()
            near = self._data.after[ends >> 1, :count]
            self._join(ends[:, None], np.c_[2 * near, 2 * near + 1])
        return [self._whole(group) for group in range(groups)]

    def _loose(self) -> Ints:
        return np.flatnonzero(np.array(self._joined_to) < 0)

    def _join(self, ends: Ints, others: Ints) -> None:
        joined_to, far_end = self._joined_to, self._far_end
        ends, others = np.broadcast_arrays(ends, others)
        is_open = (np.array(joined_to)[others] < 0) & (self._group[ends] == self._group[others])
        ends, others = ends[is_open], others[is_open]
        between = self._data.distances.of_visits
        ticks = np.minimum(between(ends, others ^ 1), between(others, ends ^ 1))
        order = np.argsort(ticks, kind="stable")
        for end, other in zip(ends[order].tolist(), others[order].tolist(), strict=True):
            if joined_to[end] < 0 and joined_to[other] < 0 and other not in (end, far_end[end]):
                joined_to[end], joined_to[other] = other, end
                first, last = far_end[end], far_end[other]
                far_end[first], far_end[last] = last, first

    def _whole(self, group: int) -> Ints:
        while len(ends := (loose := self._loose())[self._group[loose] == group]) > 2:
            self._join(ends[:_MOST_LOOSE_ENDS, None], ends[:_MOST_LOOSE_ENDS])
        visits = (ends[:1] ^ 1).tolist()
        while visits and (end := self._joined_to[visits[-1]]) >= 0:
            visits.append(end ^ 1)
        return np.array(visits, np.int64)


def _patch(data: SearchData, visit: Ints, successor: Ints, tails: Ints, heads: Ints) -> bool:
    """Join loops by some of these links, the cheapest first. False if none joins any."""
    count, loop = connected_components(
        csr_array((np.ones(data.tasks), (range(data.tasks), successor)))
    )
    joining = loop[tails] != loop[heads]
    ones, others = tails[joining], np.argsort(successor)[heads[joining]]

    def link(tail: Ints, in_place_of: Ints) -> Ints:
        return data.distances.of_visits(visit[tail], visit[successor[in_place_of]])

    added = link(ones, others) + link(others, ones) - link(ones, ones) - link(others, others)
    order, loops, changed = np.argsort(added, kind="stable"), DisjointSet(range(count)), set[int]()
    pairs = np.c_[ones, others, loop[ones], loop[others]][order]
    # Of the many links between two loops, the cheapest will do.
    firsts = np.unique(pairs[:, 2] * count + pairs[:, 3], return_index=True)[1]
    for one, other, *both in pairs[np.sort(firsts)].tolist():
        if changed.isdisjoint((one, other)) and loops.merge(*both):
            successor[one], successor[other] = successor[other], successor[one]
            changed |= {one, other}
    return bool(changed)


def _loop(successor: list[int], firsts: Ints) -> Iterator[int]:
    for first in firsts.tolist():
        yield (site := first)
        while (site := successor[site]) != first:
            yield site
