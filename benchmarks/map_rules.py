"""Turn restrictions and kerbs in real maps: python -m benchmarks.map_rules DATA

The count of banned moves reads the extract itself, and uses nothing of the importer.
"""

import re
import tempfile
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path

import osmium

import kerbwork
from benchmarks.legality import rows_of
from benchmarks.measure import arguments, print_parts, timed

Point = tuple[float, float]
Rule = tuple[str, list[int], list[int], list[int], list[Point]]
"""Its kind; its from, via and to ways; and its via node, if it has one."""


def restrictions(options: Namespace) -> Iterator[list[object]]:
    for name in ("helsinki", "porto-centre", "columbus"):
        extract = options.data / "city-files" / f"{name}.osm.pbf"
        with tempfile.TemporaryDirectory() as folder:
            summary = kerbwork.import_osm(extract, folder)
            budget = kerbwork.Budget(iterations=2000, threads=1)
            plans = [kerbwork.cover.solve(kerbwork.cover.load(folder), budget)]
            streets = {row["id"]: row for row in rows_of(Path(folder, "streets.csv"))}
            Path(folder, "turns.csv").unlink()
            plans.append(kerbwork.cover.solve(kerbwork.cover.load(folder), budget))
        ways_between, rules = _read(extract)
        banned = [
            sum(
                _banned_moves(_points(route.path, streets), ways_between, rules)
                for route in plan.routes
            )
            for plan in plans
        ]
        dropped = {why: n for why, n in summary.dropped.items() if why.startswith("turn restr")}
        reasons = "; ".join(
            f"{n} {why.removeprefix('turn restrictions ')}" for why, n in dropped.items()
        )
        yield [name, summary.found["turn restrictions"], reasons, *banned]


def _read(extract: Path) -> tuple[dict[frozenset[Point], set[int]], list[Rule]]:
    ways_between, rules, places = defaultdict(set), [], {}
    for element in osmium.FileProcessor(str(extract)):
        if element.is_node():
            places[element.id] = element.lon, element.lat
        elif element.is_way():
            for ends in pairwise(places.get(node.ref) for node in element.nodes):
                ways_between[frozenset(ends)].add(element.id)
        elif element.tags.get("type") == "restriction" and "restriction" in element.tags:
            members = [(own.role, own.type, own.ref) for own in element.members]
            ways = (
                [ref for *what, ref in members if what == [role, "w"]]
                for role in ("from", "via", "to")
            )
            nodes = [places.get(ref) for *what, ref in members if what == ["via", "n"]]
            rules.append((element.tags["restriction"], *ways, nodes))
    return ways_between, rules


def _points(path: Sequence, streets: dict[str, dict[str, str]]) -> list[Point]:
    points: list[Point] = []
    for passing in path:
        street = streets[passing.street]
        line = [
            (float(x), float(y))
            for x, y in re.findall(r"([-0-9.e]+) ([-0-9.e]+)", street["geometry"][12:])
        ]
        points += (line if passing.from_node == street["from"] else line[::-1])[bool(points) :]
    return points


def _banned_moves(points: list[Point], ways_between: dict, rules: list[Rule]) -> int:
    steps = [ways_between[frozenset(ends)] for ends in pairwise(points)]
    count = 0
    for kind, from_ways, via_ways, to_ways, via_nodes in rules:
        for at in range(len(steps) - 1):
            if steps[at].isdisjoint(from_ways) or (via_nodes and points[at + 1] != via_nodes[0]):
                continue
            after = at + 1
            while after < len(steps) - 1 and not steps[after].isdisjoint(via_ways):
                after += 1
            passed = [way for way, _ in groupby(min(own) for own in steps[at + 1 : after])]
            if via_ways and set(passed) != set(via_ways):
                continue
            takes_it = not steps[after].isdisjoint(to_ways)
            if from_ways == to_ways:
                takes_it = points[after + 1] == points[at]
            count += takes_it if kind.startswith("no_") else not takes_it
    return count


def columbus_kerbs(options: Namespace) -> Iterator[list[object]]:
    files = options.data / "city-files"
    meters = rows_of(files / "columbus-meters.csv")
    with tempfile.TemporaryDirectory() as folder:
        kerbwork.import_osm(files / "columbus.osm.pbf", folder)
        kept = kerbwork.import_table(files / "columbus-meters.csv", folder, "kerbs", overwrite=True)
        kerbs = rows_of(Path(folder, "kerbs.csv"))
    sides = {(own["LOCATION"], own["BLOCKFACE"], own["SIDE_OF_STREET"]) for own in meters}
    counts = kept.found["rows kept"], len(sides), len(kerbs), sum(bool(k["hours"]) for k in kerbs)
    yield [f"{count:,}" for count in counts]


def a_metropolis(options: Namespace) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        _, wall_s, peak_mb = timed(
            "import", options.data / "city-files/greater-porto.osm.pbf", "-o", folder
        )
    yield [f"{wall_s:.1f}", f"{peak_mb:,.0f}"]


PARTS = {
    "turns": (("Map", "Kept", "Dropped", "Banned moves", "Without the table"), restrictions),
    "kerbs": (("Meters", "Sides that the city names", "Kerbs", "With hours"), columbus_kerbs),
    "time": (("Wall, s", "Peak, MB"), a_metropolis),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
