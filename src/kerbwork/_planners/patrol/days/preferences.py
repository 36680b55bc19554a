"""Leaning a day's plan away from the days before it: to neglected kerbs, and to other hours."""

from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._planners.patrol.criticality.estimate import days_waited, neglect
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.problem import DUE, SOON_DUE, Order, Problem

_REMEMBERED_DAYS = 7


def with_preferences(problem: Problem) -> Problem:
    """With a `preference` and further orders. Its criticality, and so its score, stay true."""
    settings = problem.settings
    if settings.date is None or not (settings.rise or settings.variety or settings.max_wait_days):
        return problem
    waited = days_waited(problem.past, len(problem.kerbs), settings.date)
    if problem.earlier is not None:
        waited[problem.earlier > 0] = 0
    preference = problem.criticality * (1 - (settings.variety or 0) * _familiarity(problem))
    if not np.isnan(preference).all():
        preference += (settings.rise or 0) * neglect(problem.criticality, np.maximum(waited, 1))
    due = _due(problem, settings.max_wait_days, waited) if settings.max_wait_days else []
    return replace(problem, preference=preference, orders=[*problem.orders, *due])


def _familiarity(problem: Problem) -> Floats:
    """[kerb, hour]: 1 if it was inspected then yesterday; half for each day older or hour off."""
    assert problem.settings.date
    past, seen = problem.past, np.zeros(problem.criticality.shape)
    age = to_epoch_minutes(problem.settings.date) // MINUTES_PER_DAY - past.time // MINUTES_PER_DAY
    weight = np.where(age <= _REMEMBERED_DAYS, 0.5 ** (age - 1), 0)
    np.add.at(seen, (past.kerb, (past.time // 60 % 24).astype(int)), weight)
    return np.minimum(seen + (np.roll(seen, 1, axis=1) + np.roll(seen, -1, axis=1)) / 2, 1)


def _due(problem: Problem, most_days: int, waited: Floats) -> list[Order]:
    """Those due today, and enough of the next that no later day has more than its share."""
    kerbs = np.flatnonzero(find_openings(problem).hours.any(axis=0) & (waited > 0))
    slack = np.maximum(most_days - waited[kerbs], 0).astype(int)
    by_then = np.bincount(slack, minlength=1).cumsum()
    share = int(np.ceil(by_then / np.arange(1, len(by_then) + 1)).max())
    # Of kerbs that are equally urgent, a strip of the city is quicker to walk than a scatter.
    network = problem.network
    ends = network.tail[[problem.kerbs[kerb].street for kerb in kerbs.tolist()]]
    east = ends if network.points is None else network.points[ends, 0]
    return [
        Order(int(kerbs[at]), tuple(range(24)), SOON_DUE if slack[at] else DUE)
        for at in np.lexsort((east, slack))[:share]
    ]
