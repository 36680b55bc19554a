"""Writing the case."""

from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import prepare_folder, read_bytes, write_files
from kerbwork._base.mentions import mention
from kerbwork._base.text import joined, phrase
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
from kerbwork._importers.osm.turns import find_bans
from kerbwork._importers.summary import ImportSummary, Tally
from kerbwork._importers.table.sources import is_json
from kerbwork._tables import settings
from kerbwork._tables.case import table_places
from kerbwork._tables.writer import csv_text

CREDIT = "© OpenStreetMap contributors, ODbL"
_ASSUMING = phrase(
    "{} puts kerbs on the streets that say nothing of it.", mention("assume_parking", True)
)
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
    traffic = options.traffic or _traffic(extract, tally)
    links = build_links(extract, area, traffic, options.assume_parking, tally)
    if not links:
        if area and extract.ways:
            remedy = "Check that the area lies on this map, with longitude before latitude"
            raise InputError(Fault(file.name, "it has no street in the area", remedy))
        raise InputError(Fault(file.name, "it has no streets", "Give an extract with roads"))

    files = _tables(extract, links, area, tally)
    if not options.assume_parking and 20 * tally.found["kerbs"] < sum(link.road for link in links):
        tally.notices.append(joined(" ", ("The map tags little or no parking here.", _ASSUMING)))
    prepare_folder(folder)
    present = table_places(folder)
    if "shifts" not in present:
        files["shifts.csv"] = csv_text(("officer", "start", "end"), LISBON_SHIFTS)
        tally.assumed["starter shifts, the two working days of Lisbon"] += len(LISBON_SHIFTS)
    if settings.settings_file(folder) is None:
        files[settings.FILE_NAME] = f'credit = "{CREDIT}"\ntraffic = "{traffic}"\n'
    refuse_clashes(folder, files, options.overwrite)
    write_files(folder, files)
    return tally.summary()


def _traffic(extract: Extract, tally: Tally) -> Side:
    side: Side = "left" if extract.driving_sides == {"left"} else "right"
    tally.notices.append(
        phrase("Traffic is taken to keep {}; {} says otherwise.", side, mention("traffic"))
    )
    return side


def _tables(extract: Extract, links: list[Link], area: Area | None, tally: Tally) -> dict[str, str]:
    def inside(link: Link) -> bool:
        return not area or area.holds([extract.places[node] for node in link.nodes])

    def geometry(link: Link) -> str:
        points = ("{} {}".format(*extract.places[node]) for node in link.nodes)
        return f"LINESTRING ({', '.join(points)})"

    kerbs = find_kerbs(links, inside, tally)
    nodes = sorted({node for link in links for node in link.ends})
    bans = find_bans(extract.restrictions, links, tally)
    bases = sorted(find_bases(extract, links, kerbs, area, tally).items())
    meters = find_meters(extract, area, tally)
    addresses = find_addresses(extract, area)
    tally.found.update(
        {
            "streets": len(links),
            "junctions and street ends": len(nodes),
            "turn bans": len(bans),
            "kerbs": len(kerbs),
            "parking spaces": sum(kerb.spaces for kerb in kerbs),
            "meters": len(meters),
            "bases": len(bases),
            "house numbers": len(addresses),
        }
    )
    streets = (
        (
            link.id,
            *(f"n{node}" for node in link.ends),
            max(round(link.length_m, 1), 0.1),
            int(link.access.forward != link.access.backward),
            "walk" if not link.access.drive else "all" if link.access.walk else "drive",
            link.name,
            int(not (link.tunnel or link.bridge)),
            link.kind,
            other_names(extract, link),
            geometry(link),
        )
        for link in links
    )
    street_columns = (
        "id",
        "from",
        "to",
        "length_m",
        "oneway",
        "access",
        "name",
        "stopping",
        "kind",
        "other_names",
        "geometry",
    )
    known = {"addresses.csv": csv_text(("address", "lon", "lat"), addresses)} if addresses else {}
    return known | {
        "nodes.csv": csv_text(("id", "lon", "lat"), ((f"n{n}", *extract.places[n]) for n in nodes)),
        "streets.csv": csv_text(street_columns, streets),
        "turns.csv": csv_text(
            ("from_street", "via", "to_street"),
            ((ban.from_street, f"n{ban.via}", ban.to_street) for ban in bans),
        ),
        "kerbs.csv": csv_text(
            ("id", "street", "pattern", "spaces", "side"),
            ((kerb.id, kerb.link.id, kerb.pattern, kerb.spaces, kerb.side) for kerb in kerbs),
        ),
        "bases.csv": csv_text(
            ("node", "access_min", "name"), ((f"n{node}", 0, name) for node, name in bases)
        ),
        "meters.csv": csv_text(
            ("id", "lon", "lat"), ((f"m{n}", *extract.places[n]) for n in meters)
        ),
    }
