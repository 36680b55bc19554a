"""Compare the figures that the five studies print with what their methods give here.

Run it as: python -m benchmarks.studies DATA
"""

import time
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

import kerbwork
from benchmarks.parts import Part, Row, run_parts
from kerbwork import Budget, collect, cover, patrol, sectors
from kerbwork._jobs.compare import Measure
from kerbwork._planners.cover.graph.instance import build_instances
from kerbwork._planners.cover.graph.reduction import reduce_instance
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.studies.flow_models import FlowModel
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.metric import MatrixMetric
from kerbwork._planners.sectors.studies.dtcomb import assign_by_dtcomb
from kerbwork._planners.sectors.studies.methods import distance_matrix, solve_areas_as_published
from kerbwork._search.budget import SolveContext, Stage

AMPLE_BUDGET = Budget(seconds=600, threads=2)
"""A budget within which a method comes to its own end."""


class MatheuristicTest(NamedTuple):
    """This is one numbered test of the covering study, with the mean gap that it prints."""

    set_name: str
    strategy: str
    number: int
    printed_gap: str


# The covering study's Table 2: a file, its number of vehicles, and the aggregate model's optimum.
AGGREGATE_OPTIMA = (
    ("mval/mval1A.txt", 4, 230),
    ("mval/mval3C.txt", 9, 163),
    ("mval/mval6C.txt", 12, 355),
    ("mval/mval7C.txt", 11, 417),
    ("lpr/Lpr-a-01.txt", 3, 13484),
)
# The lower bounds from which that study measures gaps. Each file's name is followed by its bound.
MVAL_BOUNDS = """1A 230 1B 261 1C 309 2A 324 2B 395 2C 521 3A 115 3B 142 3C 166 4A 580 4B 650 4C 630
4D 746 5A 597 5B 613 5C 697 5D 719 6A 326 6B 317 6C 365 7A 364 7B 412 7C 424 8A 581 8B 531 8C 617
9A 458 9B 453 9C 428 9D 514 10A 634 10B 661 10C 623 10D 643"""
LPR_BOUNDS = "a-01 13484 a-02 28052 b-01 14835 b-02 28654 c-01 18639 c-02 36339"
MATHEURISTIC_TESTS = (
    MatheuristicTest("mval", "rr", 4, "5.4%"),
    MatheuristicTest("mval", "mr", 4, "6.3%"),
    MatheuristicTest("mval", "rr", 2, "17%"),
    MatheuristicTest("mval", "mr", 2, "18%"),
    MatheuristicTest("lpr", "rr", 12, "0.8%"),
)
# The costs that it prints for its test RR 4 on three mval files.
WHOLE_METHOD_COSTS = {"3C": 176, "6B": 325, "1C": 349}

SECTOR_COUNT = 28
AREA_COUNT = 4
MAX_SECTOR_LOAD = 69
# Capri's Table 5.11: the cost of each method's medians, in metres.
MEDIAN_COSTS_M = {
    "teitz-bart": 88_410,
    "genetic": 107_170,
    "tabu": 88_170,
    "genetic-teitz-bart": 88_310,
    "tabu-teitz-bart": 88_210,
}
# Capri's Table 5.12: the kerbs of each sector, with its median first.
PRINTED_SECTORS = """2 1 3 4; 6 5 7 8 22 23 232; 12 9 10 11 24 25 27; 18 13 14 15 16 17 19 20 29;
32 30 31 33 34 37 43 44 47; 39 21 26 28 38 40 48; 55 35 36 49 50 51 52 53 54 56 57 123 124 125;
59 41 58 60; 61 62 63 64 65 66; 73 68 72 74 76 138; 78 42 70 71 75 79; 80 77 81 130 132 133 150;
83 67 69 82 84 85 86 87 90 91 95 98; 110 92 93 94 107 108 109 136;
111 96 97 100 104 105 106 112 113 178 179 181;
117 88 89 99 101 102 103 114 115 116 118 119 120 121 122 182; 137 135 139 140 141 148;
143 142 144 145 149 151; 158 126 127 146 147 154 155 156 157 159 160 161;
165 162 163 164 166 167 168 169 190; 171 152 153 170 175 176; 173 172 174 177 192 196;
191 186 187 189 213 214 215 216 217; 202 180 183 184 185 198 199 200 201 203 204 205 206;
209 193 194 195 197 207 208 210 211 212; 220 218 223 224 225 226 227 228 229; 221 188 219 222;
231 45 46 128 129 131 134 230"""
# Capri's Table 5.13: the sectors of each area, named by their medians, with the area's own first.
PRINTED_AREAS = """12 2 6 18 32 39 59; 80 55 73 78 143 158 231; 111 61 83 110 117 137 202;
191 165 171 173 209 220 221"""


def patrols(options: Namespace) -> Iterator[Row]:
    """Yield the figures of each published patrol method, on three cases.

    The last column is the least that any seed's plan gains on that of the construction alone.
    """
    methods = ("hca", "hca-tabu", "hcga", "grasp-hm1", "grasp-hm2")
    budget = Budget(seconds=10, threads=2)
    for name in ("helsinki", "sao-paulo", "porto"):
        problem = patrol.load(options.data / "cases" / f"patrol-{name}")
        trials = kerbwork.compare(problem, budget, methods=methods, seeds=options.seeds)
        objectives = {
            method: np.array([trial.objective for trial in trials if trial.method == method])
            for method in methods
        }
        for method in methods:
            inspecting = _total(trials.measures, method, "inspecting") / options.seeds
            before = _total(trials.measures, method, "before")
            after = _total(trials.measures, method, "after")
            construction = "hca" if method.startswith("hca") else "hcga"
            min_gain = (objectives[method] / objectives[construction]).min() - 1
            yield [
                name,
                method,
                f"{objectives[method].mean():,.0f}",
                _total(trials.measures, method, "cut short"),
                f"{inspecting:.1%}",
                f"{after / before - 1:.1%}",
                f"{min_gain:.1%}",
            ]


def _total(measures: Sequence[Measure], method: str, name_ending: str) -> float:
    """Return the sum over all seeds of a method's measures whose names end in this way."""
    return sum(
        measure.value
        for measure in measures
        if measure.method == method and measure.name.endswith(name_ending)
    )


def aggregate_model(options: Namespace) -> Iterator[Row]:
    """Yield the bound that the covering study's aggregate model gives, and its time."""
    for name, trucks, printed in AGGREGATE_OPTIMA:
        problem = cover.load(options.data / "benchmarks" / "cover" / name, trucks=trucks)
        (instance,) = build_instances(problem, Waypoints(problem))
        began = time.monotonic()
        bound = FlowModel(reduce_instance(instance), None).solve(_ample_stage(), None).bound_ticks
        yield [name, printed, f"{bound:.1f}", f"{time.monotonic() - began:.1f}"]


def matheuristic(options: Namespace) -> Iterator[Row]:
    """Yield the mean gap in each test of the covering study's matheuristic.

    The aggregate model has up to 20 s, and Kerbwork's search does the last phase.
    """
    budget = Budget(iterations=200_000, threads=1)
    with ProcessPoolExecutor(2) as pool:
        for test in MATHEURISTIC_TESTS:
            method = f"matheuristic-{test.strategy}-search"
            parameters = {test.set_name: test.number, "aggregate_s": 20}
            bound_of_file = _lower_bounds(test.set_name)
            paths = [_cover_file(options, test.set_name, name) for name in bound_of_file]
            jobs = [pool.submit(_solve_cover, path, budget, method, parameters) for path in paths]
            gaps = []
            cut_short_count = 0
            for job, bound in zip(jobs, bound_of_file.values(), strict=True):
                cost, is_cut_short = job.result()
                gaps.append(cost / bound - 1)
                cut_short_count += is_cut_short
            title = f"{test.strategy.upper()} {test.number}"
            yield [test.set_name, title, test.printed_gap, f"{mean(gaps):.1%}", cut_short_count]


def whole_method(options: Namespace) -> Iterator[Row]:
    """Yield the cost that the matheuristic reaches with its own last phase, on three files."""
    budget = Budget(seconds=60, threads=1)
    paths = [_cover_file(options, "mval", name) for name in WHOLE_METHOD_COSTS]
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(_solve_cover, path, budget, "matheuristic-rr", {}) for path in paths]
        for (name, printed), job in zip(WHOLE_METHOD_COSTS.items(), jobs, strict=True):
            yield [name, printed, *job.result()]


def _lower_bounds(set_name: str) -> dict[str, int]:
    """Return the covering study's lower bound for each file of a set, by the file's short name."""
    words = (MVAL_BOUNDS if set_name == "mval" else LPR_BOUNDS).split()
    return {name: int(bound) for name, bound in zip(words[::2], words[1::2], strict=True)}


def _cover_file(options: Namespace, set_name: str, short_name: str) -> Path:
    stem = f"mval{short_name}" if set_name == "mval" else f"Lpr-{short_name}"
    return options.data / "benchmarks" / "cover" / set_name / f"{stem}.txt"


def _solve_cover(path: Path, budget: Budget, method: str, parameters: dict) -> tuple[float, bool]:
    """Return the cost of a method's plan, and whether the budget cut the method short."""
    plan = cover.solve(cover.load(path), budget, method=method, parameters=parameters)
    return plan.objective, plan.cut_short


def medians(options: Namespace) -> Iterator[Row]:
    """Yield the mean cost of each of Capri's methods for choosing medians in Ponta Grossa."""
    case = options.data / "cases" / "sectors-ponta-grossa"
    problem = sectors.load(case, count=SECTOR_COUNT, unbalanced=True)
    budget = Budget(seconds=10, threads=1)
    trials = kerbwork.compare(problem, budget, methods=list(MEDIAN_COSTS_M), seeds=options.seeds)
    for method, printed in MEDIAN_COSTS_M.items():
        cost = mean(trial.objective for trial in trials if trial.method == method)
        yield [method, f"{printed:,}", f"{cost:,.0f}", _total(trials.measures, method, "cut short")]


def clusters(options: Namespace) -> Iterator[Row]:
    """Yield how the sectors and areas made here from Capri's medians differ from those printed.

    Costs are in plain metres, with no weights, as DTComb is printed.
    """
    problem = sectors.load(options.data / "cases" / "sectors-ponta-grossa", count=SECTOR_COUNT)
    kerb_ids = [kerb.id for kerb in problem.kerbs]
    stage = _ample_stage()

    printed_sectors = _parse_clusters(PRINTED_SECTORS, kerb_ids)
    centres = np.unique(list(printed_sectors.values()))
    into_sectors = PMedianInstance(
        problem.metric, problem.loads, problem.weights, SECTOR_COUNT, 0, MAX_SECTOR_LOAD
    )
    metres = distance_matrix(into_sectors)
    sector_centres = assign_by_dtcomb(into_sectors, metres, centres, stage).centre_of
    computed_sectors = dict(enumerate(sector_centres.tolist()))
    cells = _compare_clusters(printed_sectors, computed_sectors, metres, kerb_ids)
    yield [f"5.12, loads up to {MAX_SECTOR_LOAD}", *cells]

    ones = np.ones(SECTOR_COUNT, int)
    area_size = SECTOR_COUNT // AREA_COUNT
    between_centres = MatrixMetric(metres[np.ix_(centres, centres)])
    into_areas = PMedianInstance(between_centres, ones, ones, AREA_COUNT, area_size, area_size)
    area_centres = centres[solve_areas_as_published(into_areas, 0).centre_of]
    computed_areas = dict(zip(centres.tolist(), area_centres.tolist(), strict=True))
    printed_areas = _parse_clusters(PRINTED_AREAS, kerb_ids)
    yield ["5.13", *_compare_clusters(printed_areas, computed_areas, metres, kerb_ids)]


def _parse_clusters(table: str, kerb_ids: Sequence[str]) -> dict[int, int]:
    """Return the median of each kerb in a printed table. Both are indices into `kerb_ids`."""
    median_of = {}
    for cluster in table.split(";"):
        kerbs = [kerb_ids.index(kerb_id) for kerb_id in cluster.split()]
        median_of |= dict.fromkeys(kerbs, kerbs[0])
    return median_of


def _compare_clusters(
    printed: Mapping[int, int],
    computed: Mapping[int, int],
    metres: np.ndarray,
    kerb_ids: Sequence[str],
) -> Row:
    """Return the costs of two assignments of kerbs to medians, and the kerbs where they differ."""
    costs = [
        sum(metres[median, kerb] for kerb, median in median_of.items())
        for median_of in (printed, computed)
    ]
    moves = [
        f"{kerb_ids[kerb]} to {kerb_ids[computed[kerb]]}"
        for kerb in sorted(printed)
        if printed[kerb] != computed[kerb]
    ]
    return [*(f"{cost:,.1f}" for cost in costs), len(moves), ", ".join(moves)]


def weightings(options: Namespace) -> Iterator[Row]:
    """Yield the forecast's error in Seattle, for each model and each of the study's weightings."""
    for score in collect.backtest(options.data / "cases" / "history-seattle", sweep=True):
        yield [score.model, f"{score.error:.2%}"]


def _ample_stage() -> Stage:
    return SolveContext(AMPLE_BUDGET).stage("", until=1)


PARTS = {
    "patrols": Part(
        ("Case", "Method", "Mean", "Cut short", "Inspecting", "Gain on its starts", "Least gain"),
        patrols,
    ),
    "aggregate": Part(("File", "Printed", "Here", "Seconds"), aggregate_model),
    "matheuristic": Part(("Set", "Test", "Printed", "Here", "Cut short"), matheuristic),
    "whole": Part(("File", "Printed", "Here", "Cut short"), whole_method),
    "medians": Part(("Method", "Printed", "Here", "Cut short"), medians),
    "clusters": Part(("Table", "Printed", "Here", "Differ", "Which"), clusters),
    "weightings": Part(("Model", "Error"), weightings),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
