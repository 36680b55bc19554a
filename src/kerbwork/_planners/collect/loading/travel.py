"""Driving times between the depot and the meters: from a table, or from the streets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import MINUTES_PER_DAY, comma_list, counted, format_number, phrase
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.problem import Meter
from kerbwork._planners.collect.travel_times import StreetTimes, TabledTimes, Times
from kerbwork._streets.driving import DriveFinder, RoadNetwork, StoppingPoint, read_roads
from kerbwork._streets.kerbside import snap_to_kerbs
from kerbwork._streets.network import read_network
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._streets.snapping import check_nodes_exist, snap_to_nodes
from kerbwork._tables import rows
from kerbwork._tables.case import Case

_LONGEST_OBSERVED_MIN = 45
_ENOUGH_FOR_AN_HOUR = 10


class Travel(NamedTuple):
    minutes: Times
    points: Floats | None
    drives: DriveFinder | None = None
    plane: Plane | None = None
    further_approaches: Mapping[int, Sequence[int]] = {}


def read_travel(case: Case, depots: Sequence[rows.Depot], meters: Sequence[rows.Meter]) -> Travel:
    """From the `depots` that vans use. Raises InputError with all the case's faults so far."""
    if case.optional_table(rows.TRAVEL):
        return _from_table(case, depots, meters)
    if case.optional_table(rows.STREETS):
        return _from_streets(case, depots, meters)
    remedy = "Add a travel table, or import the streets"
    case.faults.add(str(case.path), "there is nothing to take driving times from", remedy)
    raise case.faults.to_error()


def _from_table(case: Case, depots: Sequence[rows.Depot], meters: Sequence[rows.Meter]) -> Travel:
    table = case.required_table(rows.TRAVEL)
    if case.settings.closed_streets:
        case.warnings.add(table.source, "closed streets do not change its times", "Edit them there")
    if case.settings.cross_turn_min:
        case.warnings.add(table.source, "turns do not change its times", "Edit them there")
    if table.rows and "minutes" not in table.cells:
        case.faults.add(table.source, "there is no column minutes", "Add it")
    meter_ids = case.required_table(rows.METERS).ids_in("id") or frozenset()
    depot_ids = case.required_table(rows.DEPOTS).ids_in("id") or frozenset()
    for name in sorted(meter_ids & depot_ids):
        case.faults.add(table.source, "a meter and a depot share an id", "Rename one", value=name)
    case.faults.raise_any()
    places: list[rows.Depot | rows.Meter] = [depots[0], *meters, *depots[1:]]
    index = {place.id: number for number, place in enumerate(places)}
    limits.check_memory(table.source, 32 * len(places) ** 2)
    minutes = np.full((len(places),) * 2, np.inf)
    for row in table.rows:
        if row.origin in index and row.goal in index:
            minutes[index[row.origin], index[row.goal]] = (
                np.inf if row.minutes is None else row.minutes
            )
        for name in (row.origin, row.goal):
            if name not in index and name not in depot_ids:
                cause = "passed over, as the id is neither a meter's nor a depot's"
                case.warnings.add(
                    table.source, cause, "Correct it if it should be", [row.row], name
                )
    np.fill_diagonal(minutes, 0)
    is_meter = np.array([isinstance(place, rows.Meter) for place in places])
    missing = np.isinf(minutes) & (is_meter | is_meter[:, None])
    if gaps := int(missing.sum()):
        first = (
            phrase("{} to {}", places[a].id, places[b].id) for a, b in np.argwhere(missing)[:5]
        )
        cause = phrase(
            "no time is given for {}, such as {}", counted(gaps, "pair"), comma_list(first)
        )
        case.warnings.add(table.source, cause, "No van makes those journeys until you add them")

    for geographic in (True, False):
        points = [coordinates(place, geographic) for place in places]
        if None not in points:
            plane = Plane.around(np.array(points), geographic, case.settings.crs)
            return Travel(TabledTimes(minutes), plane.metres(np.array(points)), plane=plane)
    return Travel(TabledTimes(minutes), None)


def _from_streets(case: Case, depots: Sequence[rows.Depot], meters: Sequence[rows.Meter]) -> Travel:
    depots_source, source = (
        case.required_table(rows.DEPOTS).source,
        case.required_table(rows.METERS).source,
    )
    check_nodes_exist(case, source, meters)
    check_nodes_exist(case, depots_source, depots)
    network = read_network(case)
    if network is None or not depots:
        raise case.faults.to_error()
    roads = read_roads(case, network)
    main_roads = roads.round_trips()
    snapped = snap_to_nodes(case, depots_source, depots, network, np.unique(roads.tail[main_roads]))
    nodes, usable = [node for node in snapped if node is not None], np.zeros_like(main_roads)
    for depot, node in zip(depots, snapped, strict=True):
        usable |= (own := main_roads if node is None else roads.round_trips(node, *nodes))
        if not own.any():
            cause = "no van can leave the depot and return"
            remedy = "Move it, or check the streets' access and one-way rules"
            case.faults.add(depots_source, cause, remedy, [depot.row])
            raise case.faults.to_error()
    spots = snap_to_kerbs(case, source, meters, roads, usable)
    case.faults.raise_any()
    if not any(spots):
        cause = "no meter lies near a street that a van can use"
        raise InputError(Fault(source, cause, "Check that meters and streets are of one city"))

    travel = _between_spots(roads, nodes, spots)
    if not travel.further_approaches:
        return travel
    # The study's methods know one approach to each meter, so the handiest comes first.
    round_trip = travel.minutes.earliest().sum(axis=0)
    for place, further in travel.further_approaches.items():
        ranked = np.argsort(round_trip[[place, *further]], kind="stable")
        spots[place - 1] = [spots[place - 1][at] for at in ranked]
    return _between_spots(roads, nodes, spots)


def _between_spots(
    roads: RoadNetwork, depots: Sequence[int], spots: Sequence[Sequence[StoppingPoint]]
) -> Travel:
    """`spots` is [meter, approach]."""
    # A meter that is left out borrows a spot, and then loses every way to and from it.
    stand_in = next(filter(None, spots))
    approaches, further = [(own or stand_in)[0] for own in spots], defaultdict(list)
    for place, own in enumerate(spots, start=1):
        for spot in own[1:]:
            approaches.append(spot)
            further[place].append(len(approaches))
    lost = np.zeros(len(approaches) + len(depots), bool)
    lost[1 : len(spots) + 1] = [not own for own in spots]
    drives = DriveFinder(roads, depots, approaches)
    return Travel(StreetTimes(drives, lost), None, drives, further_approaches=dict(further))


def calibrate(
    travel: Travel,
    meters: Sequence[Meter],
    collections: Sequence[rows.Collection],
    settings: CollectOptions,
) -> tuple[Floats, str]:
    """Correct its minutes in place from crews' own times, as in the study's 3.3.2 and 3.3.3.

    Returns a further factor for each hour of the day, which is 1 unless it is hourly, and a notice.
    """
    minutes, further = travel.minutes, travel.further_approaches

    def ways(origin: int, goal: int) -> list[tuple[int, int]]:
        """Records do not say from which street a crew came to a junction."""
        return list(product([origin, *further.get(origin, ())], [goal, *further.get(goal, ())]))

    def quickest(origin: int, goal: int) -> float:
        return min(minutes[way] for way in ways(origin, goal))

    when, origins, goals, observed = _journeys(meters, collections, settings)
    mapped = np.array(list(map(quickest, origins.tolist(), goals.tolist())))
    usable = np.isfinite(mapped) & (mapped > 1e-6)
    when, origins, goals, observed = when[usable], origins[usable], goals[usable], observed[usable]
    if not len(when):
        return np.ones(24), phrase(
            "No van has two collections close in time, so nothing is calibrated."
        )
    mapped, hour = mapped[usable], (when % MINUTES_PER_DAY // 60).astype(int)
    factor = float(observed @ mapped / (mapped @ mapped))
    paces = np.ones(24)
    if settings.calibrate == "hourly":
        enough = np.bincount(hour, minlength=24) >= _ENOUGH_FOR_AN_HOUR
        fitted = (
            np.bincount(hour, observed * mapped, 24)[enough]
            / np.bincount(hour, mapped**2, 24)[enough]
        )
        paces[enough] = fitted / factor
    minutes.scale(factor)
    for origin, goal, taken in zip(origins, goals, observed / paces[hour], strict=True):
        correction = (1 - settings.calibration_weight) * (taken - quickest(origin, goal))
        for way in ways(origin, goal):
            minutes[way] += correction
    return (
        paces,
        phrase(
            "From {} by crews, driving takes {} times as long as mapped.",
            counted(len(when), "journey"),
            format_number(factor),
        ),
    )


def _journeys(
    meters: Sequence[Meter], collections: Sequence[rows.Collection], settings: CollectOptions
) -> tuple[Floats, Ints, Ints, Floats]:
    """In order of time: when, from and to which place, and how many minutes of driving."""
    place_of = {meter.id: place for place, meter in enumerate(meters, start=1)}
    by_van = defaultdict(set)
    for row in collections:
        if row.van:
            place = place_of[row.meter]
            counting = settings.service_min_per_100 * max(row.amount or 0, 0) / 100
            by_van[row.van].add((row.time, place, meters[place - 1].service_min + counting))
    journeys = sorted(
        (left, origin, goal, driven)
        for visits in by_van.values()
        for (left, origin, _), (arrived, goal, stay) in pairwise(sorted(visits))
        if 0 < (driven := arrived - left - stay) < _LONGEST_OBSERVED_MIN
    )
    when, origins, goals, observed = np.array(journeys, float).reshape(-1, 4).T
    return when, origins.astype(int), goals.astype(int), observed
