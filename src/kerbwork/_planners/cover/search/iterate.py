"""Run the search's main loop, and copy routes into and out of its state."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.edits import add_unloading, insert
from kerbwork._planners.cover.search.penalties import Penalties, RankingWeights, penalised_cost
from kerbwork._planners.cover.search.recreate import recreate
from kerbwork._planners.cover.search.ruin import readmit_near, ruin
from kerbwork._planners.cover.search.segment_moves import open_route, try_segment_move
from kerbwork._planners.cover.search.state import LEFT_OUT, UNASSIGNED, State, undo
from kerbwork._planners.cover.search.timetable import (
    commit_changed_times,
    retime,
    time_changed_routes,
)
from kerbwork._planners.cover.search.unloadings import move_unloading, tidy_unloadings
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange, uniform

# These index `Incumbent.summary`.
SCORE = 0
"""The incumbent's cost with its `RankingWeights`, in ticks. It is infinite while there is none."""
COST = 1
"""The incumbent's own cost, in ticks."""
CHANGED_COUNT = 2
"""How many entries of `Incumbent.changed_elements` are in use."""

# These are shares of all moves. The rest are a plain ruin and recreate.
_SEGMENT_MOVE_SHARE = 0.62
_SEGMENT_MOVE_AND_RUIN_SHARE = 0.18
_OPEN_ROUTE_SHARE = 0.005
_MOVE_UNLOADING_SHARE = 0.01

_OVERLOAD_SHARE_BEFORE_RUIN = 0.3
"""The share of its overload that a segment move is charged before a ruin, which may mend it."""

# So many moves in a row start among so many near tasks, to find their distances in the CPU's cache.
_MOVES_PER_FOCUS = 250
_TASKS_PER_FOCUS = 64


class Incumbent(NamedTuple):
    """An `Incumbent` is the best valid plan seen.

    When a better plan comes, only the elements that have changed since are copied.
    """

    elements: StructArray
    summary: Floats
    """Three figures, indexed by `SCORE`, `COST` and `CHANGED_COUNT`."""
    changed_elements: Ints
    """The elements in which the current plan may differ from the incumbent."""
    is_changed: Bools
    """True for those in `changed_elements`, indexed by [element]."""


@kernel
def iterate(
    data: SearchData,
    state: State,
    incumbent: Incumbent,
    rng: Rng,
    move_count: int,
    temperature: float,
    penalties: Penalties,
    weights: RankingWeights,
) -> tuple[int, int]:
    """Try some moves at one temperature. If any tasks are unassigned, the first move places them.

    Return after how many moves no trip was overloaded, and after how many no route was too long or
    late.
    """
    data = by_reference(data)
    state = by_reference(state)
    totals = state.totals[0]
    totals.spare_route = 0
    totals.saved_count = 0
    if data.is_timed:
        for head in range(data.task_count, data.task_count + len(data.routes)):
            retime(data, state, head)
    _recount_imbalance(data, state)
    if not totals.unassigned_count:
        _update_incumbent(data, state, incumbent, weights)

    within_capacity_count = 0
    on_time_count = 0
    idle_cost = _idle_cost(data, state, weights)
    active_tasks = state.active_tasks
    focus = 0
    for move in range(move_count):
        if move % _MOVES_PER_FOCUS == 0:
            focus = randrange(rng, len(active_tasks))
        task = active_tasks[(focus + randrange(rng, _TASKS_PER_FOCUS)) % len(active_tasks)]
        totals.move_number += 1
        totals.saved_count = 0
        old_totals = _snapshot_totals(state)
        old_cost = penalised_cost(state, penalties) + idle_cost + totals.surcharge
        old_cost += penalties.overtime * totals.lateness

        # The annealing threshold is drawn first, so that a hopeless move can be given up early.
        if totals.unassigned_count:
            max_cost = np.inf
            is_accepted = True
        else:
            max_cost = old_cost + acceptance_margin(rng, temperature)
            is_accepted = _perturb(data, state, rng, task, penalties, max_cost - old_cost)
        is_accepted = is_accepted and recreate(data, state, rng, penalties, max_cost)
        new_idle_cost = _idle_cost(data, state, weights) if is_accepted else idle_cost
        slack = max_cost - penalised_cost(state, penalties) - new_idle_cost
        is_accepted = is_accepted and slack >= 0
        if data.is_timed and is_accepted:
            is_accepted = _accept_times(data, state, penalties, slack)

        if is_accepted:
            idle_cost = new_idle_cost
            _update_incumbent(data, state, incumbent, weights)
        else:
            _reject_move(data, state, old_totals)
        within_capacity_count += totals.overload == 0
        on_time_count += totals.overtime == totals.lateness == 0
    return within_capacity_count, on_time_count


@inline
def _snapshot_totals(state: State) -> tuple[int, int, int, int, int, int]:
    """Return the totals that `_reject_move` must put back."""
    totals = state.totals[0]
    return (
        totals.cost,
        totals.overload,
        totals.overtime,
        totals.imbalance,
        totals.split_weight,
        totals.lost_prizes,
    )


@inline
def _reject_move(
    data: SearchData, state: State, old_totals: tuple[int, int, int, int, int, int]
) -> None:
    """Put the plan back as it was before this move."""
    totals = state.totals[0]
    undo(state)
    (
        totals.cost,
        totals.overload,
        totals.overtime,
        totals.imbalance,
        totals.split_weight,
        totals.lost_prizes,
    ) = old_totals
    totals.unassigned_count = 0
    if data.retime_each_edit:
        time_changed_routes(data, state, True)


@inline
def _perturb(
    data: SearchData, state: State, rng: Rng, task: int, penalties: Penalties, max_increase: float
) -> bool:
    """Make the half of a move that comes before `recreate`. Return False if it is given up."""
    draw = uniform(rng)
    is_made = True
    should_ruin = True
    if data.allow_unserved and state.elements[task].trip == LEFT_OUT:
        pass  # The other moves need a task that is in a route.
    elif draw < _SEGMENT_MOVE_SHARE + _SEGMENT_MOVE_AND_RUIN_SHARE:
        should_ruin = draw > _SEGMENT_MOVE_SHARE
        overload_share = _OVERLOAD_SHARE_BEFORE_RUIN if should_ruin else 1.0
        overload_penalty = penalties.overload * overload_share
        is_made = try_segment_move(data, state, rng, task, overload_penalty, max_increase)
    elif draw > 1 - _OPEN_ROUTE_SHARE:
        is_made = open_route(data, state, rng, task)
    elif data.gate_count and draw > 1 - _OPEN_ROUTE_SHARE - _MOVE_UNLOADING_SHARE:
        move_unloading(data, state, rng, task, penalties)
        should_ruin = randrange(rng, 2) == 0
    if is_made and should_ruin:
        ruin(data, state, rng, task)
        if data.allow_unserved:
            # The time that is saved in one place may be worth more in another.
            task_elsewhere = state.active_tasks[randrange(rng, len(state.active_tasks))]
            readmit_near(data, state, rng, task if randrange(rng, 2) else task_elsewhere)
    if is_made and data.gate_count:
        tidy_unloadings(data, state)
    return is_made


@inline
def _accept_times(data: SearchData, state: State, penalties: Penalties, slack: float) -> bool:
    """Keep the move's times and return True, unless keeping time costs more than `slack`."""
    lateness, surcharge = time_changed_routes(data, state, False)
    if surcharge + penalties.overtime * lateness > slack:
        return False
    commit_changed_times(data, state)
    return True


@inline
def _route_ticks(data: SearchData, state: State, route: int) -> int:
    return int(state.elements[data.task_count + route].time + data.routes[route].max_ticks)


@inline
def _recount_imbalance(data: SearchData, state: State) -> None:
    """Count the imbalance from scratch, because the target may have moved since the last batch."""
    totals = state.totals[0]
    totals.imbalance = 0
    if data.even_out:
        for route in range(len(data.routes)):
            totals.imbalance += max(_route_ticks(data, state, route) - totals.target_ticks, 0)


@inline
def _idle_cost(data: SearchData, state: State, weights: RankingWeights) -> float:
    """Return the charge, in ticks, for the trucks that have no task when work is evened out."""
    idle_count = 0
    if data.even_out:
        for head in range(data.task_count, data.task_count + len(data.routes)):
            idle_count += state.elements[head].next == head
    return weights.idle_truck * idle_count


@inline
def _update_incumbent(
    data: SearchData, state: State, incumbent: Incumbent, weights: RankingWeights
) -> None:
    """Note what this move has changed, and make the plan the incumbent if it is valid and best."""
    totals = state.totals[0]
    changed_count = int(incumbent.summary[CHANGED_COUNT])
    for entry in range(totals.saved_count):
        element = state.saved_elements[entry]
        if not incumbent.is_changed[element]:
            incumbent.is_changed[element] = True
            incumbent.changed_elements[changed_count] = element
            changed_count += 1
    longest_ticks = 0
    if data.even_out:
        for route in range(len(data.routes)):
            longest_ticks = max(longest_ticks, _route_ticks(data, state, route))
    score = totals.cost + totals.surcharge + weights.split_weight * totals.split_weight
    score += weights.lost_prize * totals.lost_prizes
    score += weights.longest_route * longest_ticks + _idle_cost(data, state, weights)
    is_better = score < incumbent.summary[SCORE]
    if is_better and not (totals.overload or totals.overtime or totals.lateness):
        incumbent.summary[SCORE] = score
        incumbent.summary[COST] = totals.cost + totals.surcharge
        for entry in range(changed_count):
            element = incumbent.changed_elements[entry]
            incumbent.elements[element] = state.elements[element]
            incumbent.is_changed[element] = False
        changed_count = 0
    incumbent.summary[CHANGED_COUNT] = changed_count


@kernel
def load_sites(data: SearchData, state: State, sites: Ints) -> None:
    """Put routes into an empty state. In `sites`, each route is followed by `first_depot`."""
    data = by_reference(data)
    state = by_reference(state)
    route = 0
    before = data.task_count  # the first route's head
    for site in sites:
        if site == data.first_depot:
            route += 1
            before = data.task_count + route
        elif site >= data.first_gate:
            unloading = add_unloading(data, state, before, site)
            if unloading != UNASSIGNED:
                before = unloading
        else:
            state.unassigned[0] = site
            insert(data, state, before, 0, 1)
            before = site
    state.totals[0].unassigned_count = 0


@kernel
def write_sites(data: SearchData, elements: StructArray, sites: Ints) -> int:
    """Write routes into `sites` as `load_sites` reads them, and return how many were written."""
    count = 0
    for head in range(data.task_count, data.task_count + len(data.routes)):
        element = elements[head].next
        while element != head:
            sites[count] = elements[element].site
            count += 1
            element = elements[element].next
        sites[count] = data.first_depot
        count += 1
    return count
