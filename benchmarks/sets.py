"""The problems of the race."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import best_known


class Entry(NamedTuple):
    path: Path
    best: float | None = None
    """The best known value, where one is published."""
    number: int | None = None
    """In a file that holds several."""

    @property
    def name(self) -> str:
        return self.path.stem + (f" {self.number}" if self.number else "")


class Set(NamedTuple):
    planner: str
    seconds: int = 10
    """For the run over all its problems."""
    raced: bool = True
    """Whether a sample is run by the peers too."""


SETS = {
    "helsinki": Set("patrol"),
    "sao-paulo": Set("patrol"),
    "porto": Set("patrol"),
    "chao": Set("collect"),
    "dang": Set("collect"),
    "sjc": Set("sectors"),
    "p3038": Set("sectors", 60),
    "pmed": Set("sectors", raced=False),
    "pmedcap": Set("sectors", raced=False),
    "lpr": Set("cover"),
    "egl-large": Set("cover"),
    "mval": Set("cover", 2, raced=False),
    "egl": Set("cover", raced=False),
}


def entries(data: Path, name: str) -> list[Entry]:
    if SETS[name].planner == "patrol":
        return [Entry(data / "cases" / f"patrol-{name}")]
    if name == "pmedcap":
        path = data / "benchmarks" / "sectors" / "pmedcap" / "pmedcap1.txt"
        pairs = [words for line in path.read_text().splitlines() if len(words := line.split()) == 2]
        return [Entry(path, float(best), int(number)) for number, best in pairs]
    return [Entry(*known) for known in best_known(data, f"{SETS[name].planner}/{name}")]


def sample(listed: list[Entry], count: int) -> list[Entry]:
    """Evenly spaced by the size of their files, up to the largest."""
    ranked = sorted(listed, key=lambda entry: (entry.path.stat().st_size, entry.name))
    return [
        ranked[at] for at in sorted({-(-len(ranked) * n // count) - 1 for n in range(1, count + 1)})
    ]
