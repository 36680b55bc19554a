"""Which inspections are possible at all."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.problem import Problem


class Openings(NamedTuple):
    """Where an inspection would fit into a shift that does nothing else."""

    hours: Bools
    """[hour, kerb], with hours counting on past midnight."""
    worthwhile: Bools
    """The same, where the inspection is also worth something, or is ordered."""
    shifts: Bools
    """[shift]: whether any kerb fits."""


def find_openings(problem: Problem) -> Openings:
    kerbs = range(len(problem.kerbs))
    reach = problem.from_depot.minutes_to
    ways = [(kerb, *map(reach, ends)) for kerb in kerbs for ends in problem.passages(kerb).items()]
    kerb, out, home = np.array(ways).T
    kerb = kerb.astype(int)
    walkable = problem.network.walkable[[k.street for k in problem.kerbs]][kerb] & (out < np.inf)
    sectors = np.array([k.sector for k in problem.kerbs])[kerb]

    hours = np.zeros((max(s.starting_hours.stop for s in problem.shifts), len(kerbs)), bool)
    fits = {}
    for shift in {s._replace(officer="") for s in problem.shifts}:
        own = walkable & (sectors == shift.sector) if shift.sector else walkable
        hour = np.array(shift.starting_hours)[:, None]
        begins = np.maximum(shift.start + out[own] * (shift.origin is None), 60 * hour)
        back = begins + problem.inspection_min[kerb[own], hour % 24] + home[own]
        fitting = (begins < 60 * (hour + 1)) & (back <= shift.end + 1e-9)
        fitting &= ~problem.closed[kerb[own], hour % 24] & problem.enforced[kerb[own], hour]
        rows, columns = np.nonzero(fitting)
        hours[hour[rows, 0], kerb[own][columns]] = True
        fits[shift] = fitting.any()
    if len(hours) > max(s.hours.stop for s in problem.shifts) and not hours[-1].any():
        hours = hours[:-1]
    wanted = problem.worth > 0
    for order in problem.orders:
        wanted[order.kerb, list(order.hours)] = True
    worthwhile = hours & wanted.T[np.arange(len(hours)) % 24]
    return Openings(
        hours, worthwhile, np.array([fits[s._replace(officer="")] for s in problem.shifts])
    )
