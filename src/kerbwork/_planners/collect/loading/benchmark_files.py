"""Read the public team orienteering instances of Chao and of Dang, and their colleagues."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from kerbwork._base import limits
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.problem import DEPOT, Depot, Meter, Problem, Shift
from kerbwork._planners.collect.travel_times import TableTimes
from kerbwork._tables.files.number_lines import NumberLines

_APPLICABLE_OPTIONS = ("even_out", "min_cash")
_MIN_POINTS = 3
"""An instance needs a start, an end and a meter."""
_MAX_VANS = 1000


def read_benchmark(path: Path, options: Mapping[str, object]) -> Problem:
    """Read an instance as a problem, or raise `InputError` if the file is malformed.

    Routes start at the first point and end at the last. Each other point is a meter, whose id is
    the point's number counted from 0, and whose cash is the point's score.
    """
    applicable = {name: options.get(name) for name in _APPLICABLE_OPTIONS}
    settings = CollectOptions().overridden(**applicable)
    lines = NumberLines(path)
    (n,) = lines.take("count", label="n")
    point_count = lines.to_int(n, "n", _MIN_POINTS, limits.MAX_METERS_IN_TRAVEL_TABLE)
    (m,) = lines.take("count", label="m")
    van_count = lines.to_int(m, "m", 1, _MAX_VANS)
    (max_route_length,) = lines.take("length", label="tmax")
    if max_route_length <= 0:
        raise lines.error("tmax must be above 0")
    table = np.array([lines.take("x y score") for _ in range(point_count)])
    lines.finish()

    points = table[:, :2]
    scores = table[:, 2]
    last = point_count - 1
    # Index 0 of the matrix is the first point as an origin, and the last point as a goal.
    origins = points[:last]
    goals = points[np.r_[last, 1:last]]
    return Problem(
        name=path.stem,
        notices=(),
        settings=settings,
        meters=[Meter(str(point), float(scores[point])) for point in range(1, last)],
        shifts=[Shift(str(van + 1), 0, max_route_length) for van in range(van_count)],
        travel=TableTimes(cdist(origins, goals)),
        # With no limit on the load, unloading could only be a free ride from the end to the start.
        depots={DEPOT: Depot("", unload_min=np.inf)},
        points=points,
    )
