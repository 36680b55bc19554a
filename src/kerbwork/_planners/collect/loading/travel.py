"""Read the driving times between depots and meters, from a travel table or from the streets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Bools, Floats
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, counted, phrase
from kerbwork._planners.collect.travel_times import StreetTimes, TableTimes, TravelTimes
from kerbwork._streets.driving import DriveFinder, RoadNetwork, StoppingPoint, read_roads
from kerbwork._streets.kerbside import snap_to_kerbs
from kerbwork._streets.network import read_network
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._streets.snapping import check_nodes_exist, snap_to_nodes
from kerbwork._tables import rows
from kerbwork._tables.case import Case

_BYTES_PER_PAIR = 32
"""The memory to allow for each entry of a travel table's matrix."""
_MAX_NAMED_PAIRS = 5
"""The number of missing pairs that a warning gives as examples."""

_LocationRow = rows.Depot | rows.Meter


class Travel(NamedTuple):
    """`Travel` holds the driving times, and the geography that came with them."""

    minutes: TravelTimes
    points: Floats | None = None
    """The coordinates in metres of a travel table's approaches, if all of them have some."""
    drives: DriveFinder | None = None
    """The finder of drives along the streets, or None if times come from a table."""
    plane: Plane | None = None
    """The projection that `points` are in."""
    extra_approaches: Mapping[int, Sequence[int]] = {}
    """The approaches after the first, by place, for the meters that have more than one."""


def read_travel(case: Case, depots: Sequence[rows.Depot], meters: Sequence[rows.Meter]) -> Travel:
    """Return the driving times among the meters and `depots`, which are those that vans use.

    A travel table wins over streets. Raise `InputError` with all the case's faults so far, if any.
    """
    if case.optional_table(rows.TRAVEL):
        return _read_from_table(case, depots, meters)
    if case.optional_table(rows.STREETS):
        return _read_from_streets(case, depots, meters)
    remedy = "Add a travel table, or import the streets"
    case.faults.add(str(case.path), "there is nothing to take driving times from", remedy)
    raise case.faults.to_error()


def _read_from_table(
    case: Case, depots: Sequence[rows.Depot], meters: Sequence[rows.Meter]
) -> Travel:
    """Return the travel table's times, with points for a map if every location has some."""
    table = case.required_table(rows.TRAVEL)
    if case.settings.closed_streets:
        case.warnings.add(table.source, "closed streets do not change its times", "Edit them there")
    if case.settings.cross_turn_min or case.given_flags("dead_end_min"):
        case.warnings.add(table.source, "turns do not change its times", "Edit them there")
    if table.rows and "minutes" not in table.file_columns:
        case.faults.add(table.source, "there is no column minutes", "Add it")
    meter_ids = case.required_table(rows.METERS).ids_in("id") or frozenset()
    depot_ids = case.required_table(rows.DEPOTS).ids_in("id") or frozenset()
    for shared_id in sorted(meter_ids & depot_ids):
        cause = "a meter and a depot share an id"
        case.faults.add(table.source, cause, "Rename one", value=shared_id)
    case.faults.raise_any()

    locations: list[_LocationRow] = [depots[0], *meters, *depots[1:]]  # in order of approach
    limits.check_memory(table.source, _BYTES_PER_PAIR * len(locations) ** 2)
    minutes = _read_matrix(case, locations, depot_ids)
    _warn_about_missing_pairs(case, table.source, locations, minutes)

    for is_geographic in (True, False):
        points = [coordinates(location, is_geographic) for location in locations]
        if None not in points:
            plane = Plane.around(np.array(points), is_geographic, case.settings.crs)
            return Travel(TableTimes(minutes), plane.to_metres(np.array(points)), plane=plane)
    return Travel(TableTimes(minutes))


def _read_matrix(
    case: Case, locations: Sequence[_LocationRow], depot_ids: frozenset[str]
) -> Floats:
    """Return the travel table as a matrix of minutes, and warn about ids that are unknown.

    `depot_ids` includes the depots that no van uses, whose rows are ignored without a warning.
    """
    table = case.required_table(rows.TRAVEL)
    approach_by_id = {location.id: approach for approach, location in enumerate(locations)}
    minutes = np.full((len(locations), len(locations)), np.inf)
    for row in table.rows:
        if row.origin in approach_by_id and row.destination in approach_by_id:
            pair = approach_by_id[row.origin], approach_by_id[row.destination]
            minutes[pair] = np.inf if row.minutes is None else row.minutes
        for location_id in (row.origin, row.destination):
            if location_id not in approach_by_id and location_id not in depot_ids:
                cause = "passed over, as the id is neither a meter's nor a depot's"
                remedy = "Correct it if it should be"
                case.warnings.add(table.source, cause, remedy, [row.row], location_id)
    np.fill_diagonal(minutes, 0)
    return minutes


def _warn_about_missing_pairs(
    case: Case, source: str, locations: Sequence[_LocationRow], minutes: Floats
) -> None:
    """Add a warning if any drive to or from a meter has no time."""
    is_meter = np.array([isinstance(location, rows.Meter) for location in locations])
    is_missing = np.isinf(minutes) & (is_meter | is_meter[:, None])
    missing_count = int(is_missing.sum())
    if not missing_count:
        return
    examples = [
        phrase("{} to {}", locations[origin].id, locations[goal].id)
        for origin, goal in np.argwhere(is_missing)[:_MAX_NAMED_PAIRS]
    ]
    cause = phrase(
        "no time is given for {}, such as {}", counted(missing_count, "pair"), comma_list(examples)
    )
    case.warnings.add(source, cause, "No van makes those journeys until you add them")


def _read_from_streets(
    case: Case, depots: Sequence[rows.Depot], meters: Sequence[rows.Meter]
) -> Travel:
    """Put the depots and the meters on the streets, and return the times between them."""
    depots_source = case.required_table(rows.DEPOTS).source
    meters_source = case.required_table(rows.METERS).source
    check_nodes_exist(case, meters_source, meters)
    check_nodes_exist(case, depots_source, depots)
    network = read_network(case)
    if network is None or not depots:
        raise case.faults.to_error()
    roads = read_roads(case, network)
    depot_nodes, is_arc_usable = _snap_depots(case, depots_source, depots, roads)
    stopping_points = snap_to_kerbs(case, meters_source, meters, roads, is_arc_usable)
    case.faults.raise_any()
    if not any(stopping_points):
        cause = "no meter lies near a street that a van can use"
        remedy = "Check that meters and streets are of one city"
        raise InputError(Fault(meters_source, cause, remedy))

    travel = _street_travel(roads, depot_nodes, stopping_points)
    if not travel.extra_approaches:
        return travel
    # The study's methods use only a meter's first approach, so the quickest is put first.
    round_trip_min = travel.minutes.quickest_out_and_back().sum(axis=0)
    for place, extra_approaches in travel.extra_approaches.items():
        ranking = np.argsort(round_trip_min[[place, *extra_approaches]], kind="stable")
        stopping_points[place - 1] = [stopping_points[place - 1][index] for index in ranking]
    return _street_travel(roads, depot_nodes, stopping_points)


def _snap_depots(
    case: Case, source: str, depots: Sequence[rows.Depot], roads: RoadNetwork
) -> tuple[list[int], Bools]:
    """Return the depots' nodes, and which arcs lie on a round trip from some depot."""
    is_main_arc = roads.round_trip_arcs()
    main_nodes = np.unique(roads.tail[is_main_arc])
    snapped_nodes = snap_to_nodes(case, source, depots, roads.network, main_nodes)
    depot_nodes = [node for node in snapped_nodes if node is not None]
    is_arc_usable = np.zeros_like(is_main_arc)
    for depot, node in zip(depots, snapped_nodes, strict=True):
        is_on_round_trip = (
            is_main_arc if node is None else roads.round_trip_arcs(node, *depot_nodes)
        )
        if not is_on_round_trip.any():
            cause = "no van can leave the depot and return"
            remedy = "Move it, or check the streets' access and one-way rules"
            case.faults.add(source, cause, remedy, [depot.row])
            raise case.faults.to_error()
        is_arc_usable |= is_on_round_trip
    return depot_nodes, is_arc_usable


def _street_travel(
    roads: RoadNetwork,
    depot_nodes: Sequence[int],
    points_by_meter: Sequence[Sequence[StoppingPoint]],
) -> Travel:
    """Return the times between the stopping points, which are numbered here as approaches."""
    # A meter with no stopping point borrows another's, and is then cut off from every drive.
    borrowed_points = next(filter(None, points_by_meter))
    stopping_points = [(points or borrowed_points)[0] for points in points_by_meter]
    extra_approaches = defaultdict(list)
    for place, points in enumerate(points_by_meter, start=1):
        for point in points[1:]:
            stopping_points.append(point)
            extra_approaches[place].append(len(stopping_points))
    is_cut_off = np.zeros(len(stopping_points) + len(depot_nodes), bool)
    is_cut_off[1 : len(points_by_meter) + 1] = [not points for points in points_by_meter]
    drives = DriveFinder(roads, depot_nodes, stopping_points)
    times = StreetTimes(drives, is_cut_off)
    return Travel(times, drives=drives, extra_approaches=dict(extra_approaches))
