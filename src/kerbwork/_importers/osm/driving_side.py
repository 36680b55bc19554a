"""Infer the side of the road on which traffic drives, where the user has not said."""

import datetime

import numpy as np
from opening_hours import OpeningHours

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.parking import Side

_MIN_ROUNDABOUT_BIAS = 0.5
"""Roundabouts decide the side if their bias, from -1 to 1, is further than this from 0."""
_MAX_NODES_SAMPLED = 10_000

# The time zone stands in for the country, since a point's zone can be looked up offline.
_LEFT_DRIVING_BY_REGION = """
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
_LEFT_DRIVING_ZONES = {
    f"{region.strip()}/{city}"
    for region, _, cities in (line.partition(":") for line in _LEFT_DRIVING_BY_REGION.splitlines())
    for city in cities.split()
}


def infer_driving_side(extract: Extract) -> tuple[Side, str]:
    """Return the driving side, and a phrase that names the evidence for it.

    With no evidence, the side is right and the phrase is empty.
    """
    if len(extract.driving_sides & {"left", "right"}) == 1:
        is_left = "left" in extract.driving_sides
        return ("left" if is_left else "right"), phrase("the map's tags")
    bias = _clockwise_bias(extract)
    if abs(bias) > _MIN_ROUNDABOUT_BIAS:
        return ("left" if bias > 0 else "right"), phrase("the map's roundabouts")
    if zone := _time_zone(extract):
        is_left = zone in _LEFT_DRIVING_ZONES or zone.startswith("Australia/")
        return ("left" if is_left else "right"), phrase("where it lies")
    return "right", ""


def _clockwise_bias(extract: Extract) -> float:
    """Return the share of the bends in roundabouts that go right, less the share that go left."""
    bends = []
    for way in extract.ways.values():
        if way.tags.get("junction") == "roundabout" and way.tags.get("oneway", "yes") != "no":
            points = np.array(extract.locations_of(way.nodes)).reshape(-1, 2)
            if way.tags.get("oneway") == "-1":
                points = points[::-1]
            east, north = np.diff(points, axis=0).T
            # This cross product of consecutive segments is positive at a bend to the right.
            bends += np.sign(north[:-1] * east[1:] - east[:-1] * north[1:]).tolist()
    return sum(bends) / len(bends) if bends else 0.0


def _time_zone(extract: Extract) -> str:
    """Return the IANA time zone at the middle of the map, or '' if it is at sea or empty."""
    if not extract.locations:
        return ""
    sample = list(extract.locations.values())[:_MAX_NODES_SAMPLED]
    lon, lat = np.median(sample, axis=0).tolist()
    # The opening hours library can look up zones, and puts the zone on any time that it returns.
    any_hours = OpeningHours("10:00-11:00", coords=(lat, lon))
    local_time = any_hours.next_change(datetime.datetime(2026, 1, 1))
    zone = str(local_time and local_time.tzinfo)
    return zone if "/" in zone and not zone.startswith("Etc/") else ""
