"""The side of the road that traffic keeps to, where the user has not said."""

import datetime

import numpy as np
from opening_hours import OpeningHours

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.parking import Side

# A time zone is the handiest name that a point on the globe can be given offline.
_ZONES_THAT_KEEP_LEFT = """
    Europe: London Dublin Isle_of_Man Jersey Guernsey Malta
    Asia: Tokyo Kolkata Karachi Dhaka Colombo Kathmandu Thimphu Bangkok Kuala_Lumpur Kuching
    Asia: Singapore Brunei Jakarta Pontianak Makassar Jayapura Dili Hong_Kong Macau
    Asia: Nicosia Famagusta
    Africa: Johannesburg Maseru Mbabane Windhoek Gaborone Harare Lusaka Blantyre Maputo Nairobi
    Africa: Dar_es_Salaam Kampala
    Indian: Mauritius Mahe Maldives Christmas Cocos
    Atlantic: Bermuda Stanley St_Helena
    America: Jamaica Nassau Barbados Port_of_Spain Guyana Paramaribo Cayman Grand_Turk Antigua
    America: Anguilla Dominica Grenada Montserrat St_Kitts St_Lucia St_Vincent St_Thomas Tortola
    Pacific: Auckland Chatham Fiji Port_Moresby Bougainville Guadalcanal Apia Tongatapu Rarotonga
    Pacific: Niue Nauru Tarawa Funafuti Norfolk"""
_LEFT = {
    f"{region.strip()}/{city}"
    for region, _, cities in (line.partition(":") for line in _ZONES_THAT_KEEP_LEFT.splitlines())
    for city in cities.split()
}


def side_of_the_road(extract: Extract) -> tuple[Side, str]:
    """And what shows it; '' if nothing does."""
    if len(extract.driving_sides & {"left", "right"}) == 1:
        return "left" if "left" in extract.driving_sides else "right", phrase("the map's tags")
    if abs(clockwise := _clockwise_share(extract)) > 0.5:
        return "left" if clockwise > 0 else "right", phrase("the map's roundabouts")
    if zone := _time_zone(extract):
        return "left" if zone in _LEFT or zone.startswith("Australia/") else "right", phrase(
            "where it lies"
        )
    return "right", ""


def _clockwise_share(extract: Extract) -> float:
    """From -1 to 1: the turning of the roundabouts' ways to the right, less that to the left."""
    turns = []
    for way in extract.ways.values():
        if way.tags.get("junction") == "roundabout" and way.tags.get("oneway", "yes") != "no":
            points = np.array(
                [extract.places[n] for n in way.nodes if n in extract.places]
            ).reshape(-1, 2)
            east, north = np.diff(points[:: -1 if way.tags.get("oneway") == "-1" else 1], axis=0).T
            turns += np.sign(north[:-1] * east[1:] - east[:-1] * north[1:]).tolist()
    return sum(turns) / len(turns) if turns else 0.0


def _time_zone(extract: Extract) -> str:
    """'' at sea."""
    if not extract.places:
        return ""
    lon, lat = np.median(list(extract.places.values())[:10_000], axis=0).tolist()
    moment = OpeningHours("10:00-11:00", coords=(lat, lon)).next_change(
        datetime.datetime(2026, 1, 1)
    )
    zone = str(moment and moment.tzinfo)
    return zone if "/" in zone and not zone.startswith("Etc/") else ""
