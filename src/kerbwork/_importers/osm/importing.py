"""Build the tables of a case from an OpenStreetMap file, and write them."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import is_json
from kerbwork._base.mentions import mention, table_mention
from kerbwork._base.saving import changing_folder, write_files
from kerbwork._base.text import join_phrases, phrase
from kerbwork._importers.area import Area, read_area
from kerbwork._importers.clashes import check_no_clashes
from kerbwork._importers.options import MapOptions
from kerbwork._importers.osm.addresses import find_addresses, other_names
from kerbwork._importers.osm.closures import MapClosure, describe_closures, find_closures
from kerbwork._importers.osm.driving_side import infer_driving_side
from kerbwork._importers.osm.extract import Extract, read_extract
from kerbwork._importers.osm.kerbs import Kerb, find_kerbs
from kerbwork._importers.osm.links import build_links
from kerbwork._importers.osm.meters_and_bases import find_bases, find_meters
from kerbwork._importers.osm.overpass import read_overpass
from kerbwork._importers.osm.parking import Side
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.osm.scenery import find_scenery
from kerbwork._importers.osm.turns import TurnBan, find_turn_bans
from kerbwork._importers.summary import ImportSummary, Tally
from kerbwork._streets.sizes import NO_LIMITS
from kerbwork._tables import settings
from kerbwork._tables.case import find_tables
from kerbwork._tables.files.writer import csv_text

_CREDIT = "© OpenStreetMap contributors, ODbL"
_ASSUME_PARKING_HINT = phrase(
    "{} puts kerbs on the streets that say nothing of it.", mention("assume_parking", True)
)
_MAX_ROADS_PER_KERB = 20
"""With more roads than this for each kerb, the user is told that little parking is mapped."""
_MIN_STREET_LENGTH_M = 0.1
_HEADERS = {
    "nodes": "id lon lat edge",
    "streets": "id from to length_m oneway access name stopping kind other_names "
    "max_height_m max_weight_t max_width_m max_through_weight_t margin geometry",
    "turns": "from_street via to_street through over_t",
    "kerbs": "id street pattern spaces side hours no_parking assumed spaces_by_hours",
    "bases": "node access_min name",
    "meters": "id lon lat",
    "addresses": "address lon lat",
    "scenery": "kind geometry",
}
_STARTER_SHIFTS = (
    ("officer-1", "09:00", "13:00"),
    ("officer-1", "14:00", "17:00"),
    ("officer-2", "11:00", "14:00"),
    ("officer-2", "15:00", "19:00"),
)
"""A case with no shifts gets the two working days of Lisbon's officers."""


def import_map_as_case(file: Path, folder: Path, options: MapOptions) -> ImportSummary:
    """Import an OpenStreetMap extract, or Overpass JSON, as the case in `folder`."""
    area = read_area(options.box, options.polygon, options.margin_m)
    extract = read_overpass(file) if is_json(file) else read_extract(file)
    tally = Tally()
    driving_side = options.traffic or _choose_driving_side(extract, folder, tally)
    links = build_links(extract, area, driving_side, options.assume_parking, tally)
    if not links:
        if area and extract.ways:
            remedy = "Check that the area lies on this map, with longitude before latitude"
            raise InputError(Fault(file.name, "it has no street in the area", remedy))
        raise InputError(Fault(file.name, "it has no streets", "Give an extract with roads"))

    files = _build_tables(extract, links, area, options.assume_parking, tally)
    closures = list(find_closures(extract, links, clock.today(None)))
    with changing_folder(folder):
        files |= _closures_file(closures, folder, tally)
        _write_case(folder, files, driving_side, options.overwrite, tally)
    return tally.to_summary()


def _closures_file(closures: Sequence[MapClosure], folder: Path, tally: Tally) -> dict[str, str]:
    """Return the table of closures, unless the case has its own, and tell the user of them all."""
    has_own = bool(closures) and "closures" in find_tables(folder)
    kept = [closure for closure in closures if closure.dates and not has_own]
    if kept:
        tally.notices.append(phrase("The map closes these streets: {}.", describe_closures(kept)))
    if others := [closure for closure in closures if closure not in kept]:
        tally.notices.append(
            phrase(
                "The map closes these streets, but plans will not unless you add them to {}: {}.",
                table_mention("closures"),
                describe_closures(others),
            )
        )
    table_rows = [(closure.link.id, *map(str, closure.dates or ())) for closure in kept]
    return {"closures.csv": csv_text(("street", "date", "until"), table_rows)} if kept else {}


def _write_case(
    folder: Path, files: dict[str, str], driving_side: Side, overwrite: bool, tally: Tally
) -> None:
    """Write the tables, with starter shifts and settings if the folder has none."""
    if "shifts" not in find_tables(folder):
        files["shifts.csv"] = csv_text(("officer", "start", "end"), _STARTER_SHIFTS)
        tally.assumed["starter shifts, the two working days of Lisbon"] += len(_STARTER_SHIFTS)
    if settings.settings_file(folder) is None:
        from_map = f'credit = "{_CREDIT}"\ntraffic = "{driving_side}"\n'
        files[settings.SETTINGS_FILE_NAME] = from_map + settings.NEW_CASE_SETTINGS
    check_no_clashes(folder, files, overwrite)
    write_files(folder, files)


def _choose_driving_side(extract: Extract, folder: Path, tally: Tally) -> Side:
    """Return the driving side in the case's settings, or else infer it and tell the user."""
    stored = settings.read_settings(folder).get("traffic")
    if stored in ("left", "right"):
        return stored
    side, evidence = infer_driving_side(extract)
    side_name = phrase("left" if side == "left" else "right")
    if evidence:
        notice = phrase("Traffic keeps {}, going by {}.", side_name, evidence)
    else:
        notice = phrase(
            "Nothing shows which side traffic keeps to, so it is taken to keep {}.", side_name
        )
    # A settings file that exists is never rewritten, and its default is the right.
    if settings.settings_file(folder) and side == "left":
        notice = phrase('{} Add traffic = "left" to {}.', notice, settings.SETTINGS_FILE_NAME)
    tally.notices.append(
        phrase("{} If that is wrong, import again with {}.", notice, mention("traffic"))
    )
    return side


def _build_tables(
    extract: Extract, links: list[Link], area: Area | None, assume_parking: bool, tally: Tally
) -> dict[str, str]:
    """Return the CSV text of each table, by file name."""
    nodes = sorted({node for link in links for node in link.ends})
    tally.found["streets"] = len(links)
    tally.found["junctions and street ends"] = len(nodes)
    tally.found["streets with a limit on height, weight or width"] = sum(
        link.access.is_drivable and link.limits != NO_LIMITS for link in links
    )
    if access_count := sum(link.through_weight_t < math.inf for link in links):
        tally.assumed["streets that heavy trucks may enter only where they have work"] = (
            access_count
        )
    bans = find_turn_bans(extract, links, tally)
    tally.found["turn bans"] = len(bans)
    kerbs = find_kerbs(links, tally)
    bases = sorted(find_bases(extract, links, kerbs, area, tally).items())
    meters = find_meters(extract, area, tally)
    addresses = find_addresses(extract, area)
    scenery = list(find_scenery(extract, area))
    tally.found["kerbs"] = len(kerbs)
    tally.found["parking spaces"] = sum(kerb.spaces for kerb in kerbs)
    tally.found["meters"] = len(meters)
    tally.found["bases"] = len(bases)
    tally.found["house numbers"] = len(addresses)
    road_count = sum(link.is_road for link in links)
    if not assume_parking and road_count > _MAX_ROADS_PER_KERB * len(kerbs):
        notice = phrase("The map tags little or no parking here.")
        tally.notices.append(join_phrases(" ", (notice, _ASSUME_PARKING_HINT)))

    tables: dict[str, Iterable[Sequence[object]]] = {
        "nodes": (_node_row(node, extract) for node in nodes),
        "streets": (_street_row(link, extract) for link in links),
        "turns": map(_turn_row, bans),
        "kerbs": map(_kerb_row, kerbs),
        "bases": ((f"n{node}", 0, name) for node, name in bases),
        "meters": ((f"m{node}", *extract.locations[node]) for node in meters),
    }
    if addresses:
        tables["addresses"] = addresses
    if scenery:
        tables["scenery"] = scenery
    return {f"{name}.csv": csv_text(_HEADERS[name].split(), rows) for name, rows in tables.items()}


def _node_row(node: int, extract: Extract) -> tuple[object, ...]:
    lon, lat = extract.locations[node]
    return f"n{node}", lon, lat, _flag_cell(node in extract.edge_nodes)


def _street_row(link: Link, extract: Extract) -> tuple[object, ...]:
    """Return a link's cells, in the order of the header of the streets table."""
    tail, head = link.ends
    if not link.access.is_drivable:
        access = "walk"
    elif link.access.walk:
        access = "all"
    else:
        access = "drive"
    may_stop = not (link.is_tunnel or link.is_bridge)
    limit_cells = [
        f"{limit:g}" if limit < math.inf and link.access.is_drivable else ""
        for limit in (*link.limits, link.through_weight_t)
    ]
    points = ", ".join(f"{lon} {lat}" for lon, lat in extract.locations_of(link.nodes))
    return (
        link.id,
        f"n{tail}",
        f"n{head}",
        max(round(link.length_m, 1), _MIN_STREET_LENGTH_M),
        int(link.access.is_one_way),
        access,
        link.name,
        int(may_stop),
        link.highway,
        other_names(extract, link),
        *limit_cells,
        _flag_cell(link.is_in_margin),
        f"LINESTRING ({points})",
    )


def _turn_row(ban: TurnBan) -> tuple[object, ...]:
    return ban.from_street, f"n{ban.via}", ban.to_street, ban.through, ban.over_t or ""


def _kerb_row(kerb: Kerb) -> tuple[object, ...]:
    return (
        kerb.id,
        kerb.link.id,
        kerb.pattern,
        kerb.spaces,
        kerb.side,
        kerb.hours,
        kerb.no_parking,
        _flag_cell(kerb.is_assumed),
        kerb.spaces_by_hours,
    )


def _flag_cell(flag: bool) -> object:
    """Return 1 for true and an empty cell for false."""
    return 1 if flag else ""
