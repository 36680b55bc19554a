"""Public team orienteering files, by Chao and by Dang and their colleagues."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from kerbwork._base import limits
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.problem import DEPOT, Depot, Meter, Problem, Shift
from kerbwork._planners.collect.travel_times import TabledTimes
from kerbwork._tables.files.number_lines import NumberLines

_TAKEN = ("even_out", "min_cash")


def read_benchmark(path: Path, given: Mapping[str, object]) -> Problem:
    """The first point is the start and the last is the end. A meter is its 0-based number."""
    settings = CollectOptions().overridden(**{name: given.get(name) for name in _TAKEN})
    lines = NumberLines(path)
    size = lines.whole(lines.take("count", label="n")[0], "n", 3, limits.MAX_METERS_IN_TRAVEL_TABLE)
    vans = lines.whole(lines.take("count", label="m")[0], "m", 1, 1000)
    (limit,) = lines.take("length", label="tmax")
    if limit <= 0:
        raise lines.error("tmax must be above 0")
    table = np.array([lines.take("x y score") for _ in range(size)])
    lines.finish()
    points = table[:, :2]
    travel = TabledTimes(cdist(points[:-1], points[np.r_[size - 1, 1 : size - 1]]))
    meters = [Meter(str(number), float(table[number, 2])) for number in range(1, size - 1)]
    shifts = [Shift(str(van + 1), 0, limit) for van in range(vans)]
    # With no limits on the load, an unloading could only be a free ride from the end to the start.
    return Problem(
        path.stem, (), settings, meters, shifts, travel, {DEPOT: Depot("", np.inf)}, points=points
    )
