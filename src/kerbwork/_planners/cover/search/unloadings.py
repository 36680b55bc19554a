"""Moving and dropping the visits to dump sites. New ones also come with `recreate`."""

from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.prices import Prices
from kerbwork._planners.cover.search.state import (
    UNASSIGNED,
    State,
    add_unloading,
    backward,
    bridged,
    change_gate,
    drop_unloading,
    has_a_load,
    insert,
    onward,
    remove,
)
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, randrange


@subroutine
def move_unloading(data: SearchData, state: State, rng: Rng, task: int, prices: Prices) -> None:
    """Mostly join the task's trip to the one before; then split it wherever that is best."""
    elements = state.elements
    if elements[task].trip != elements[task].route and randrange(rng, 4):
        drop_unloading(data, state, elements[task].trip)
    opener = elements[elements[task].trip]
    capacity, excess = data.routes[opener.route - data.tasks].capacity, opener.load
    least, best, gate = prices.overload * max(excess, 0), UNASSIGNED, UNASSIGNED
    at, load = opener.next, 0
    if has_a_load(data, elements[task].trip):
        at, load = opener.route, data.routes[opener.route - data.tasks].aboard
    while elements[at].next < data.tasks:
        here, there = elements[at], elements[elements[at].next]
        load += here.load if at < data.tasks else 0
        penalty = prices.overload * (max(load - capacity, 0) + max(excess - load, 0))
        for site in range(data.first_gate, data.first_gate + data.gates if penalty < least else 0):
            added = penalty + onward(data, here.site, here.lead, site)[0]
            added += backward(data, site, there.site, there.lag)[0] - bridged(state, here.next)
            if added < least and randrange(rng, 5):
                least, best, gate = added, at, site
        at = here.next
    if best != UNASSIGNED:
        remove(data, state, elements[best].next, data.tasks)
        unloading = add_unloading(data, state, best, gate)
        insert(
            data,
            state,
            best if unloading == UNASSIGNED else unloading,
            0,
            state.totals[0].unassigned,
        )
        state.totals[0].unassigned = 0


@subroutine
def tidy_unloadings(data: SearchData, state: State) -> None:
    """Drop those that this move has left with no task on one side, and review the others' gates."""
    entry = 0
    while entry < state.totals[0].saved:
        number = state.saved_at[entry]
        record = state.elements[number]
        unloads = number >= data.tasks + len(data.routes) and record.trip != UNASSIGNED
        if unloads and (record.next >= data.tasks or not has_a_load(data, record.prev)):
            drop_unloading(data, state, number)
        elif unloads:
            _choose_gate(data, state, number)
        entry += 1


@inline
def _choose_gate(data: SearchData, state: State, unloading: int) -> None:
    record = state.elements[unloading]
    here, there = state.elements[record.prev], state.elements[record.next]
    least, best = 1 << 62, record.site
    for site in range(data.first_gate, data.first_gate + data.gates):
        ticks = onward(data, here.site, here.lead, site)[0]
        ticks += backward(data, site, there.site, there.lag)[0]
        if ticks < least:
            least, best = ticks, site
    if best != record.site:
        change_gate(data, state, unloading, best)
