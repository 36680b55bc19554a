"""Annealing over centres alone, for the plain p-median, where each kerb goes to the nearest.

A move opens one centre and closes whichever is then missed least. All the closings are priced in
one pass, as in Whitaker's fast interchange.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange
from kerbwork._search.shortest_paths.distances import CELL, CELL_BITS, DistanceTable, distance
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

# A kerb's nearest and second nearest centres, as slots in `centres`, and how far they are.
CLIENT = np.dtype(
    [("weight", "f8"), ("first", "i4"), ("second", "i4"), ("near", "i4"), ("next", "i4")]
)
TOTALS = np.dtype([("cost", "f8"), ("best", "f8")])


class Centres(NamedTuple):
    centres: Ints
    best: Ints
    is_centre: Ints
    clients: StructArray
    closing: Floats
    """[slot]: what closing it would cost if nothing opened."""
    change: Floats
    """[slot]: scratch space."""
    reach: Ints
    """[cell]: the farthest that any of its kerbs is from its second centre."""
    totals: StructArray


def new_centres(weights: Floats, count: int) -> Centres:
    clients = np.zeros(len(weights), CLIENT)
    clients["weight"] = weights
    slots = np.zeros((2, count), np.int32)
    reach = np.zeros(-(-len(weights) // CELL), np.int32)
    marks, totals = np.zeros(len(weights), np.bool_), np.array([(0, np.inf)], TOTALS)
    return Centres(
        slots[0], slots[1], marks, clients, np.zeros(count), np.zeros(count), reach, totals
    )


@kernel
def interchange(
    table: DistanceTable, state: Centres, rng: Rng, moves: int, temperature: float, afresh: bool
) -> None:
    """Try some moves; `afresh` if `state.centres` has been set from outside."""
    if afresh:
        _reassign(table, state, -1)
    for _ in range(moves):
        opened = randrange(rng, len(state.clients))
        if state.is_centre[opened]:
            continue
        slot, change = _best_closing(table, state, opened)
        if change < acceptance_margin(rng, temperature):
            state.centres[slot] = opened
            _reassign(table, state, slot)


@inline
def _best_closing(table: DistanceTable, state: Centres, opened: int) -> tuple[int, float]:
    for slot in range(len(state.centres)):
        state.change[slot] = state.closing[slot]
    saved = 0.0
    for cell in range(len(state.reach)):
        block = table.block[opened >> CELL_BITS, cell]
        if block < 0 and ~block >= state.reach[cell]:
            continue
        for kerb in range(cell * CELL, min((cell + 1) * CELL, len(state.clients))):
            client, apart = state.clients[kerb], distance(table, opened, kerb)
            if apart < client.next:
                saved += client.weight * max(client.near - apart, 0)
                state.change[client.first] -= client.weight * (
                    client.next - max(apart, client.near)
                )
    best = 0
    for slot in range(1, len(state.centres)):
        if state.change[slot] < state.change[best]:
            best = slot
    return best, state.change[best] - saved


@subroutine
def _reassign(table: DistanceTable, state: Centres, changed: int) -> None:
    """Bring all up to date after the slot `changed` got a new centre; -1 for every slot."""
    totals = state.totals[0]
    totals.cost = 0.0
    state.closing.fill(0)
    state.reach.fill(0)
    state.is_centre.fill(False)
    for centre in state.centres:
        state.is_centre[centre] = True
    for kerb in range(len(state.clients)):
        client, first, beyond = state.clients[kerb], changed, changed + 1
        if changed < 0 or client.first == changed or client.second == changed:
            client.near = client.next = UNREACHABLE
            first, beyond = 0, len(state.centres)
        for slot in range(first, beyond):
            apart = distance(table, state.centres[slot], kerb)
            if apart < client.near:
                client.second, client.next = client.first, client.near
                client.first, client.near = slot, apart
            elif apart < client.next:
                client.second, client.next = slot, apart
        totals.cost += client.weight * client.near
        state.closing[client.first] += client.weight * (client.next - client.near)
        state.reach[kerb >> CELL_BITS] = max(state.reach[kerb >> CELL_BITS], client.next)
    if totals.cost < totals.best:
        totals.best = totals.cost
        for slot in range(len(state.centres)):
            state.best[slot] = state.centres[slot]
