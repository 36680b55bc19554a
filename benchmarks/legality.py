"""A second opinion on whether a vehicle may drive a path."""

import csv
from collections import Counter
from itertools import pairwise
from pathlib import Path


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def illegal_turns(case: Path, path: list[dict[str, str]]) -> int:
    """Counted from the tables alone."""
    streets = {row["id"]: row for row in rows_of(case / "streets.csv") if row["access"] != "walk"}
    bans = {
        tuple(row.values())[:3] for row in rows_of(case / "turns.csv") if not row.get("through")
    }
    meeting = Counter(row[end] for row in streets.values() for end in ("from", "to"))
    wrong_way = sum(
        streets[s["street"]]["oneway"] == "1" and s["from"] != streets[s["street"]]["from"]
        for s in path
    )
    return wrong_way + sum(
        one["to"] != other["from"]
        or (one["street"], one["to"], other["street"]) in bans
        or (
            one["street"] == other["street"]
            and meeting[one["to"]] > 1
            and one["to"] != path[0]["from"]
        )
        for one, other in pairwise(path)
    )
