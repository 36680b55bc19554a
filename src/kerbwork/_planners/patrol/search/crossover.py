"""A new plan from the routes of two."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.patrol.search.data import SearchData, walk
from kerbwork._planners.patrol.search.gaps import fits
from kerbwork._planners.patrol.search.state import Routes, State, insert
from kerbwork._search.kernels import kernel
from kerbwork._search.kernels.references import by_reference

_NOISE = 0.1
_MOST_BORROWED = 0.5  # of all routes


def crossed(
    data: SearchData, parent: Routes, donor: Routes, rng: np.random.Generator
) -> tuple[Routes, Ints, Ints]:
    """The parent with some of the donor's routes, in place of those that do most the same work.

    Also returns its routes with the borrowed ones first, and those that have changed or will.
    """
    child, count = Routes(parent.visits.copy(), parent.length.copy()), len(parent.length)
    clashes = _clashes(data, donor, parent)
    is_alike = data.shifts[:, None] == data.shifts
    taken, given_up = np.zeros((2, count), bool)
    for _ in range(1 + rng.integers(max(int(count * _MOST_BORROWED), 1))):
        # Next comes the route that best makes up for what has been given up.
        need = clashes[:, given_up].sum(axis=1) + _NOISE * rng.random(count)
        source = np.where(taken, -1, need).argmax()
        taken[source] = True
        overlap = clashes[taken].sum(axis=0) + _NOISE * rng.random(count)
        target = np.where(is_alike[source] & ~given_up, overlap, -1).argmax()
        given_up[target] = True
        child.visits[target], child.length[target] = donor.visits[source], donor.length[source]
    changed = given_up | clashes[taken].any(axis=0)
    return child, np.argsort(~given_up, kind="stable"), np.flatnonzero(changed)


def visits_of(data: SearchData, plan: Routes) -> tuple[Ints, Ints, Ints]:
    """The route, kerb and hour of each."""
    positions = np.arange(plan.visits.shape[1])
    route, position = np.nonzero((positions > 0) & (positions <= plan.length[:, None]))
    visits = plan.visits[route, position]
    return route, data.passages["kerb"][visits["passage"]], visits["hour"]


def _clashes(data: SearchData, one: Routes, other: Routes) -> Ints:
    """[route of one, route of the other]: the share of visits that the repeat rule keeps apart."""
    count = len(one.length)
    holder = np.full((len(data.open_hours), len(data.needs) + 2), count)
    route, kerb, hour = visits_of(data, other)
    for offset in range(3):
        holder[kerb, hour + offset] = route
    route, kerb, hour = visits_of(data, one)
    clashes = np.zeros((count, count + 1))
    np.add.at(clashes, (route, holder[kerb, hour + 1]), 1 / one.length[route])
    return clashes[:, :count]


@kernel
def take_in(data: SearchData, state: State, plan: Routes, order: Ints) -> None:
    """Fill an empty state with the plan's routes in this order, less the visits that do not fit."""
    data, state = by_reference(data), by_reference(state)
    for route in order:
        for wanted in range(1, plan.length[route] + 1):
            visit, position = plan.visits[route, wanted], state.length[route] + 1
            there = walk(data, state.visits[route, position - 1].end, visit.start)
            on = walk(data, visit.end, state.visits[route, position].start)
            kerb = data.passages[visit.passage].kerb
            if fits(data, state, route, position, kerb, visit.hour, there, on):
                state.totals[0].entries = 0
                insert(data, state, route, position, visit.passage, visit.hour)
