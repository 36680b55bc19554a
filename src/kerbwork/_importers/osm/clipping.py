"""Clip a map to an area, in such a way that a clipped road is never taken for a dead end."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.pieces import Link

_MAX_TURNAROUND_M = 5000
"""The search for a way to turn round beyond the margin goes no further than this."""


def clip_to_area(area: Area, pieces: Sequence[Link], extract: Extract) -> list[Link]:
    """Return the pieces in the area and its margin, and those needed to turn round beyond it.

    Where clipping leaves a two-way road ending at a node, the shortest way to turn round is kept
    too. If there is none nearby, the node is added to `extract.edge_nodes`.
    """
    lines = [extract.locations_of(piece.nodes) for piece in pieces]
    kept = {index for index, line in enumerate(lines) if area.is_near(line)}
    roads_at_node = defaultdict(list)
    for index, piece in enumerate(pieces):
        if piece.access.is_drivable:
            for node in piece.ends:
                roads_at_node[node].append(index)
    for node, roads in roads_at_node.items():
        kept_roads = [index for index in roads if index in kept]
        is_false_dead_end = len(kept_roads) == 1 and len(roads) > 1
        if is_false_dead_end and pieces[kept_roads[0]].access.is_two_way:
            turnaround = _shortest_turnaround(node, kept_roads[0], pieces, roads_at_node, kept)
            kept.update(turnaround)
            if not turnaround:
                extract.edge_nodes.add(node)
    return [
        replace(pieces[index], is_in_margin=not area.contains(lines[index]))
        for index in sorted(kept)
    ]


def _shortest_turnaround(
    start_node: int,
    arriving_road: int,
    pieces: Sequence[Link],
    roads_at_node: Mapping[int, list[int]],
    kept: set[int],
) -> list[int]:
    """Return the indices of the pieces that lead on to a kept piece, or to a true dead end.

    This is Dijkstra's algorithm with no U-turns. The list is empty if both are too far away.
    """
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, start_node, (arriving_road,))]
    settled: set[tuple[int, int]] = set()  # a node, and the piece by which it was reached
    while queue:
        distance_m, node, path = heapq.heappop(queue)
        if (node, path[-1]) in settled or distance_m > _MAX_TURNAROUND_M:
            continue
        settled.add((node, path[-1]))
        onward = [index for index in roads_at_node[node] if index != path[-1]]
        can_drive_back = not onward and all(pieces[index].access.is_two_way for index in path)
        can_rejoin = any(
            index in kept and _far_end(pieces[index], node) is not None for index in onward
        )
        if len(path) > 1 and (can_drive_back or can_rejoin):
            return list(path[1:])
        for index in onward:
            end = _far_end(pieces[index], node)
            if end is not None:
                heapq.heappush(queue, (distance_m + pieces[index].length_m, end, (*path, index)))
    return []


def _far_end(piece: Link, node: int) -> int | None:
    """Return the other end of a piece, or None if it may not be driven from `node`."""
    first, last = piece.ends
    if node == first and piece.access.forward:
        return last
    return first if node == last and piece.access.backward else None
