"""List the sets of problems on which the solvers race."""

import math
from pathlib import Path
from typing import NamedTuple

from benchmarks.data_files import best_known


class Instance(NamedTuple):
    """An `Instance` is one problem of a set: a case, a benchmark file, or a part of such a file."""

    path: Path
    best_known: float | None = None
    """The best known objective, or None if none is published."""
    number: int | None = None
    """The problem's number, in a file that holds several."""

    @property
    def name(self) -> str:
        """Return the name under which the race's log knows it."""
        return f"{self.path.stem} {self.number}" if self.number else self.path.stem


class InstanceSet(NamedTuple):
    """An `InstanceSet` says how one set of problems is run."""

    planner: str
    seconds: int = 10
    """The time limit for each problem, in the round that runs the whole set."""
    is_raced: bool = True
    """True if the peers run a sample of the set too."""


SETS = {
    "helsinki": InstanceSet("patrol"),
    "sao-paulo": InstanceSet("patrol"),
    "porto": InstanceSet("patrol"),
    "chao": InstanceSet("collect"),
    "dang": InstanceSet("collect"),
    "sjc": InstanceSet("sectors"),
    "p3038": InstanceSet("sectors", seconds=60),
    "pmed": InstanceSet("sectors", is_raced=False),
    "pmedcap": InstanceSet("sectors", is_raced=False),
    "lpr": InstanceSet("cover"),
    "egl-large": InstanceSet("cover"),
    "mval": InstanceSet("cover", seconds=2, is_raced=False),
    "egl": InstanceSet("cover", is_raced=False),
}


def instances_of(data: Path, set_name: str) -> list[Instance]:
    """Return the problems of a set, from the folder `data`."""
    kind = SETS[set_name].planner
    if kind == "patrol":
        return [Instance(data / "cases" / f"patrol-{set_name}")]
    if set_name == "pmedcap":
        # In this one file, each problem starts with a line of its number and its best objective.
        path = data / "benchmarks" / "sectors" / "pmedcap" / "pmedcap1.txt"
        lines = [line.split() for line in path.read_text().splitlines()]
        headings = [words for words in lines if len(words) == 2]
        return [Instance(path, float(best), int(number)) for number, best in headings]
    return [Instance(path, best) for path, best in best_known(data, f"{kind}/{set_name}")]


def sample_by_size(instances: list[Instance], count: int) -> list[Instance]:
    """Return up to `count` instances, evenly spaced by file size and ending with the largest."""
    ranked = sorted(instances, key=lambda instance: (instance.path.stat().st_size, instance.name))
    ranks = {math.ceil(len(ranked) * step / count) for step in range(1, count + 1)}
    return [ranked[rank - 1] for rank in sorted(ranks)]
