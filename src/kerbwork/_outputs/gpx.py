"""GPX for phones: each route whole, and again in legs that never touch themselves.

Navigation apps follow the nearest part of a track, so they skip ahead where it crosses itself.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import shapely
from gpxpy import gpx

from kerbwork._base.languages import Translator
from kerbwork._base.text import format_clock, join_phrases
from kerbwork._outputs.coordinates import CoordinateConverter
from kerbwork._outputs.drawing import Drawing, Itinerary
from kerbwork._outputs.options import OutputOptions

Line = list[tuple[float, float]]
Stop = tuple[tuple[float, float], str, str]


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, str]:
    globe, translate, made = (
        CoordinateConverter(drawing.backdrop, settings.crs),
        Translator(settings.language),
        {},
    )
    if not globe.in_degrees:
        return {}
    for number, itinerary in enumerate(drawing.itineraries, start=1):
        if pieces := [globe.along([leg]) for step in itinerary.pieces for leg in step.legs]:
            name = translate(join_phrases(" ", (itinerary.owner, itinerary.title)))
            stops, legs = list(_stops(drawing, itinerary, globe, translate)), simple_legs(pieces)
            whole = globe.along([leg for step in itinerary.pieces for leg in step.legs])
            named = {
                f"{name} · {translate.phrase('Leg {} of {}', at, len(legs))}": [leg]
                for at, leg in enumerate(legs, start=1)
            }
            stem = _stem(number, itinerary.owner)
            made[f"{stem}.gpx"] = _document(drawing, name, {name: [whole]}, stops)
            made[f"{stem}.legs.gpx"] = _document(drawing, name, named, stops)
    for number, district in enumerate(drawing.districts, start=1):
        name, members = translate.phrase("Sector {}", district.name), district.members
        lines = [globe.along(member.legs) for member in members if member.legs]
        stops = [
            (globe.points(m.point)[0], translate(m.title), translate(m.detail)) for m in members
        ]
        tracks = {name: lines} if lines else {}
        made[f"{_stem(number, district.name)}.gpx"] = _document(drawing, name, tracks, stops)
    return made


def simple_legs(pieces: Sequence[Line]) -> list[Line]:
    """Join pieces of a route, starting afresh wherever the line would meet itself."""
    legs: list[Line] = []
    for piece in (part for whole in pieces if len(whole) > 1 for part in _unlooped(whole)):
        longer = [*legs[-1], *piece[piece[0] == legs[-1][-1] :]] if legs else []
        if longer and _is_simple(longer):
            legs[-1] = longer
        else:
            legs.append(piece if not legs or piece[0] == legs[-1][-1] else [legs[-1][-1], *piece])
    return legs


def _unlooped(line: Line) -> list[Line]:
    half = len(line) // 2
    return [line] if _is_simple(line) else _unlooped(line[: half + 1]) + _unlooped(line[half:])


def _is_simple(line: Line) -> bool:
    return len(line) < 3 or (line[0] != line[-1] and shapely.LineString(line).is_simple)


def _stops(
    drawing: Drawing, itinerary: Itinerary, globe: CoordinateConverter, translate: Translator
) -> Iterator[Stop]:
    for number, step in itinerary.numbered(drawing.turn_by_turn):
        if step.kind == "work":
            time = format_clock(step.minute) if drawing.by_the_clock else ""
            name = translate(join_phrases(" ", (f"{number}.", time, step.title)))
            yield globe.along(step.legs[:1])[0], name, translate(step.detail)


def _stem(number: int, name: str) -> str:
    """The number tells files apart, so the name can lose all that a file system might mind."""
    letters = re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", name))[:40].strip("-")
    return f"gpx/{number:03}-{letters or 'route'}"


def _document(drawing: Drawing, name: str, tracks: dict[str, list[Line]], stops: list[Stop]) -> str:
    document = gpx.GPX()
    document.creator, document.name = "Kerbwork", name
    document.description = Translator()(drawing.credit) or None
    for (lon, lat), title, detail in stops:
        document.waypoints.append(gpx.GPXWaypoint(lat, lon, name=title, description=detail or None))
    for title, lines in tracks.items():
        document.tracks.append(track := gpx.GPXTrack(title))
        for line in lines:
            points = [gpx.GPXTrackPoint(lat, lon) for lon, lat in line]
            track.segments.append(gpx.GPXTrackSegment(points))
    return document.to_xml()
