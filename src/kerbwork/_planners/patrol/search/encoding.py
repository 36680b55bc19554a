"""Turn a patrol problem into the arrays that the search works on.

Kerbs with no worthwhile hour are left out. The rest are renumbered by sector and then by where
they lie, so that each sector's passages form one range.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Problem
from kerbwork._planners.patrol.search.data import (
    BEST_CASE,
    DEPOT,
    KERB_HOUR,
    ORDER,
    PASSAGE,
    SHIFT,
    TICKS_PER_MINUTE,
    WHOLE_RANGE,
    SearchData,
    to_ticks,
)
from kerbwork._planners.patrol.search.neighbours import build_neighbour_lists
from kerbwork._search.budget import SolveContext
from kerbwork._search.shortest_paths.distances import (
    MeasuredDistances,
    build_distance_table,
    graph_distance_function,
)
from kerbwork._streets.paths import walking_graph

_VALUE_BITS = 30
"""Values are scaled by a power of two, so that the greatest is at most 2 to this power."""
_BONUS_PER_URGENCY = 64 * 2.0**_VALUE_BITS
"""Meeting an order earns as much as 64 of the very best visits, for each unit of urgency."""
_TYPICAL_APPROACH_TICKS = 2 * TICKS_PER_MINUTE
"""This walk is added to each inspection when a kerb's best hour is chosen."""


@dataclass(frozen=True)
class Encoding:
    """An `Encoding` is a `SearchData`, with what is needed to turn its numbers back."""

    data: SearchData
    kerbs: Ints
    """The index in the problem, indexed by [kerb of the search]."""
    nodes: Ints
    """The node of the network, indexed by [place]."""
    value_scale: float
    """The search's values are the problem's times this factor."""
    kerb_to_landmarks: Floats
    """The distances to landmarks, which say where a kerb lies, indexed by [kerb, landmark]."""


def encode(problem: Problem, worthwhile: Bools, context: SolveContext) -> Encoding:
    """Return the problem as arrays. `worthwhile` is indexed by [hour, kerb], and not all false."""
    kerbs = np.flatnonzero(worthwhile.any(axis=0)).tolist()
    nodes, measured = _measure_distances(problem, kerbs, context)
    place_of = dict(zip(nodes.tolist(), measured.place.tolist(), strict=True))
    in_order_of_place = np.argsort(measured.place)
    nodes = nodes[in_order_of_place]
    place_coordinates = measured.profile[in_order_of_place]

    kerb_places = {kerb: place_of[min(problem.passages(kerb))] for kerb in kerbs}
    kerbs.sort(key=lambda kerb: (problem.kerbs[kerb].sector, kerb_places[kerb]))
    passages = _encode_passages(problem, kerbs, place_of)
    worthwhile = worthwhile[:, kerbs]
    kerb_hours, value_scale = _encode_kerb_hours(problem, kerbs, worthwhile)
    orders = _encode_orders(problem, kerbs, len(worthwhile))
    best_case = _encode_best_case(kerb_hours, orders)
    rates = best_case["value"] / (best_case["duration_ticks"] + _TYPICAL_APPROACH_TICKS)
    best_hours = best_case[rates.argmax(axis=0), np.arange(len(kerbs))]
    hour_bits = worthwhile.T << np.arange(len(worthwhile), dtype=np.int64)  # [kerb, hour]
    hours_done = problem.hours_done
    shifts, passage_masks = _encode_shifts(problem, kerbs, passages, place_of)
    data = SearchData(
        distances=measured.table,
        to_depot_ticks=to_ticks([*map(problem.from_depot.minutes_to, nodes.tolist()), 0]),
        passages=passages,
        neighbours=build_neighbour_lists(
            measured.table, passages, best_hours["value"], best_hours["duration_ticks"], context
        ),
        kerb_hours=kerb_hours,
        best_case=best_case,
        open_hours=hour_bits.sum(axis=1),
        shifts=shifts,
        passage_masks=passage_masks,
        has_slow_recovery=bool((kerb_hours["recovery_h"] > MIN_REPEAT_GAP_H).any()),
        hours_done=np.zeros(len(kerbs), np.int64) if hours_done is None else hours_done[kerbs],
        orders=orders,
        ordered_passages=np.flatnonzero(orders["bonus"][passages["kerb"]].any(axis=1)),
        walk_cost=float(np.ceil(value_scale * problem.settings.walk_cost / TICKS_PER_MINUTE)),
        ride_ticks=to_ticks([*_ride_minutes(problem, nodes), 0]),
    )
    kerb_to_landmarks = place_coordinates[[kerb_places[kerb] for kerb in kerbs]]
    return Encoding(data, np.array(kerbs), nodes, value_scale, kerb_to_landmarks)


def _measure_distances(
    problem: Problem, kerbs: list[int], context: SolveContext
) -> tuple[Ints, MeasuredDistances]:
    """Return the nodes that become places, in order of node, and the walks between them."""
    passage_nodes = (
        node for kerb in kerbs for passage in problem.passages(kerb).items() for node in passage
    )
    origins = [shift.origin for shift in problem.shifts if shift.origin is not None]
    nodes = np.unique([*passage_nodes, *origins])
    graph = walking_graph(problem.network, to_ticks(problem.network.walk_min).astype(float))
    return nodes, build_distance_table(graph_distance_function(graph, nodes), len(nodes), context)


def _encode_passages(problem: Problem, kerbs: list[int], place_of: dict[int, int]) -> StructArray:
    passages = [
        (index, place_of[start_node], place_of[end_node])
        for index, kerb in enumerate(kerbs)
        for start_node, end_node in problem.passages(kerb).items()
    ]
    return np.array(passages, PASSAGE)


def _encode_kerb_hours(
    problem: Problem, kerbs: list[int], worthwhile: Bools
) -> tuple[StructArray, float]:
    """Return the `KERB_HOUR` records, and the factor by which their values are scaled."""
    hours_of_day = np.arange(len(worthwhile)) % 24

    def by_hour(by_kerb: Floats) -> Floats:
        """Re-index one of the problem's arrays by [hour, kerb], with 0 where not worthwhile."""
        return np.where(worthwhile, by_kerb[kerbs].T[hours_of_day], 0)

    values = by_hour(problem.planning_value)
    value_scale = 2.0 ** (_VALUE_BITS - np.ceil(np.log2(values.max() or 1)))
    kerb_hours = np.zeros(worthwhile.shape, KERB_HOUR)
    # A worthwhile visit is worth at least 1, even if it is there only to meet an order.
    kerb_hours["value"] = np.maximum(np.ceil(value_scale * values), worthwhile)
    kerb_hours["duration_ticks"] = to_ticks(by_hour(problem.inspection_min))
    kerb_hours["recovery_h"] = by_hour(problem.recovery_h)
    return kerb_hours, float(value_scale)


def _encode_orders(problem: Problem, kerbs: list[int], hour_count: int) -> StructArray:
    """Return the `ORDER` records, indexed by [kerb, order] and padded with zeros."""
    hours_of_day = np.arange(hour_count) % 24
    orders_by_kerb = defaultdict(list)
    for order in problem.orders:
        hours = np.flatnonzero(np.isin(hours_of_day, order.hours)).tolist()
        hour_mask = sum(1 << hour for hour in hours)
        orders_by_kerb[order.kerb].append((hour_mask, order.urgency * _BONUS_PER_URGENCY))
    max_orders = max(map(len, orders_by_kerb.values()), default=0)
    orders = np.zeros((len(kerbs), max_orders), ORDER)
    for index, kerb in enumerate(kerbs):
        if kerb in orders_by_kerb:
            orders[index, : len(orders_by_kerb[kerb])] = orders_by_kerb[kerb]
    return orders


def _encode_best_case(kerb_hours: StructArray, orders: StructArray) -> StructArray:
    hours = np.arange(len(kerb_hours))[:, None, None]
    is_in_force = orders["hours"] >> hours & 1  # [hour, kerb, order]
    best_case = np.zeros(kerb_hours.shape, BEST_CASE)
    best_case["value"] = kerb_hours["value"] + (orders["bonus"] * is_in_force).sum(axis=2)
    best_case["duration_ticks"] = kerb_hours["duration_ticks"]
    return best_case


def _encode_shifts(
    problem: Problem, kerbs: list[int], passages: StructArray, place_of: dict[int, int]
) -> tuple[StructArray, Bools]:
    """Return the `SHIFT` records and their masks. `kerbs` must be in order of sector."""
    kerb_of_passage = np.array(kerbs)[passages["kerb"]]
    shifts = []
    masks: list[Bools] = []
    mask_index_of: dict[tuple[str, frozenset[int]], int] = {}
    for shift in problem.shifts:
        is_open = problem.kerbs_open_to(shift)[kerb_of_passage]
        usable = np.flatnonzero(is_open)
        first_passage, passage_stop = (usable[0], usable[-1] + 1) if len(usable) else (0, 0)
        mask_index = WHOLE_RANGE
        if len(usable) < passage_stop - first_passage:
            mask_index = mask_index_of.setdefault((shift.sector, shift.borrowed), len(masks))
            if mask_index == len(masks):
                masks.append(is_open)
        start = shift.start * TICKS_PER_MINUTE
        end = shift.end * TICKS_PER_MINUTE
        origin = DEPOT if shift.origin is None else place_of[shift.origin]
        shifts.append((start, end, first_passage, passage_stop, mask_index, origin))
    return np.array(shifts, SHIFT), np.array(masks, bool).reshape(-1, len(passages))


def _ride_minutes(problem: Problem, nodes: Ints) -> list[float]:
    """Return the ride on each node's way to the depot. It matters only if walking has a cost."""
    if not problem.settings.walk_cost:
        return [0.0] * len(nodes)
    access_min = {base.node: base.access_min for base in problem.bases}
    walks = (problem.from_depot.walk_to(node) for node in nodes.tolist())
    return [access_min[walk.origin] if walk else 0 for walk in walks]
