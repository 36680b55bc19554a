"""Check that a vehicle may drive a path, from the tables alone and with none of Kerbwork's code."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

from benchmarks.data_files import read_rows


def count_illegal_moves(case: Path, path: list[dict[str, str]]) -> int:
    """Count the illegal moves in a route's `path`, as plan.json gives it.

    A move is illegal if it goes the wrong way along a one-way street, jumps between streets that
    do not meet, makes a banned turn, or makes a U-turn anywhere but at a dead end or the start.
    """
    streets = {row["id"]: row for row in read_rows(case / "streets.csv") if row["access"] != "walk"}
    # The first three columns of a ban are the street left, the node, and the street entered.
    banned_turns = {
        tuple(row.values())[:3] for row in read_rows(case / "turns.csv") if not row.get("through")
    }
    streets_at_node = Counter(row[end] for row in streets.values() for end in ("from", "to"))

    count = 0
    for step in path:
        street = streets[step["street"]]
        if street["oneway"] == "1" and step["from"] != street["from"]:
            count += 1
    for step, next_step in pairwise(path):
        node = step["to"]
        is_jump = node != next_step["from"]
        is_banned = (step["street"], node, next_step["street"]) in banned_turns
        is_u_turn = step["street"] == next_step["street"]
        may_turn_round = streets_at_node[node] <= 1 or node == path[0]["from"]
        if is_jump or is_banned or (is_u_turn and not may_turn_round):
            count += 1
    return count
