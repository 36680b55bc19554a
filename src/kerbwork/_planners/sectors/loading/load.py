"""From a case's tables to a sectors problem."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, natural_key, phrase
from kerbwork._planners.plan_file import read_plan_file
from kerbwork._planners.sectors.loading.blocks import Blocks, lay_on_streets
from kerbwork._planners.sectors.metric import Metric, StraightLines
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Kerb, Problem
from kerbwork._streets.network import locate_all, read_network
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.sectors import with_sectors

_MOST_LOAD = 1_000_000
_STREET_WITHIN_M = 200


def load_problem(case: Case[SectorsOptions]) -> Problem:
    if case.settings.problem is not None:
        remedy = phrase("Drop {}", mention("problem"))
        raise InputError(Fault(str(case.path), "a case holds one problem", remedy))
    table = case.required_table(rows.KERBS, needs=("spaces",))
    kerbs = sorted(with_sectors(case, table.rows), key=lambda kerb: natural_key(kerb.id))
    loads = np.array([_load(kerb) for kerb in kerbs], int)
    if huge := [kerb.row for kerb, load in zip(kerbs, loads, strict=True) if load > _MOST_LOAD]:
        case.faults.add(
            table.source,
            phrase("the load is over {}", format_number(_MOST_LOAD)),
            "Check spaces",
            huge,
        )
    notices = []
    if unknown := sum(kerb.occupancy is None for kerb in kerbs):
        notices.append(
            phrase("Occupancy is missing for {}, taken as full.", counted(unknown, "kerb"))
        )
    if today := case.settings.today:
        kerbs = _placed_by_plan(case, kerbs, today, notices)

    kerbs = _on_nearest_streets(case, kerbs, notices)
    on_streets = bool(kerbs) and all(kerb.street for kerb in kerbs)
    placed = all(kerb.node or coordinates(kerb, True) or coordinates(kerb, False) for kerb in kerbs)
    network = plane = points = blocks = None
    if on_streets and (case.optional_table(rows.STREETS) or not placed):
        network = read_network(case)
    else:
        plane, points = _points(case, table.source, kerbs) or (None, None)
        if any(kerb.street for kerb in kerbs):
            notices.append(
                phrase("Not every kerb is on a known street, so distances are straight lines.")
            )
    case.faults.raise_any()

    metric: Metric
    if network:
        blocks, metric = lay_on_streets(
            network, np.array([network.street_index[k.street] for k in kerbs])
        )
        notices += _street_notices(blocks, kerbs)
    else:
        assert points is not None
        metric = StraightLines(points)
    return Problem(
        case.name,
        (*case.warnings.messages(), *notices),
        case.settings,
        [Kerb(k.id, k.sector, k.area, k.occupancy, k.supervise, _on_right(k)) for k in kerbs],
        loads,
        loads,
        metric,
        points,
        blocks,
        sources=[*case.files, *filter(None, [today])],
        officers=_officers(case),
        plane=plane,
    )


def _on_nearest_streets(
    case: Case[SectorsOptions], kerbs: list[rows.Kerb], notices: list[str]
) -> list[rows.Kerb]:
    """Kerbs that are only points, so that a river or a railway between two of them counts."""
    loose = [kerb for kerb in kerbs if not kerb.street]
    if not (loose and case.has(rows.STREETS) and case.has(rows.NODES)):
        return kerbs
    # Read apart, since the points can be planned even if the streets have faults.
    network = read_network(Case(case.path, case.settings))
    if not (network and network.plane and network.points is not None and network.walkable.any()):
        notices.append(phrase("The streets cannot be used, so distances are straight lines."))
        return kerbs
    points = np.full((len(loose), 2), np.nan)
    for at, kerb in enumerate(loose):
        if own := coordinates(kerb, network.plane.geographic):
            points[at] = network.plane.metres(own)
        elif kerb.node in network.node_index:
            points[at] = network.points[network.node_index[kerb.node]]
    walkable, shapes = np.flatnonzero(network.walkable), street_shapes(network, network.points)
    tree = shapely.STRtree(as_lines(shapes)[walkable])
    places = np.where(np.isfinite(points).all(axis=1), shapely.points(np.nan_to_num(points)), None)
    near, line = tree.query_nearest(places, _STREET_WITHIN_M, all_matches=False)
    street_of = {
        loose[at].id: network.streets[walkable[own]].id for at, own in zip(near, line, strict=True)
    }
    if far := [kerb.id for kerb in loose if kerb.id not in street_of]:
        told = phrase(
            "some kerbs are over {} m from a street: {}", _STREET_WITHIN_M, comma_list(far, 10)
        )
        notices.append(phrase("Distances are straight lines, since {}.", told))
        return kerbs
    notices.append(
        phrase(
            "Put on the nearest street, so that distances are on foot: {}.",
            counted(len(loose), "kerb"),
        )
    )
    return [kerb._replace(street=kerb.street or street_of[kerb.id]) for kerb in kerbs]


def _officers(case: Case[SectorsOptions]) -> list[str]:
    """Names for the rota. They are read apart, so that a fault in the shifts stops nothing."""
    shifts = Case(case.path, case.settings).optional_table(rows.SHIFTS)
    listed = sorted(shifts.rows if shifts else [], key=lambda shift: natural_key(shift.officer))
    if case.settings.rota_shifts > 1:  # Those who start early then make up the first shift's teams.
        listed.sort(key=lambda shift: (shift.off, shift.start))
    return list(dict.fromkeys(shift.officer for shift in listed))


def _load(kerb: rows.Kerb) -> int:
    occupancy = 1 if kerb.occupancy is None else kerb.occupancy
    return math.ceil((kerb.spaces or 0) * occupancy * kerb.effort - 1e-9)


def _on_right(kerb: rows.Kerb) -> bool:
    return kerb.side != "left" if kerb.side else kerb.pattern != "backward"


def _placed_by_plan(
    case: Case[SectorsOptions], kerbs: Sequence[rows.Kerb], path: Path, notices: list[str]
) -> list[rows.Kerb]:
    try:
        plan = read_plan_file(path, Plan)
    except InputError as error:
        case.faults.add_error(error)
        return list(kerbs)
    places: dict[str, dict[str, str]] = {}
    for sector in plan.sectors:
        for kerb in sector.kerbs:
            if kerb in places:
                case.faults.add(path.name, "a kerb is listed twice", "Keep it once", value=kerb)
            places[kerb] = {"sector": sector.id, "area": sector.area or ""}
    nowhere = {"sector": "", "area": ""}
    gone = sorted(places.keys() - {kerb.id for kerb in kerbs}, key=natural_key)
    if kerbs and len(gone) == len(places):
        case.faults.add(path.name, "it has none of this case's kerbs", "Give this case's own plan")
    elif gone:
        notices.append(
            phrase("No longer in the case: {} ({}).", counted(len(gone), "kerb"), comma_list(gone))
        )
    return [kerb._replace(**places.get(kerb.id, nowhere)) for kerb in kerbs]  # type: ignore[arg-type]


def _points(
    case: Case[SectorsOptions], source: str, kerbs: Sequence[rows.Kerb]
) -> tuple[Plane, Floats] | None:
    """Each kerb's own coordinates, else its node's, else those of the middle of its street."""
    indirect = [kerb for kerb in kerbs if not (coordinates(kerb, True) or coordinates(kerb, False))]
    node_table = case.optional_table(rows.NODES) if indirect else None
    street_table = case.optional_table(rows.STREETS) if node_table else None
    nodes = {node.id: node for node in node_table.rows} if node_table else {}
    streets = {street.id: street for street in street_table.rows} if street_table else {}
    located = {kerb.id: kerb for kerb in kerbs}
    for kerb in indirect:
        street = streets.get(kerb.street)
        names = [kerb.node] if kerb.node or not street else [street.tail, street.head]
        if not all(name in nodes for name in names):
            remedy = "Give lon and lat, or x and y, or put every kerb on a street"
            case.faults.add(source, "the kerb has no place", remedy, [kerb.row])
            del located[kerb.id]
            continue
        axes = zip(*(nodes[name][2:6] for name in names), strict=True)
        lon, lat, x, y = (None if None in values else sum(values) / len(values) for values in axes)
        located[kerb.id] = kerb._replace(lon=lon, lat=lat, x=x, y=y)
    return locate_all(case, source, list(located.values()))


def _street_notices(blocks: Blocks, kerbs: Sequence[rows.Kerb]) -> list[str]:
    notices = [
        phrase(
            "An island that no walk links to the rest, so the gap is measured as a straight "
            "line: {} ({}).",
            counted(len(island), "kerb"),
            comma_list(kerbs[kerb].id for kerb in island),
        )
        for island in blocks.islands
    ]
    walkable = blocks.network.walkable[blocks.streets]
    if closed := [kerb.id for kerb, open_ in zip(kerbs, walkable, strict=True) if not open_]:
        notices.append(
            phrase("On streets closed to walkers, but measured as if open: {}.", comma_list(closed))
        )
    return notices
