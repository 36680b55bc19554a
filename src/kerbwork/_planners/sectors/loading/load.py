"""Build a sectors problem from a case's tables."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, natural_key, phrase
from kerbwork._planners.plan_file import read_plan_file
from kerbwork._planners.sectors.loading.staff import read_staff
from kerbwork._planners.sectors.loading.street_layout import StreetLayout, lay_on_streets
from kerbwork._planners.sectors.metric import EuclideanMetric, Metric
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Kerb, Problem
from kerbwork._streets.network import Network, project_rows, read_network
from kerbwork._streets.plane import Plane, coordinates, has_coordinates
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.sectors import with_sectors

_MAX_KERB_LOAD = 1_000_000
"""A kerb with a greater load is taken for a fault in the input."""
_MAX_SNAP_M = 200
"""The furthest that a kerb given as a point may be from the street that it is put on."""


def load_problem(case: Case[SectorsOptions]) -> Problem:
    """Return the case's sectors problem, or raise `InputError` with every fault found.

    Distances are measured on foot if every kerb can be put on a street, and otherwise in straight
    lines.
    """
    if case.settings.problem is not None:
        remedy = phrase("Drop {}", mention("problem"))
        raise InputError(Fault(str(case.path), "a case holds one problem", remedy))
    table = case.required_table(rows.KERBS, needs=("spaces",))
    kerbs = sorted(with_sectors(case, table.rows), key=lambda kerb: natural_key(kerb.id))
    notices: list[str] = []
    loads = _read_loads(case, table.source, kerbs, notices)
    sources_of_sectors = []
    if plan_path := case.settings.today:
        kerbs = _with_sectors_of_plan(case, kerbs, plan_path, notices)
        sources_of_sectors.append(plan_path)

    kerbs = _snap_to_streets(case, kerbs, notices)
    all_have_streets = bool(kerbs) and all(kerb.street for kerb in kerbs)
    all_have_points = all(kerb.node or has_coordinates(kerb) for kerb in kerbs)
    network = plane = points = layout = None
    if all_have_streets and (case.optional_table(rows.STREETS) or not all_have_points):
        network = read_network(case)
    else:
        plane, points = _locate_kerbs(case, table.source, kerbs) or (None, None)
        if any(kerb.street for kerb in kerbs):
            notices.append(
                phrase("Not every kerb is on a known street, so distances are straight lines.")
            )
    case.faults.raise_any()

    metric: Metric
    if network:
        street_of = np.array([network.street_index[kerb.street] for kerb in kerbs])
        layout, metric = lay_on_streets(network, street_of)
        notices += _layout_notices(layout, kerbs)
    else:
        assert points is not None
        metric = EuclideanMetric(points)
    return Problem(
        name=case.name,
        notices=(*case.warnings.messages(), *notices),
        settings=case.settings,
        kerbs=[_as_problem_kerb(kerb) for kerb in kerbs],
        loads=loads,
        weights=loads,
        metric=metric,
        points=points,
        layout=layout,
        sources=[*case.files, *sources_of_sectors],
        staff=read_staff(case),
        plane=plane,
    )


def _read_loads(
    case: Case[SectorsOptions], source: str, kerbs: Sequence[rows.Kerb], notices: list[str]
) -> Ints:
    """Return each kerb's load. Add a fault for absurd ones, and a notice for missing occupancy."""
    loads = np.array([_kerb_load(kerb) for kerb in kerbs], int)
    bad_rows = [kerb.row for kerb, load in zip(kerbs, loads, strict=True) if load > _MAX_KERB_LOAD]
    if bad_rows:
        cause = phrase("the load is over {}", format_number(_MAX_KERB_LOAD))
        case.faults.add(source, cause, "Check spaces", bad_rows)
    if unknown_count := sum(kerb.occupancy is None for kerb in kerbs):
        notices.append(
            phrase("Occupancy is missing for {}, taken as full.", counted(unknown_count, "kerb"))
        )
    return loads


def _kerb_load(kerb: rows.Kerb) -> int:
    occupancy = 1 if kerb.occupancy is None else kerb.occupancy
    return math.ceil((kerb.spaces or 0) * occupancy * kerb.effort - 1e-9)


def _as_problem_kerb(kerb: rows.Kerb) -> Kerb:
    is_on_right = kerb.side != "left" if kerb.side else kerb.pattern != "backward"
    return Kerb(kerb.id, kerb.sector, kerb.area, kerb.occupancy, kerb.supervise, is_on_right)


def _snap_to_streets(
    case: Case[SectorsOptions], kerbs: list[rows.Kerb], notices: list[str]
) -> list[rows.Kerb]:
    """Put each kerb that is only a point on the nearest walkable street.

    A river or a railway between two kerbs then counts in their distance. If the streets cannot be
    used, or any kerb is too far from them, the kerbs are returned unchanged.
    """
    streetless = [kerb for kerb in kerbs if not kerb.street]
    if not (streetless and case.has(rows.STREETS) and case.has(rows.NODES)):
        return kerbs
    # A separate Case keeps faults in the streets from stopping a plan of the points alone.
    network = read_network(case.reopened(rows.SCHEMAS))
    if not (network and network.plane and network.points is not None and network.walkable.any()):
        notices.append(phrase("The streets cannot be used, so distances are straight lines."))
        return kerbs
    street_of = _nearest_streets(network, streetless)
    if too_far := [kerb.id for kerb in streetless if kerb.id not in street_of]:
        reason = phrase(
            "some kerbs are over {} m from a street: {}", _MAX_SNAP_M, comma_list(too_far, 10)
        )
        notices.append(phrase("Distances are straight lines, since {}.", reason))
        return kerbs
    notices.append(
        phrase(
            "Put on the nearest street, so that distances are on foot: {}.",
            counted(len(streetless), "kerb"),
        )
    )
    return [kerb._replace(street=kerb.street or street_of[kerb.id]) for kerb in kerbs]


def _nearest_streets(network: Network, kerbs: Sequence[rows.Kerb]) -> dict[str, str]:
    """Map kerb ids to the ids of their nearest walkable streets, omitting kerbs with none near."""
    assert network.plane is not None
    assert network.points is not None
    points = np.full((len(kerbs), 2), np.nan)
    for index, kerb in enumerate(kerbs):
        if place := coordinates(kerb, network.plane.geographic):
            points[index] = network.plane.to_metres(place)
        elif kerb.node in network.node_index:
            points[index] = network.points[network.node_index[kerb.node]]
    walkable = np.flatnonzero(network.walkable)
    tree = shapely.STRtree(as_lines(street_shapes(network, network.points))[walkable])
    has_place = np.isfinite(points).all(axis=1)
    places = np.where(has_place, shapely.points(np.nan_to_num(points)), None)
    matched_kerbs, matched_lines = tree.query_nearest(places, _MAX_SNAP_M, all_matches=False)
    return {
        kerbs[index].id: network.streets[walkable[line]].id
        for index, line in zip(matched_kerbs, matched_lines, strict=True)
    }


def _with_sectors_of_plan(
    case: Case[SectorsOptions], kerbs: Sequence[rows.Kerb], path: Path, notices: list[str]
) -> list[rows.Kerb]:
    """Return the kerbs with the sector and area that the plan at `path` gives them, or none."""
    try:
        plan = read_plan_file(path, Plan)
    except InputError as error:
        case.faults.add_error(error)
        return list(kerbs)
    sector_of: dict[str, str] = {}
    area_of: dict[str, str] = {}
    for sector in plan.sectors:
        for kerb_id in sector.kerbs:
            if kerb_id in sector_of:
                case.faults.add(path.name, "a kerb is listed twice", "Keep it once", value=kerb_id)
            sector_of[kerb_id] = sector.id
            area_of[kerb_id] = sector.area or ""
    gone = sorted(sector_of.keys() - {kerb.id for kerb in kerbs}, key=natural_key)
    if kerbs and len(gone) == len(sector_of):
        case.faults.add(path.name, "it has none of this case's kerbs", "Give this case's own plan")
    elif gone:
        notices.append(
            phrase("No longer in the case: {} ({}).", counted(len(gone), "kerb"), comma_list(gone))
        )
    return [
        kerb._replace(sector=sector_of.get(kerb.id, ""), area=area_of.get(kerb.id, ""))
        for kerb in kerbs
    ]


def _locate_kerbs(
    case: Case[SectorsOptions], source: str, kerbs: Sequence[rows.Kerb]
) -> tuple[Plane, Floats] | None:
    """Return a plane and the kerbs' points on it. Kerbs without a place add a fault to the case.

    A kerb stands at its coordinates, or else at its node, or else midway between its street's ends.
    The result is None if the places cannot be put on one plane.
    """
    without_coordinates = [kerb for kerb in kerbs if not has_coordinates(kerb)]
    node_table = case.optional_table(rows.NODES) if without_coordinates else None
    street_table = case.optional_table(rows.STREETS) if node_table else None
    nodes = {node.id: node for node in node_table.rows} if node_table else {}
    streets = {street.id: street for street in street_table.rows} if street_table else {}
    located = {kerb.id: kerb for kerb in kerbs}
    for kerb in without_coordinates:
        street = streets.get(kerb.street)
        node_ids = [kerb.node] if kerb.node or not street else [street.tail, street.head]
        if not all(node_id in nodes for node_id in node_ids):
            remedy = "Give lon and lat, or x and y, or put every kerb on a street"
            case.faults.add(source, "the kerb has no place", remedy, [kerb.row])
            del located[kerb.id]
            continue
        ends = [nodes[node_id] for node_id in node_ids]
        located[kerb.id] = kerb._replace(
            lon=_mean([end.lon for end in ends]),
            lat=_mean([end.lat for end in ends]),
            x=_mean([end.x for end in ends]),
            y=_mean([end.y for end in ends]),
        )
    return project_rows(case, source, list(located.values()))


def _mean(values: Sequence[float | None]) -> float | None:
    """Return the mean of the values, or None if any of them is missing."""
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if len(known) == len(values) else None


def _layout_notices(layout: StreetLayout, kerbs: Sequence[rows.Kerb]) -> list[str]:
    """Return a notice for each island, and one for all the kerbs on streets closed to walkers."""
    notices = [
        phrase(
            "An island that no walk links to the rest, so the gap is measured as a straight "
            "line: {} ({}).",
            counted(len(island), "kerb"),
            comma_list(kerbs[kerb].id for kerb in island),
        )
        for island in layout.islands
    ]
    is_walkable = layout.network.walkable[layout.street_of]
    if closed := [kerbs[kerb].id for kerb in np.flatnonzero(~is_walkable).tolist()]:
        notices.append(
            phrase("On streets closed to walkers, but measured as if open: {}.", comma_list(closed))
        )
    return notices
