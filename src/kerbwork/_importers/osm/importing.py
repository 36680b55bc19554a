"""Writing the case."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.mentions import mention
from kerbwork._base.saving import changing_folder, write_files
from kerbwork._base.text import join_phrases, phrase
from kerbwork._importers.area import Area, read_area
from kerbwork._importers.clashes import refuse_clashes
from kerbwork._importers.options import MapOptions
from kerbwork._importers.osm.extract import Extract, read_extract
from kerbwork._importers.osm.kerbs import find_kerbs
from kerbwork._importers.osm.links import build_links
from kerbwork._importers.osm.naming import find_addresses, other_names
from kerbwork._importers.osm.overpass import read_overpass
from kerbwork._importers.osm.parking import Side
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.osm.points import find_bases, find_meters
from kerbwork._importers.osm.scenery import find_scenery
from kerbwork._importers.osm.traffic import side_of_the_road
from kerbwork._importers.osm.turns import find_bans
from kerbwork._importers.summary import ImportSummary, Tally
from kerbwork._importers.table.sources import is_json
from kerbwork._streets.sizes import NO_LIMITS
from kerbwork._tables import settings
from kerbwork._tables.case import find_tables
from kerbwork._tables.files.writer import csv_text

CREDIT = "© OpenStreetMap contributors, ODbL"
_ASSUMING = phrase(
    "{} puts kerbs on the streets that say nothing of it.", mention("assume_parking", True)
)
_COLUMNS = {
    "nodes": "id lon lat edge",
    "streets": "id from to length_m oneway access name stopping kind other_names "
    "max_height_m max_weight_t max_width_m margin geometry",
    "turns": "from_street via to_street through over_t",
    "kerbs": "id street pattern spaces side hours no_parking assumed",
    "bases": "node access_min name",
    "meters": "id lon lat",
    "addresses": "address lon lat",
    "scenery": "kind geometry",
}
LISBON_SHIFTS = (
    ("officer-1", "09:00", "13:00"),
    ("officer-1", "14:00", "17:00"),
    ("officer-2", "11:00", "14:00"),
    ("officer-2", "15:00", "19:00"),
)


def make_case(file: Path, folder: Path, options: MapOptions) -> ImportSummary:
    area = read_area(options.box, options.polygon, options.margin_m)
    extract = read_overpass(file) if is_json(read_bytes(file, 4096)) else read_extract(file)
    tally = Tally()
    traffic = options.traffic or _traffic(extract, folder, tally)
    links = build_links(extract, area, traffic, options.assume_parking, tally)
    if not links:
        if area and extract.ways:
            remedy = "Check that the area lies on this map, with longitude before latitude"
            raise InputError(Fault(file.name, "it has no street in the area", remedy))
        raise InputError(Fault(file.name, "it has no streets", "Give an extract with roads"))

    files = _tables(extract, links, area, tally)
    if not options.assume_parking and 20 * tally.found["kerbs"] < sum(link.road for link in links):
        tally.notices.append(
            join_phrases(" ", (phrase("The map tags little or no parking here."), _ASSUMING))
        )
    with changing_folder(folder):
        _write(folder, files, traffic, options.overwrite, tally)
    return tally.summary()


def _write(
    folder: Path, files: dict[str, str], traffic: Side, overwrite: bool, tally: Tally
) -> None:
    present = find_tables(folder)
    if "shifts" not in present:
        files["shifts.csv"] = csv_text(("officer", "start", "end"), LISBON_SHIFTS)
        tally.assumed["starter shifts, the two working days of Lisbon"] += len(LISBON_SHIFTS)
    if settings.settings_file(folder) is None:
        files[settings.FILE_NAME] = f'credit = "{CREDIT}"\ntraffic = "{traffic}"\n'
    refuse_clashes(folder, files, overwrite)
    write_files(folder, files)


def _traffic(extract: Extract, folder: Path, tally: Tally) -> Side:
    stored = settings.read_settings(folder).get("traffic")
    if stored in ("left", "right"):
        return stored
    side, evidence = side_of_the_road(extract)
    named = phrase("left" if side == "left" else "right")
    told = phrase("Traffic keeps {}, going by {}.", named, evidence)
    if not evidence:
        told = phrase(
            "Nothing shows which side traffic keeps to, so it is taken to keep {}.", named
        )
    if settings.settings_file(folder) and side == "left":
        told = phrase('{} Add traffic = "left" to {}.', told, settings.FILE_NAME)
    tally.notices.append(
        phrase("{} If that is wrong, import again with {}.", told, mention("traffic"))
    )
    return side


def _tables(extract: Extract, links: list[Link], area: Area | None, tally: Tally) -> dict[str, str]:
    nodes = sorted({node for link in links for node in link.ends})
    tally.found.update(
        {phrase("streets"): len(links), phrase("junctions and street ends"): len(nodes)}
    )
    tally.found["streets with a limit on height, weight or width"] = sum(
        link.access.drive and link.limits != NO_LIMITS for link in links
    )
    bans = find_bans(extract, links, tally)
    tally.found["turn bans"] = len(bans)
    kerbs = find_kerbs(links, tally)
    bases = sorted(find_bases(extract, links, kerbs, area, tally).items())
    meters = find_meters(extract, area, tally)
    addresses, scenery = find_addresses(extract, area), list(find_scenery(extract, area))
    tally.found.update(
        {
            phrase("kerbs"): len(kerbs),
            phrase("parking spaces"): sum(kerb.spaces for kerb in kerbs),
            phrase("meters"): len(meters),
            phrase("bases"): len(bases),
            phrase("house numbers"): len(addresses),
        }
    )
    rows_of: dict[str, Iterable[Sequence[object]]] = {
        "nodes": ((f"n{n}", *extract.places[n], int(n in extract.edges) or "") for n in nodes),
        "streets": (_street(link, extract) for link in links),
        "turns": ((ban[0], f"n{ban.via}", *ban[2:4], ban.over_t or "") for ban in bans),
        "kerbs": ((kerb.id, kerb.link.id, *kerb[2:-1], int(kerb.assumed) or "") for kerb in kerbs),
        "bases": ((f"n{node}", 0, name) for node, name in bases),
        "meters": ((f"m{node}", *extract.places[node]) for node in meters),
    }
    rows_of |= {name: own for name, own in (("addresses", addresses), ("scenery", scenery)) if own}
    return {f"{name}.csv": csv_text(_COLUMNS[name].split(), own) for name, own in rows_of.items()}


def _street(link: Link, extract: Extract) -> tuple[object, ...]:
    points = ("{} {}".format(*extract.places[node]) for node in link.nodes)
    return (
        link.id,
        *(f"n{node}" for node in link.ends),
        max(round(link.length_m, 1), 0.1),
        int(link.access.forward != link.access.backward),
        "walk" if not link.access.drive else "all" if link.access.walk else "drive",
        link.name,
        int(not (link.tunnel or link.bridge)),
        link.kind,
        other_names(extract, link),
        *(f"{own:g}" if own < math.inf and link.access.drive else "" for own in link.limits),
        int(link.margin) or "",
        f"LINESTRING ({', '.join(points)})",
    )
