"""Measure how turn restrictions and kerbs are imported from real maps.

Run it as: python -m benchmarks.map_rules DATA

The count of banned moves reads the extract itself, and uses nothing of the importer.
"""

import re
import tempfile
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import osmium

import kerbwork
from benchmarks.data_files import read_rows
from benchmarks.measure import measure_command
from benchmarks.parts import Part, Row, run_parts, whole_numbers

Point = tuple[float, float]
"""A longitude and a latitude."""

_RESTRICTIONS = "turn restrictions"
"""The name of a count in an import's summary, with which the reasons for dropping them begin."""


class Restriction(NamedTuple):
    """A `Restriction` is a turn restriction as OpenStreetMap gives it. Ways are their OSM ids."""

    kind: str
    """The value of its tag, such as no_left_turn or only_straight_on."""
    from_ways: list[int]
    via_ways: list[int]
    to_ways: list[int]
    via_points: list[Point]
    """The place of its via node, if it has one."""


class Extract(NamedTuple):
    """An `Extract` holds what the count of banned moves needs of a map."""

    ways_of_segment: Mapping[frozenset[Point], set[int]]
    """The ways that run directly between two points."""
    restrictions: list[Restriction]


def turn_restrictions(options: Namespace) -> Iterator[Row]:
    """Yield the banned moves in a covering plan, with the table of turns and without it."""
    budget = kerbwork.Budget(iterations=2000, threads=1)
    for name in ("helsinki", "porto-centre", "columbus"):
        path = options.data / "city-files" / f"{name}.osm.pbf"
        with tempfile.TemporaryDirectory() as folder:
            summary = kerbwork.import_osm(path, folder)
            streets = {row["id"]: row for row in read_rows(Path(folder, "streets.csv"))}
            plan_with_turns = kerbwork.cover.solve(kerbwork.cover.load(folder), budget)
            Path(folder, "turns.csv").unlink()
            plan_without_turns = kerbwork.cover.solve(kerbwork.cover.load(folder), budget)

        extract = _read_extract(path)
        banned_counts = []
        for plan in (plan_with_turns, plan_without_turns):
            tracks = (_track(route.path, streets) for route in plan.routes)
            banned_counts.append(sum(_count_banned_moves(track, extract) for track in tracks))
        dropped = [
            f"{count} {reason.removeprefix(f'{_RESTRICTIONS} ')}"
            for reason, count in summary.dropped.items()
            if reason.startswith(_RESTRICTIONS)
        ]
        yield [name, summary.found[_RESTRICTIONS], "; ".join(dropped), *banned_counts]


def _read_extract(path: Path) -> Extract:
    """Read a map's ways and turn restrictions. Its nodes must come first, as they usually do."""
    point_of_node = {}
    ways_of_segment = defaultdict(set)
    restrictions = []
    for element in osmium.FileProcessor(str(path)):
        if element.is_node():
            point_of_node[element.id] = (element.lon, element.lat)
        elif element.is_way():
            for ends in pairwise(point_of_node.get(node.ref) for node in element.nodes):
                ways_of_segment[frozenset(ends)].add(element.id)
        elif element.tags.get("type") == "restriction" and "restriction" in element.tags:
            members = defaultdict(list)  # The key is the role, and "w" for a way or "n" for a node.
            for member in element.members:
                members[member.role, member.type].append(member.ref)
            restrictions.append(
                Restriction(
                    kind=element.tags["restriction"],
                    from_ways=members["from", "w"],
                    via_ways=members["via", "w"],
                    to_ways=members["to", "w"],
                    via_points=[point_of_node.get(node) for node in members["via", "n"]],
                )
            )
    return Extract(ways_of_segment, restrictions)


def _track(path: Sequence[Any], streets: Mapping[str, Mapping[str, str]]) -> list[Point]:
    """Return every point that a route's path passes, from the WKT shapes of its streets."""
    track: list[Point] = []
    for passing in path:
        street = streets[passing.street]
        pairs = re.findall(
            r"([-0-9.e]+) ([-0-9.e]+)", street["geometry"].removeprefix("LINESTRING")
        )
        points = [(float(lon), float(lat)) for lon, lat in pairs]
        if passing.from_node != street["from"]:
            points.reverse()
        # A street starts at the point where the one before it ended.
        track += points[1:] if track else points
    return track


def _count_banned_moves(track: Sequence[Point], extract: Extract) -> int:
    """Count the times that a track makes a banned turn, or fails to make a mandatory one."""
    # Segment i runs from point i to point i + 1, and holds the ways that do so.
    segments = [extract.ways_of_segment[frozenset(ends)] for ends in pairwise(track)]
    last_segment = len(segments) - 1
    count = 0
    for restriction in extract.restrictions:
        for entry in range(last_segment):
            if segments[entry].isdisjoint(restriction.from_ways):
                continue
            if restriction.via_points and track[entry + 1] != restriction.via_points[0]:
                continue
            exit_ = entry + 1
            while exit_ < last_segment and not segments[exit_].isdisjoint(restriction.via_ways):
                exit_ += 1
            ways_passed = {min(ways) for ways in segments[entry + 1 : exit_]}
            if restriction.via_ways and ways_passed != set(restriction.via_ways):
                continue
            if restriction.from_ways == restriction.to_ways:  # This is a U-turn.
                makes_the_turn = track[exit_ + 1] == track[entry]
            else:
                makes_the_turn = not segments[exit_].isdisjoint(restriction.to_ways)
            is_ban = restriction.kind.startswith("no_")
            if makes_the_turn == is_ban:
                count += 1
    return count


def columbus_kerbs(options: Namespace) -> Iterator[Row]:
    """Yield the number of kerbs made from Columbus's meters, beside the sides that it names."""
    files = options.data / "city-files"
    meters_file = files / "columbus-meters.csv"
    with tempfile.TemporaryDirectory() as folder:
        kerbwork.import_osm(files / "columbus.osm.pbf", folder)
        summary = kerbwork.import_table(meters_file, folder, "kerbs", overwrite=True)
        kerbs = read_rows(Path(folder, "kerbs.csv"))
    sides = {
        (meter["LOCATION"], meter["BLOCKFACE"], meter["SIDE_OF_STREET"])
        for meter in read_rows(meters_file)
    }
    kerbs_with_hours = [kerb for kerb in kerbs if kerb["hours"]]
    yield whole_numbers(summary.found["rows kept"], len(sides), len(kerbs), len(kerbs_with_hours))


def metropolis(options: Namespace) -> Iterator[Row]:
    """Yield the time and memory that importing the map of Greater Porto takes."""
    extract = options.data / "city-files" / "greater-porto.osm.pbf"
    with tempfile.TemporaryDirectory() as folder:
        usage = measure_command("import", extract, "-o", folder)
    yield [f"{usage.wall_s:.1f}", f"{usage.peak_mb:,.0f}"]


PARTS = {
    "turns": Part(
        ("Map", "Kept", "Dropped", "Banned moves", "Without the table"), turn_restrictions
    ),
    "kerbs": Part(("Meters", "Sides that the city names", "Kerbs", "With hours"), columbus_kerbs),
    "time": Part(("Wall, s", "Peak, MB"), metropolis),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
