"""Build a first tour of a large problem, as for the rural postman problem.

Inserting tasks one by one gets a city's large-scale order wrong, and local moves mend that slowly.
Here tasks are joined greedily into paths, to settle their directions. An assignment then gives each
task its best successor, and the cycles that result are patched into one (Karp, 1979).

A visit is 2 × a task's site + its way, so `visit >> 1` is its site, and `visit ^ 1` is the same
task the other way round.
"""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.programmes.assignment import cheapest_assignment

_MIN_TASKS = 1000
"""A problem with fewer tasks starts from cheapest insertion alone."""
_FIRST_ROUND_NEIGHBOURS = 8
"""How many neighbours each task is offered in the first round of joining."""
_MAX_ENDS_COMPARED = 600
"""The most loose ends that are paired at once by looking at all pairs."""
_ASSIGNMENT_PRECISION = 0.005
"""The precision of the assignment, as a share of the spacing."""
_LOOSE = -1
"""What an end is joined to before it has been joined."""


def suits_postman(data: SearchData) -> bool:
    """Return True for a large problem with no hours, breaks, dump sites or unserved tasks."""
    is_plain = not (data.is_timed or data.allow_unserved or data.gate_count)
    return data.task_count >= _MIN_TASKS and is_plain


def tour_each_district(data: SearchData, route_of: Ints) -> list[Ints]:
    """Return each route's sites, in the order of a tour of the tasks that `route_of` gives it."""
    tours = postman_tours(data, route_of, len(data.routes))
    depots = data.routes["depot_site"].tolist()
    return [
        _rotate_to_depot(data, tour, depot) >> 1 for tour, depot in zip(tours, depots, strict=True)
    ]


def split_giant_tour(data: SearchData, demand: Ints, service_ticks: Floats) -> list[Ints]:
    """Return each route's sites, cut from one tour of all the tasks.

    Each route takes as much of the tour as fits, and the last takes all the rest.
    """
    (tour,) = postman_tours(data, np.zeros(data.task_count, int), 1)
    tour = _rotate_to_depot(data, tour, data.first_depot)
    between = data.distances.between_visits
    routes = []
    for route in data.routes[:-1]:
        length = 0
        if len(tour):
            depot_visit = np.array([2 * route["depot_site"]])
            drives = between(np.r_[depot_visit, tour[:-1]], tour)
            ticks = np.cumsum(drives + service_ticks[tour >> 1])
            fits = np.cumsum(demand[tour >> 1]) <= route["capacity"] - route["initial_load"]
            fits &= ticks + between(tour, depot_visit) <= route["max_ticks"]
            length = np.flatnonzero(fits).max(initial=-1) + 1
        routes.append(tour[:length] >> 1)
        tour = tour[length:]
    return [*routes, tour >> 1]


def _rotate_to_depot(data: SearchData, tour: Ints, depot_site: int) -> Ints:
    """Return a closed tour so that it starts where the drives to and from the depot add least."""
    if not len(tour):
        return tour
    between = data.distances.between_visits
    previous = np.roll(tour, 1)
    depot_visit = np.array([2 * depot_site])
    detours = between(previous, depot_visit) + between(depot_visit, tour) - between(previous, tour)
    return np.roll(tour, -detours.argmin())


def postman_tours(data: SearchData, group_of: Ints, group_count: int) -> list[Ints]:
    """Return the visits of a closed tour for each group of tasks. `group_of` is by [site]."""
    paths = _GreedyPaths(data, group_of).join_all(group_count)
    visit_of, next_in_path = np.empty((2, data.task_count), np.int64)
    for path in paths:
        visit_of[path >> 1] = path
        next_in_path[path >> 1] = np.roll(path, -1) >> 1
    # With the paths' own links among the candidates, an assignment is sure to exist.
    candidates = np.c_[data.successors, next_in_path]
    sites = np.arange(data.task_count)[:, None]
    is_usable = (group_of[candidates] == group_of[sites]) & (candidates != sites)
    is_usable[:, -1] = True
    tails, _ = np.nonzero(is_usable)
    heads = candidates[is_usable]
    ticks = data.distances.between_visits(visit_of[tails], visit_of[heads])
    successor = cheapest_assignment(tails, heads, ticks, _ASSIGNMENT_PRECISION * data.spacing_ticks)
    while _patch_cycles(data, visit_of, successor, tails, heads):
        pass
    successor_list = successor.tolist()
    return [
        visit_of[_follow_cycle(successor_list, int(path[0]) >> 1)] if len(path) else path
        for path in paths
    ]


class _GreedyPaths:
    """Join tasks end to end into paths, the nearest ends first.

    Each task has two ends. An end is numbered as the visit that finishes there.
    """

    def __init__(self, data: SearchData, group_of: Ints) -> None:
        self._data = data
        self._group_of_end = group_of.repeat(2)
        self._joined_to = [_LOOSE] * (2 * data.task_count)
        self._far_end = [end ^ 1 for end in range(2 * data.task_count)]
        """The other end of the same path, for each loose end."""

    def join_all(self, group_count: int) -> list[Ints]:
        """Return the visits of one path through all the tasks of each group."""
        for neighbour_count in (_FIRST_ROUND_NEIGHBOURS, self._data.successors.shape[1]):
            ends = self._loose_ends()
            neighbours = self._data.successors[ends >> 1, :neighbour_count]
            self._join_nearest(ends[:, None], np.c_[2 * neighbours, 2 * neighbours + 1])
        return [self._finish_path(group) for group in range(group_count)]

    def _loose_ends(self) -> Ints:
        return np.flatnonzero(np.array(self._joined_to) == _LOOSE)

    def _join_nearest(self, ends: Ints, partners: Ints) -> None:
        """Join these pairs of ends, the nearest first, where that closes no cycle."""
        joined_to = self._joined_to
        far_end = self._far_end
        ends, partners = np.broadcast_arrays(ends, partners)
        is_candidate = np.array(joined_to)[partners] == _LOOSE
        is_candidate &= self._group_of_end[ends] == self._group_of_end[partners]
        ends = ends[is_candidate]
        partners = partners[is_candidate]
        between = self._data.distances.between_visits
        ticks = np.minimum(between(ends, partners ^ 1), between(partners, ends ^ 1))
        order = np.argsort(ticks, kind="stable")
        for end, partner in zip(ends[order].tolist(), partners[order].tolist(), strict=True):
            are_loose = joined_to[end] == joined_to[partner] == _LOOSE
            if are_loose and partner not in (end, far_end[end]):
                joined_to[end] = partner
                joined_to[partner] = end
                first = far_end[end]
                last = far_end[partner]
                far_end[first] = last
                far_end[last] = first

    def _finish_path(self, group: int) -> Ints:
        """Join a group's remaining paths into one, and return its visits."""
        while True:
            loose_ends = self._loose_ends()
            ends = loose_ends[self._group_of_end[loose_ends] == group]
            if len(ends) <= 2:
                break
            self._join_nearest(ends[:_MAX_ENDS_COMPARED, None], ends[:_MAX_ENDS_COMPARED])
        visits = (ends[:1] ^ 1).tolist()
        while visits and self._joined_to[visits[-1]] != _LOOSE:
            visits.append(self._joined_to[visits[-1]] ^ 1)
        return np.array(visits, np.int64)


def _patch_cycles(
    data: SearchData, visit_of: Ints, successor: Ints, tails: Ints, heads: Ints
) -> bool:
    """Join cycles of `successor` by some of these links, the cheapest first.

    Two cycles are joined by swapping the successors of one task in each. Return False if no link
    joins any two.
    """
    cycle_count, cycle_of = connected_components(
        csr_array((np.ones(data.task_count), (range(data.task_count), successor)))
    )
    is_joining = cycle_of[tails] != cycle_of[heads]
    predecessor = np.argsort(successor)
    sites = tails[is_joining]
    partners = predecessor[heads[is_joining]]

    def to_successor_of(origins: Ints, others: Ints) -> Ints:
        return data.distances.between_visits(visit_of[origins], visit_of[successor[others]])

    new_ticks = to_successor_of(sites, partners) + to_successor_of(partners, sites)
    increases = new_ticks - to_successor_of(sites, sites) - to_successor_of(partners, partners)
    order = np.argsort(increases, kind="stable")
    swaps = np.c_[sites, partners, cycle_of[sites], cycle_of[partners]][order]
    # Of the many links between two cycles, the cheapest will do.
    _, _, cycles, partner_cycles = swaps.T
    _, cheapest = np.unique(cycles * cycle_count + partner_cycles, return_index=True)

    joined_cycles = DisjointSet(range(cycle_count))
    swapped: set[int] = set()
    for site, partner, cycle, partner_cycle in swaps[np.sort(cheapest)].tolist():
        if swapped.isdisjoint((site, partner)) and joined_cycles.merge(cycle, partner_cycle):
            successor[site], successor[partner] = successor[partner], successor[site]
            swapped |= {site, partner}
    return bool(swapped)


def _follow_cycle(successor: list[int], first: int) -> list[int]:
    """Return the sites of a cycle, starting from `first`."""
    sites = [first]
    while successor[sites[-1]] != first:
        sites.append(successor[sites[-1]])
    return sites
