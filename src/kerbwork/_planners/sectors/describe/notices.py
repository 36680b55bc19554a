"""Word the notices that tell a user what a plan had to give up."""

from collections.abc import Iterator

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, format_number, phrase
from kerbwork._planners.sectors.loading.load_limits import Target
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem

# A kerb's walk to its centre is long if it exceeds the factor times its walk to the nearest centre,
# plus the slack.
_LONG_WALK_FACTOR = 4
_LONG_WALK_SLACK_M = 1000


def describe_band(min_load: int | None, max_load: int | None) -> str:
    """Return the limits on loads in words, such as `from 60 to 69`."""
    return phrase("from {} to {}", format_number(min_load or 0), format_number(max_load or 0))


def shortfall_notices(plan: Plan, first_target: Target, final_target: Target) -> Iterator[str]:
    """Yield a notice for each way in which the plan falls short of what was first aimed at."""
    if final_target.sector_count != first_target.sector_count:
        yield phrase(
            "No way was found to fit the limit with {} sectors, so there are {}.",
            format_number(first_target.sector_count),
            format_number(final_target.sector_count),
        )
    elif final_target != first_target:
        yield phrase(
            "With these kerbs, no plan was found with loads {}. The band is widened to run {}.",
            describe_band(first_target.min_load, first_target.max_load),
            describe_band(final_target.min_load, final_target.max_load),
        )
    disconnected = [
        phrase("sector {} ({} pieces)", sector.id, sector.pieces)
        for sector in plan.sectors
        if sector.pieces > 1
    ]
    if disconnected:
        yield phrase(
            "Not in one piece for an officer who passes no other's kerbs: {}.",
            comma_list(disconnected),
        )
    area_count = len({sector.area for sector in plan.sectors})
    if final_target.sector_count % area_count:
        yield phrase(
            "{} sectors do not divide by {}, so areas differ by one.",
            format_number(final_target.sector_count),
            format_number(area_count),
        )


def long_walk_notices(problem: Problem, centre_of: Ints, objective: float) -> Iterator[str]:
    """Yield a notice if the default band, which nobody asked for, causes some very long walks.

    It names those kerbs, and gives the loads and the cost with every kerb at its nearest centre.
    """
    centres, sector_of = np.unique(centre_of, return_inverse=True)
    nearest_sector = problem.metric.nearest_source(centres)
    assigned_m, nearest_m = _compare_walks(problem, centres, sector_of, nearest_sector)
    far_kerbs = np.flatnonzero(assigned_m > _LONG_WALK_FACTOR * nearest_m + _LONG_WALK_SLACK_M)
    if not len(far_kerbs):
        return
    nearest_loads = np.bincount(nearest_sector, problem.loads)
    nearest_cost = objective - float(problem.weights @ (assigned_m - nearest_m))
    finding = phrase(
        "To keep loads within 5% of the mean, these kerbs lie up to {} m on foot from their"
        " sector's centre: {}. Each in its nearest sector would give loads from {} to {}, "
        "and cost {}.",
        format_number(round(assigned_m[far_kerbs].max())),
        comma_list(problem.kerbs[kerb].id for kerb in far_kerbs.tolist()),
        format_number(round(nearest_loads.min())),
        format_number(round(nearest_loads.max())),
        format_number(nearest_cost),
    )
    yield phrase(
        "{} To allow that, give {} or {}.",
        finding,
        mention("max_load"),
        mention("unbalanced", True),
    )


def _compare_walks(
    problem: Problem, centres: Ints, sector_of: Ints, nearest_sector: Ints
) -> tuple[Floats, Floats]:
    """Return each kerb's walk in metres to its assigned centre, and to the nearest centre.

    Both are left at 0 for a kerb whose assigned centre is the nearest.
    """
    assigned_m = np.zeros(len(sector_of))
    nearest_m = np.zeros(len(sector_of))
    is_displaced = sector_of != nearest_sector
    for sector, centre in enumerate(centres):
        kerbs = np.flatnonzero(is_displaced & ((sector_of == sector) | (nearest_sector == sector)))
        if len(kerbs):
            (walks_m,) = problem.metric.between(np.array([centre]), kerbs)
            assigned_m[kerbs] += walks_m * (sector_of[kerbs] == sector)
            nearest_m[kerbs] += walks_m * (nearest_sector[kerbs] == sector)
    return assigned_m, nearest_m
