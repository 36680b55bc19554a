"""Public p-median files: OR-Library's pmed and pmedcap, and Lorena and Senne's sjc and p3038."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Ints
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._planners.sectors.metric import Metric, ShortestPaths, StraightLines
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.problem import Kerb, Problem
from kerbwork._streets.paths import two_way_graph
from kerbwork._tables.files.number_lines import NumberLines


class _Instance(NamedTuple):
    metric: Metric
    loads: Ints
    sectors: int
    capacity: int | None


def read_benchmark(path: Path, given: Mapping[str, object]) -> Problem:
    """The file gives the count and the limit, unless options do."""
    settings = SectorsOptions().overridden(**given)
    number = settings.problem
    if settings.today:
        remedy = phrase("Drop {}", mention("today"))
        raise InputError(Fault(str(path), "a benchmark cannot be redrawn", remedy))
    lines = NumberLines(path)
    match lines.widths[:2]:
        case [3, *_]:
            instances = [_pmed(lines)]
        case [2, 4]:
            instances = [_lorena(lines)]
        case [1, 2]:
            declared = lines.whole(lines.take("problems")[0], "the number of problems", 1)
            instances = [_pmedcap(lines) for _ in range(declared)]
        case [2, 3]:
            instances = [_pmedcap(lines)]
        case _:
            remedy = "Give a folder of tables, a workbook, or a pmed, pmedcap, sjc or p3038 file"
            raise InputError(Fault(str(path), "this is neither a case nor a benchmark", remedy))
    lines.finish()
    if number not in range(1, len(instances) + 1) and (number, len(instances)) != (None, 1):
        remedy = phrase("Choose one with {}, from 1 to {}", mention("problem"), len(instances))
        raise InputError(Fault(path.name, f"it holds {len(instances)} problems", remedy))

    metric, loads, count, capacity = instances[int(number or 1) - 1]
    if settings.max_load is None and settings.min_load is None and not settings.unbalanced:
        settings = settings.overridden(max_load=capacity, unbalanced=capacity is None)
    return Problem(
        f"{path.stem} {number}" if number else path.stem,
        (),
        settings.overridden(count=settings.count or count),
        [Kerb(str(point)) for point in range(1, len(loads) + 1)],
        loads,
        np.ones(len(loads), int),
        metric,
        points=metric.points if isinstance(metric, StraightLines) else None,
        whole_distances=not isinstance(metric, StraightLines) or metric.rounded_down,
        recorded={"problem": number} if number else {},
    )


def _pmed(lines: NumberLines) -> _Instance:
    size, edges, count = (lines.whole(n, "a count", 1) for n in lines.take("nodes edges medians"))
    costs = {}
    for _ in range(edges):
        *ends, cost = lines.take("from to cost")
        tail, head = sorted(lines.whole(end, "a node", 1, size) - 1 for end in ends)
        costs[tail, head] = lines.whole(cost, "a cost")  # Of two rows for an edge, the last counts.
    tails, heads = np.array(list(costs)).T
    if size <= len(costs) + 1:
        graph = two_way_graph(size, tails, heads, np.array(list(costs.values()), float))
        if connected_components(graph)[0] == 1:
            return _Instance(ShortestPaths(graph, np.arange(size)), np.ones(size, int), count, None)
    raise lines.error("the edges do not link all the nodes")


def _pmedcap(lines: NumberLines) -> _Instance:
    lines.take("number optimum")
    size, count, capacity = (lines.whole(n, "a count", 1) for n in lines.take("n p capacity"))
    points, loads = [], []
    for _ in range(size):
        _, x, y, demand = lines.take("id x y demand")
        points.append((x, y))
        loads.append(lines.whole(demand, "a demand"))
    return _Instance(StraightLines(np.array(points), True), np.array(loads), count, capacity)


def _lorena(lines: NumberLines) -> _Instance:
    size, count = (lines.whole(n, "a count", 1) for n in lines.take("points medians"))
    points, loads, capacities = [], [], set()
    for _ in range(size):
        x, y, capacity, demand = lines.take("x y capacity demand")
        points.append((x, y))
        loads.append(lines.whole(demand, "a demand"))
        capacities.add(lines.whole(capacity, "a capacity"))
        if len(capacities) > 1:
            raise lines.error("the capacity differs from the lines before")
    return _Instance(StraightLines(np.array(points)), np.array(loads), count, capacities.pop())
