"""Collect what a map offers for geocoding: house numbers, and the other names of streets."""

import re
from statistics import fmean

from kerbwork._base.text import natural_key
from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.pieces import Link

_OTHER_NAME_KEY = re.compile(r"(alt|old|official)_name|name_[12]|name:[a-z]{2}")


def other_names(extract: Extract, link: Link) -> str:
    """Return a link's alternative, old, official and translated names, joined by semicolons."""
    names: set[str] = set()
    for way_id in link.ways:
        for key, value in extract.ways[way_id].tags.items():
            if _OTHER_NAME_KEY.fullmatch(key):
                names.update(name.strip() for name in value.split(";"))
    return ";".join(sorted(names - {"", link.name}))


def find_addresses(extract: Extract, area: Area | None) -> list[tuple[str, float, float]]:
    """Return (address, longitude, latitude) for each address in the area or its margin.

    A building's address lies at the mean of its corners.
    """
    address_points = set()
    for address, nodes in extract.addresses:
        if corners := extract.locations_of(sorted(set(nodes))):
            lon, lat = (round(fmean(axis), 7) for axis in zip(*corners, strict=True))
            if not area or area.is_near([(lon, lat)]):
                address_points.add((address, lon, lat))
    return sorted(address_points, key=lambda row: (natural_key(row[0]), row))
