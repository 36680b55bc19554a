"""Cutting a map down to an area, in such a way that a cut is never taken for a dead end."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.pieces import Link

_LONGEST_LOOP_M = 5000


def around(area: Area, pieces: Sequence[Link], extract: Extract) -> list[Link]:
    """Those in the area and its margin, and beyond each cut the shortest way to turn round."""
    lines = [[extract.places[node] for node in piece.nodes] for piece in pieces]
    kept = {at for at, line in enumerate(lines) if area.is_near(line)}
    roads_at = defaultdict(list)
    for at, piece in enumerate(pieces):
        for node in piece.ends if piece.access.drive else ():
            roads_at[node].append(at)
    for node, roads in roads_at.items():
        (last, *others) = [at for at in roads if at in kept] or [-1, -1]
        if not others and roads[1:] and all(pieces[last].access[1:]):
            loop = _way_back(node, last, pieces, roads_at, kept)
            kept.update(loop)
            extract.edges.update(() if loop else [node])
    return [replace(pieces[at], margin=not area.holds(lines[at])) for at in sorted(kept)]


def _way_back(
    cut: int, last: int, pieces: Sequence[Link], roads_at: Mapping[int, list[int]], kept: set[int]
) -> list[int]:
    """The pieces from a cut on to one that is kept, or to a true dead end; none if that is far."""
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, cut, (last,))]
    seen = set[tuple[int, int]]()
    while queue:
        metres, node, path = heapq.heappop(queue)
        if (node, path[-1]) in seen or metres > _LONGEST_LOOP_M:
            continue
        seen.add((node, path[-1]))
        onward = [at for at in roads_at[node] if at != path[-1]]
        can_turn = not onward and all(all(pieces[at].access[1:]) for at in path)
        if path[1:] and (
            can_turn or any(at in kept and _far_end(pieces[at], node) is not None for at in onward)
        ):
            return list(path[1:])
        for at in onward:
            if (end := _far_end(pieces[at], node)) is not None:
                heapq.heappush(queue, (metres + pieces[at].length_m, end, (*path, at)))
    return []


def _far_end(piece: Link, node: int) -> int | None:
    """None if a vehicle may not drive it from this end."""
    first, last = piece.ends
    if node == first and piece.access.forward:
        return last
    return first if node == last and piece.access.backward else None
