"""Write GPX files for phones: one for each sector, and two for each route.

Navigation apps follow the nearest part of a track, so they skip ahead where it crosses itself. So
each route is written whole, and again in legs that never touch themselves. A leg in this sense is
a long part of a route, and not a `Leg` along one street.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely
from gpxpy import gpx

from kerbwork._base.languages import Translator
from kerbwork._base.text import format_clock, join_phrases
from kerbwork._outputs.coordinates import CoordinateConverter, Point
from kerbwork._outputs.drawing import District, Drawing, Itinerary
from kerbwork._outputs.options import OutputOptions

Line = list[Point]

_MAX_NAME_LENGTH = 40
"""A file's name has at most this many characters of its owner's or sector's name."""


class _Waypoint(NamedTuple):
    """A `_Waypoint` is a named place in a GPX file."""

    point: Point
    name: str
    description: str


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, str]:
    """Return the text of each GPX file by its path. There are none unless degrees are known."""
    converter = CoordinateConverter(drawing.backdrop, settings.crs)
    translate = Translator(settings.language)
    if not converter.is_in_degrees:
        return {}
    contents: dict[str, str] = {}
    for number, itinerary in enumerate(drawing.itineraries, start=1):
        stem = _file_stem(number, itinerary.owner)
        contents |= _route_files(drawing, itinerary, stem, converter, translate)
    for number, district in enumerate(drawing.districts, start=1):
        stem = _file_stem(number, district.name)
        contents[f"{stem}.gpx"] = _sector_xml(drawing, district, converter, translate)
    return contents


def split_into_legs(lines: Sequence[Line]) -> list[Line]:
    """Join a route's successive lines, and start a new leg wherever one would meet itself."""
    parts = [part for line in lines if len(line) > 1 for part in _split_until_simple(line)]
    legs = parts[:1]
    for part in parts[1:]:
        end = legs[-1][-1]
        continuation = part[1:] if part[0] == end else part
        extended = [*legs[-1], *continuation]
        if _is_simple(extended):
            legs[-1] = extended
        else:
            legs.append([end, *continuation])
    return legs


def _route_files(
    drawing: Drawing,
    itinerary: Itinerary,
    stem: str,
    converter: CoordinateConverter,
    translate: Translator,
) -> dict[str, str]:
    """Return a route's two files by their paths, or none if the route goes nowhere."""
    path = [leg for step in itinerary.pieces for leg in step.legs]
    if not path:
        return {}
    name = translate(join_phrases(" ", (itinerary.owner, itinerary.title)))
    waypoints = list(_work_waypoints(drawing, itinerary, converter, translate))
    legs = split_into_legs([converter.convert_legs([leg]) for leg in path])
    leg_tracks = {}
    for number, line in enumerate(legs, start=1):
        leg_name = translate.phrase("Leg {} of {}", number, len(legs))
        leg_tracks[f"{name} · {leg_name}"] = [line]
    whole_track = {name: [converter.convert_legs(path)]}
    return {
        f"{stem}.gpx": _to_xml(drawing, name, whole_track, waypoints),
        f"{stem}.legs.gpx": _to_xml(drawing, name, leg_tracks, waypoints),
    }


def _sector_xml(
    drawing: Drawing, district: District, converter: CoordinateConverter, translate: Translator
) -> str:
    """Return a sector's file, with a waypoint for each kerb and a track along their streets."""
    name = translate.phrase("Sector {}", district.name)
    lines = [converter.convert_legs(kerb.legs) for kerb in district.members if kerb.legs]
    waypoints = []
    for kerb in district.members:
        (point,) = converter.convert_points(kerb.point)
        waypoints.append(_Waypoint(point, translate(kerb.title), translate(kerb.detail)))
    return _to_xml(drawing, name, {name: lines} if lines else {}, waypoints)


def _split_until_simple(line: Line) -> list[Line]:
    if _is_simple(line):
        return [line]
    middle = len(line) // 2
    return _split_until_simple(line[: middle + 1]) + _split_until_simple(line[middle:])


def _is_simple(line: Line) -> bool:
    """Return whether a line never meets itself, not even at its ends."""
    return len(line) < 3 or (line[0] != line[-1] and shapely.LineString(line).is_simple)


def _work_waypoints(
    drawing: Drawing, itinerary: Itinerary, converter: CoordinateConverter, translate: Translator
) -> Iterator[_Waypoint]:
    for number, step in itinerary.numbered():
        if step.kind == "work":
            time = format_clock(step.minute) if drawing.by_the_clock else ""
            name = translate(join_phrases(" ", (f"{number}.", time, step.title)))
            start = converter.convert_legs(step.legs[:1])[0]
            yield _Waypoint(start, name, translate(step.detail))


def _file_stem(number: int, name: str) -> str:
    """Return a file's path without its suffix.

    The number tells files apart, so the name can lose any character that a file system might mind.
    """
    safe_name = re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", name))
    safe_name = safe_name[:_MAX_NAME_LENGTH].strip("-")
    return f"gpx/{number:03}-{safe_name or 'route'}"


def _to_xml(
    drawing: Drawing, name: str, tracks: dict[str, list[Line]], waypoints: list[_Waypoint]
) -> str:
    """Return a GPX document. `tracks` gives the segments of each track by its name."""
    document = gpx.GPX()
    document.creator = "Kerbwork"
    document.name = name
    document.description = Translator()(drawing.credit) or None
    for (lon, lat), title, description in waypoints:
        waypoint = gpx.GPXWaypoint(lat, lon, name=title, description=description or None)
        document.waypoints.append(waypoint)
    for title, lines in tracks.items():
        track = gpx.GPXTrack(title)
        for line in lines:
            points = [gpx.GPXTrackPoint(lat, lon) for lon, lat in line]
            track.segments.append(gpx.GPXTrackSegment(points))
        document.tracks.append(track)
    return document.to_xml()
