"""The five studies' printed figures beside ours: python -m benchmarks.studies DATA"""

import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

import numpy as np

import kerbwork
from benchmarks.measure import arguments, print_parts
from kerbwork import Budget, collect, cover, patrol, sectors
from kerbwork._planners.cover.graph.instance import instances
from kerbwork._planners.cover.graph.reduction import reduced
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.studies.flow_models import Model
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.metric import Tabled
from kerbwork._planners.sectors.studies.dtcomb import dtcomb
from kerbwork._planners.sectors.studies.methods import areas_as_published, unweighted
from kerbwork._search.budget import SolveContext

TO_THE_END = Budget(seconds=600, threads=2)

# The covering study's Table 2: a file, its number of vehicles, and the aggregate optimum.
AGGREGATE = (
    *(("mval/mval1A.txt", 4, 230), ("mval/mval3C.txt", 9, 163), ("mval/mval6C.txt", 12, 355)),
    *(("mval/mval7C.txt", 11, 417), ("lpr/Lpr-a-01.txt", 3, 13484)),
)
# The lower bounds from which it measures gaps.
MVAL_BOUNDS = """1A 230 1B 261 1C 309 2A 324 2B 395 2C 521 3A 115 3B 142 3C 166 4A 580 4B 650 4C 630
4D 746 5A 597 5B 613 5C 697 5D 719 6A 326 6B 317 6C 365 7A 364 7B 412 7C 424 8A 581 8B 531 8C 617
9A 458 9B 453 9C 428 9D 514 10A 634 10B 661 10C 623 10D 643"""
LPR_BOUNDS = "a-01 13484 a-02 28052 b-01 14835 b-02 28654 c-01 18639 c-02 36339"
# A set, a strategy, the number of a test, and its printed mean gap on those files.
TESTS = (
    *(("mval", "rr", 4, "5.4%"), ("mval", "mr", 4, "6.3%")),
    *(("mval", "rr", 2, "17%"), ("mval", "mr", 2, "18%"), ("lpr", "rr", 12, "0.8%")),
)
WHOLE = {"3C": 176, "6B": 325, "1C": 349}

# Capri's Table 5.11 in metres, Table 5.12 with each median first, and Table 5.13 likewise.
TRANSMISSION = {
    "teitz-bart": 88_410,
    "genetic": 107_170,
    "tabu": 88_170,
    "genetic-teitz-bart": 88_310,
    "tabu-teitz-bart": 88_210,
}
SECTORS = """2 1 3 4; 6 5 7 8 22 23 232; 12 9 10 11 24 25 27; 18 13 14 15 16 17 19 20 29;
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
AREAS = """12 2 6 18 32 39 59; 80 55 73 78 143 158 231; 111 61 83 110 117 137 202;
191 165 171 173 209 220 221"""


def patrols(options: Namespace) -> Iterator[list[object]]:
    """The last column is the least that any seed's plan gains on that of the construction alone."""
    for name in ("helsinki", "sao-paulo", "porto"):
        problem = patrol.load(options.data / "cases" / f"patrol-{name}")
        methods = "hca", "hca-tabu", "hcga", "grasp-hm1", "grasp-hm2"
        trials = kerbwork.compare(
            problem, Budget(seconds=10, threads=2), methods=methods, seeds=options.seeds
        )
        values = {m: np.array([t.objective for t in trials if t.method == m]) for m in methods}
        for method in methods:
            measures = [own for own in trials.measures if own.method == method]
            before, after, inspecting, cut_short = (
                sum(own.value for own in measures if own.name.endswith(end))
                for end in ("before", "after", "inspecting", "cut short")
            )
            least = (values[method] / values["hca" if method.startswith("hca") else "hcga"]).min()
            shares = inspecting / options.seeds, after / before - 1, least - 1
            yield [
                name,
                method,
                f"{values[method].mean():,.0f}",
                cut_short,
                *(f"{own:.1%}" for own in shares),
            ]


def aggregate(options: Namespace) -> Iterator[list[object]]:
    for name, trucks, printed in AGGREGATE:
        problem = cover.load(options.data / "benchmarks" / "cover" / name, trucks=trucks)
        (instance,), began = instances(problem, Waypoints(problem)), time.monotonic()
        bound = (
            Model(reduced(instance), None)
            .solve(SolveContext(TO_THE_END).stage("", until=1), None)
            .bound
        )
        yield [name, printed, f"{bound:.1f}", f"{time.monotonic() - began:.1f}"]


def _file(options: Namespace, group: str, name: str) -> Path:
    stem = f"mval{name}" if group == "mval" else f"Lpr-{name}"
    return options.data / "benchmarks" / "cover" / group / f"{stem}.txt"


def _cover(path: Path, budget: Budget, method: str, parameters: dict) -> tuple[float, bool]:
    plan = cover.solve(cover.load(path), budget, method=method, parameters=parameters)
    return plan.objective, plan.cut_short


def matheuristic(options: Namespace) -> Iterator[list[object]]:
    """The aggregate model has up to 20 s, and the search does the last phase."""
    budget = Budget(iterations=200_000, threads=1)
    with ProcessPoolExecutor(2) as pool:
        for group, strategy, test, printed in TESTS:
            words = (MVAL_BOUNDS if group == "mval" else LPR_BOUNDS).split()
            method, parameters = f"matheuristic-{strategy}-search", {group: test, "aggregate_s": 20}
            jobs = [
                pool.submit(_cover, _file(options, group, name), budget, method, parameters)
                for name in words[::2]
            ]
            costs, cut_short = zip(*(job.result() for job in jobs), strict=True)
            gap = mean(
                cost / int(bound) - 1 for cost, bound in zip(costs, words[1::2], strict=True)
            )
            yield [group, f"{strategy.upper()} {test}", printed, f"{gap:.1%}", sum(cut_short)]


def whole(options: Namespace) -> Iterator[list[object]]:
    budget = Budget(seconds=60, threads=1)
    with ProcessPoolExecutor(2) as pool:
        jobs = [
            pool.submit(_cover, _file(options, "mval", name), budget, "matheuristic-rr", {})
            for name in WHOLE
        ]
        for (name, printed), job in zip(WHOLE.items(), jobs, strict=True):
            yield [name, printed, *job.result()]


def medians(options: Namespace) -> Iterator[list[object]]:
    problem = sectors.load(
        options.data / "cases" / "sectors-ponta-grossa", count=28, unbalanced=True
    )
    trials = kerbwork.compare(
        problem, Budget(seconds=10, threads=1), methods=list(TRANSMISSION), seeds=options.seeds
    )
    for method, printed in TRANSMISSION.items():
        own = [trial for trial in trials if trial.method == method]
        cut_short = sum(m.method == method for m in trials.measures if m.name == "cut short")
        yield [method, f"{printed:,}", f"{mean(trial.objective for trial in own):,.0f}", cut_short]


def clusters(options: Namespace) -> Iterator[list[object]]:
    """Costs are in plain metres, as DTComb is printed."""
    problem = sectors.load(options.data / "cases" / "sectors-ponta-grossa", count=28)
    number, stage = (
        {kerb.id: n for n, kerb in enumerate(problem.kerbs)},
        SolveContext(TO_THE_END).stage("", until=1),
    )

    def printed(table: str) -> dict[int, int]:
        groups = [[number[name] for name in group.split()] for group in table.split(";")]
        return {kerb: group[0] for group in groups for kerb in group}

    def row(title: str, theirs: dict[int, int], ours: dict[int, int]) -> list[object]:
        costs = (
            sum(metres[centre, kerb] for kerb, centre in own.items()) for own in (theirs, ours)
        )
        moved = [
            f"{problem.kerbs[kerb].id} to {problem.kerbs[ours[kerb]].id}"
            for kerb in sorted(theirs)
            if theirs[kerb] != ours[kerb]
        ]
        return [title, *(f"{cost:,.1f}" for cost in costs), len(moved), ", ".join(moved)]

    theirs = printed(SECTORS)
    centres = np.unique(list(theirs.values()))
    division = Division(problem.metric, problem.loads, problem.weights, 28, 0, 69)
    metres = unweighted(division)
    found = dtcomb(division, metres, centres, stage).centre_of
    yield row("5.12, loads up to 69", theirs, dict(enumerate(found.tolist())))
    ones = np.ones(28, int)
    of_sectors = Division(Tabled(metres[np.ix_(centres, centres)]), ones, ones, 4, 7, 7)
    found = centres[areas_as_published(of_sectors, 0).centre_of]
    yield row("5.13", printed(AREAS), dict(zip(centres.tolist(), found.tolist(), strict=True)))


def weightings(options: Namespace) -> Iterator[list[object]]:
    for score in collect.backtest(options.data / "cases" / "history-seattle", sweep=True):
        yield [score.model, f"{score.error:.2%}"]


PARTS = {
    "patrols": (
        ("Case", "Method", "Mean", "Cut short", "Inspecting", "Gain on its starts", "Least gain"),
        patrols,
    ),
    "aggregate": (("File", "Printed", "Here", "Seconds"), aggregate),
    "matheuristic": (("Set", "Test", "Printed", "Here", "Cut short"), matheuristic),
    "whole": (("File", "Printed", "Here", "Cut short"), whole),
    "medians": (("Method", "Printed", "Here", "Cut short"), medians),
    "clusters": (("Table", "Printed", "Here", "Differ", "Which"), clusters),
    "weightings": (("Model", "Error"), weightings),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
