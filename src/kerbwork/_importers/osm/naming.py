"""What a map says that helps to place addresses: house numbers, and streets' other names."""

import re
from statistics import fmean

from kerbwork._base.text import natural_key
from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.pieces import Link

_OTHER_NAME = re.compile(r"(alt|old|official)_name|name_[12]|name:[a-z]{2}")


def other_names(extract: Extract, link: Link) -> str:
    tagged = (tag for way in link.ways for tag in extract.ways[way].tags.items())
    names = {n.strip() for key, own in tagged if _OTHER_NAME.fullmatch(key) for n in own.split(";")}
    return ";".join(sorted(names - {"", link.name}))


def find_addresses(extract: Extract, area: Area | None) -> list[tuple[str, float, float]]:
    found = set()
    for address, nodes in extract.houses:
        if corners := [extract.places[node] for node in sorted({*nodes}) if node in extract.places]:
            lon, lat = (round(fmean(axis), 7) for axis in zip(*corners, strict=True))
            if not area or area.is_near([(lon, lat)]):
                found.add((address, lon, lat))
    return sorted(found, key=lambda own: (natural_key(own[0]), own))
