"""Read public p-median benchmarks.

These are OR-Library's pmed and pmedcap files, and Lorena and Senne's sjc and p3038 files.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Ints
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._planners.sectors.metric import EuclideanMetric, GraphMetric, Metric
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.problem import Kerb, Problem
from kerbwork._streets.paths import two_way_graph
from kerbwork._tables.files.number_lines import NumberLines


class _Benchmark(NamedTuple):
    """A `_Benchmark` is one problem as its file states it."""

    metric: Metric
    loads: Ints
    """The demand of each point."""
    median_count: int
    capacity: int | None
    """The maximum load of a median, or None in an uncapacitated problem."""


def read_benchmark(path: Path, given: Mapping[str, object]) -> Problem:
    """Read a benchmark file, in which each point becomes a kerb with a weight of 1.

    The file sets the number of sectors and their maximum load, unless the `given` options do.
    """
    settings = SectorsOptions().overridden(**given)
    if settings.today:
        remedy = phrase("Drop {}", mention("today"))
        raise InputError(Fault(str(path), "a benchmark cannot be redrawn", remedy))
    benchmarks = _read_all(path)
    number = settings.problem
    needs_no_choice = number is None and len(benchmarks) == 1
    if not needs_no_choice and number not in range(1, len(benchmarks) + 1):
        remedy = phrase("Choose one with {}, from 1 to {}", mention("problem"), len(benchmarks))
        raise InputError(Fault(path.name, f"it holds {len(benchmarks)} problems", remedy))

    metric, loads, median_count, capacity = benchmarks[int(number or 1) - 1]
    if settings.max_load is None and settings.min_load is None and not settings.unbalanced:
        settings = settings.overridden(max_load=capacity, unbalanced=capacity is None)
    return Problem(
        name=f"{path.stem} {number}" if number else path.stem,
        notices=(),
        settings=settings.overridden(count=settings.count or median_count),
        kerbs=[Kerb(str(point)) for point in range(1, len(loads) + 1)],
        loads=loads,
        weights=np.ones(len(loads), int),
        metric=metric,
        points=metric.points if isinstance(metric, EuclideanMetric) else None,
        has_integer_distances=not isinstance(metric, EuclideanMetric) or metric.is_rounded_down,
        recorded_options={"problem": number} if number else {},
    )


def _read_all(path: Path) -> list[_Benchmark]:
    """Read every problem in a file, whose format is told by the widths of its first two lines."""
    lines = NumberLines(path)
    match lines.word_counts[:2]:
        case [3, *_]:
            benchmarks = [_read_pmed(lines)]
        case [2, 4]:
            benchmarks = [_read_lorena(lines)]
        case [1, 2]:
            problem_count = lines.to_int(lines.take("problems")[0], "the number of problems", 1)
            benchmarks = [_read_pmedcap(lines) for _ in range(problem_count)]
        case [2, 3]:
            benchmarks = [_read_pmedcap(lines)]
        case _:
            remedy = "Give a folder of tables, a workbook, or a pmed, pmedcap, sjc or p3038 file"
            raise InputError(Fault(str(path), "this is neither a case nor a benchmark", remedy))
    lines.finish()
    return benchmarks


def _read_counts(lines: NumberLines, names: str) -> list[int]:
    """Read a line of positive integers. An error message calls them by their `names`."""
    return [lines.to_int(value, "a count", 1) for value in lines.take(names)]


def _read_pmed(lines: NumberLines) -> _Benchmark:
    """Read an uncapacitated problem on a graph. Of two rows for one edge, the last counts."""
    node_count, edge_count, median_count = _read_counts(lines, "nodes edges medians")
    costs = {}
    for _ in range(edge_count):
        *ends, cost = lines.take("from to cost")
        tail, head = sorted(lines.to_int(end, "a node", 1, node_count) - 1 for end in ends)
        costs[tail, head] = lines.to_int(cost, "a cost")
    tails, heads = np.array(list(costs)).T
    has_enough_edges = node_count <= len(costs) + 1
    if has_enough_edges:
        graph = two_way_graph(node_count, tails, heads, np.array(list(costs.values()), float))
        component_count, _ = connected_components(graph)
        if component_count == 1:
            metric = GraphMetric(graph, np.arange(node_count))
            return _Benchmark(metric, np.ones(node_count, int), median_count, capacity=None)
    raise lines.error("the edges do not link all the nodes")


def _read_pmedcap(lines: NumberLines) -> _Benchmark:
    """Read a capacitated problem whose straight distances are rounded down."""
    lines.take("number optimum")
    point_count, median_count, capacity = _read_counts(lines, "n p capacity")
    points = []
    loads = []
    for _ in range(point_count):
        _, x, y, demand = lines.take("id x y demand")
        points.append((x, y))
        loads.append(lines.to_int(demand, "a demand"))
    metric = EuclideanMetric(np.array(points), is_rounded_down=True)
    return _Benchmark(metric, np.array(loads), median_count, capacity)


def _read_lorena(lines: NumberLines) -> _Benchmark:
    """Read a capacitated problem of Lorena and Senne's, in which each line repeats the capacity."""
    point_count, median_count = _read_counts(lines, "points medians")
    points = []
    loads = []
    capacities = set()
    for _ in range(point_count):
        x, y, capacity, demand = lines.take("x y capacity demand")
        points.append((x, y))
        loads.append(lines.to_int(demand, "a demand"))
        capacities.add(lines.to_int(capacity, "a capacity"))
        if len(capacities) > 1:
            raise lines.error("the capacity differs from the lines before")
    metric = EuclideanMetric(np.array(points))
    return _Benchmark(metric, np.array(loads), median_count, capacities.pop())
