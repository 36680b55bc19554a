"""Anneal the centres of an uncapacitated p-median problem, where each kerb goes to the nearest.

A move opens one centre, and closes whichever is then missed least. All the closings are priced in
one pass, as in Whitaker's fast interchange.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange
from kerbwork._search.shortest_paths.distances import CELL, CELL_BITS, DistanceTable, distance
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

CLIENT = np.dtype(
    [
        ("weight", "f8"),  # The factor on the kerb's distance to its centre.
        ("nearest_slot", "i4"),  # The position in `centres` of its nearest centre.
        ("second_slot", "i4"),  # The same for its second nearest.
        ("nearest_distance", "i4"),
        ("second_distance", "i4"),
    ]
)
COSTS = np.dtype([("current", "f8"), ("best", "f8")])
"""The total costs of the current centres and of the best seen."""
_ALL_SLOTS = -1


class InterchangeState(NamedTuple):
    """An `InterchangeState` holds the open centres, and what is needed to price a swap quickly."""

    centres: Ints
    """The open centre in each slot."""
    best_centres: Ints
    """The cheapest set of centres seen."""
    is_centre: Bools
    """For each kerb, whether it is an open centre."""
    clients: StructArray
    """A `CLIENT` record for each kerb."""
    closing_cost: Floats
    """For each slot, what closing its centre would add if nothing were opened."""
    swap_cost: Floats
    """Scratch space for the same once a candidate has been opened."""
    cell_radius: Ints
    """For each cell of the table, the furthest that one of its kerbs is from its second centre."""
    costs: StructArray
    """A single `COSTS` record."""


def new_interchange_state(weights: Floats, centre_count: int) -> InterchangeState:
    """Allocate a state for kerbs with these weights. The caller must then set its `centres`."""
    kerb_count = len(weights)
    clients = np.zeros(kerb_count, CLIENT)
    clients["weight"] = weights
    return InterchangeState(
        centres=np.zeros(centre_count, np.int32),
        best_centres=np.zeros(centre_count, np.int32),
        is_centre=np.zeros(kerb_count, np.bool_),
        clients=clients,
        closing_cost=np.zeros(centre_count),
        swap_cost=np.zeros(centre_count),
        cell_radius=np.zeros(-(-kerb_count // CELL), np.int32),
        costs=np.array([(0, np.inf)], COSTS),
    )


@kernel
def try_interchanges(
    table: DistanceTable,
    state: InterchangeState,
    rng: Rng,
    move_count: int,
    temperature: float,
    has_new_centres: bool,
) -> None:
    """Try some random swaps. Set `has_new_centres` if the caller has changed `state.centres`."""
    if has_new_centres:
        _reassign_clients(table, state, _ALL_SLOTS)
    for _ in range(move_count):
        candidate = randrange(rng, len(state.clients))
        if state.is_centre[candidate]:
            continue
        slot, cost_change = _best_slot_to_close(table, state, candidate)
        if cost_change < acceptance_margin(rng, temperature):
            state.centres[slot] = candidate
            _reassign_clients(table, state, slot)


@inline
def _best_slot_to_close(
    table: DistanceTable, state: InterchangeState, candidate: int
) -> tuple[int, float]:
    """Return the slot whose centre the candidate best replaces, and the change in cost."""
    for slot in range(len(state.centres)):
        state.swap_cost[slot] = state.closing_cost[slot]
    saving = 0.0
    for cell in range(len(state.cell_radius)):
        # For a far cell the table holds ~(distance between the hubs) in place of a block.
        block = table.block[candidate >> CELL_BITS, cell]
        if block < 0 and ~block >= state.cell_radius[cell]:
            continue
        for kerb in range(cell * CELL, min((cell + 1) * CELL, len(state.clients))):
            client = state.clients[kerb]
            to_candidate = distance(table, candidate, kerb)
            if to_candidate < client.second_distance:
                saving += client.weight * max(client.nearest_distance - to_candidate, 0)
                state.swap_cost[client.nearest_slot] -= client.weight * (
                    client.second_distance - max(to_candidate, client.nearest_distance)
                )
    best_slot = 0
    for slot in range(1, len(state.centres)):
        if state.swap_cost[slot] < state.swap_cost[best_slot]:
            best_slot = slot
    return best_slot, state.swap_cost[best_slot] - saving


@subroutine
def _reassign_clients(table: DistanceTable, state: InterchangeState, changed_slot: int) -> None:
    """Bring the state up to date after one slot, or `_ALL_SLOTS`, got a new centre."""
    costs = state.costs[0]
    costs.current = 0.0
    state.closing_cost.fill(0)
    state.cell_radius.fill(0)
    state.is_centre.fill(False)
    for centre in state.centres:
        state.is_centre[centre] = True
    for kerb in range(len(state.clients)):
        client = state.clients[kerb]
        # Only the new centre needs a look, unless the kerb has lost one of its two nearest.
        start = changed_slot
        stop = changed_slot + 1
        if (
            changed_slot == _ALL_SLOTS
            or client.nearest_slot == changed_slot
            or client.second_slot == changed_slot
        ):
            client.nearest_distance = UNREACHABLE
            client.second_distance = UNREACHABLE
            start = 0
            stop = len(state.centres)
        for slot in range(start, stop):
            to_centre = distance(table, state.centres[slot], kerb)
            if to_centre < client.nearest_distance:
                client.second_slot = client.nearest_slot
                client.second_distance = client.nearest_distance
                client.nearest_slot = slot
                client.nearest_distance = to_centre
            elif to_centre < client.second_distance:
                client.second_slot = slot
                client.second_distance = to_centre
        costs.current += client.weight * client.nearest_distance
        detour = client.second_distance - client.nearest_distance
        state.closing_cost[client.nearest_slot] += client.weight * detour
        cell = kerb >> CELL_BITS
        state.cell_radius[cell] = max(state.cell_radius[cell], client.second_distance)
    if costs.current < costs.best:
        costs.best = costs.current
        for slot in range(len(state.centres)):
            state.best_centres[slot] = state.centres[slot]
