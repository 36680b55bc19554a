"""Steer a day's plan away from the days before it, towards neglected kerbs and other hours."""

from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._planners.patrol.criticality.estimate import days_waited, neglect_bonus
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.problem import URGENCY_DUE, URGENCY_SOON_DUE, Order, Problem

_REMEMBERED_DAYS = 7
"""An older inspection does not lower the value of a visit at the same hour."""


def adjust_for_earlier_days(problem: Problem) -> Problem:
    """Return the problem with an `adjusted_criticality`, and with orders for kerbs that are due.

    The criticality itself is not changed, so a plan's score stays true.
    """
    settings = problem.settings
    if settings.date is None or not (settings.rise or settings.variety or settings.max_wait_days):
        return problem
    waited_days = days_waited(problem.past_inspections, len(problem.kerbs), settings.date)
    if problem.hours_done is not None:
        waited_days[problem.hours_done > 0] = 0
    values = problem.criticality * (1 - (settings.variety or 0) * _familiarity(problem))
    if not np.isnan(values).all():
        bonus = neglect_bonus(problem.criticality, np.maximum(waited_days, 1))
        values += (settings.rise or 0) * bonus
    orders = list(problem.orders)
    if settings.max_wait_days:
        orders += _orders_for_due_kerbs(problem, settings.max_wait_days, waited_days)
    return replace(problem, adjusted_criticality=values, orders=orders)


def _familiarity(problem: Problem) -> Floats:
    """Return how well drivers could expect a visit, from 0 to 1, by [kerb, hour of the day].

    An inspection yesterday at that hour counts 1. The count halves for each day further back, and
    halves again for an inspection that was one hour earlier or later.
    """
    assert problem.settings.date
    past = problem.past_inspections
    today = to_epoch_minutes(problem.settings.date) // MINUTES_PER_DAY
    age_days = today - past.time // MINUTES_PER_DAY
    weights = np.where(age_days <= _REMEMBERED_DAYS, 0.5 ** (age_days - 1), 0)
    same_hour = np.zeros(problem.criticality.shape)
    np.add.at(same_hour, (past.kerb, (past.time // 60 % 24).astype(int)), weights)
    adjacent_hours = np.roll(same_hour, 1, axis=1) + np.roll(same_hour, -1, axis=1)
    return np.minimum(same_hour + adjacent_hours / 2, 1)


def _orders_for_due_kerbs(problem: Problem, max_wait_days: int, waited_days: Floats) -> list[Order]:
    """Return orders for the kerbs that are due today, and for some that are due soon.

    Enough of the latter are brought forward that no later day has more than its share.
    """
    kerbs = np.flatnonzero(find_openings(problem).feasible.any(axis=0) & (waited_days > 0))
    slack_days = np.maximum(max_wait_days - waited_days[kerbs], 0).astype(int)
    due_by_day = np.bincount(slack_days, minlength=1).cumsum()
    daily_quota = int(np.ceil(due_by_day / np.arange(1, len(due_by_day) + 1)).max())
    # Of kerbs that are equally urgent, a strip of the city is quicker to walk than a scatter.
    network = problem.network
    nodes = network.tail[[problem.kerbs[kerb].street for kerb in kerbs.tolist()]]
    eastings = nodes if network.points is None else network.points[nodes, 0]
    orders = []
    for index in np.lexsort((eastings, slack_days))[:daily_quota]:
        urgency = URGENCY_SOON_DUE if slack_days[index] else URGENCY_DUE
        orders.append(Order(int(kerbs[index]), tuple(range(24)), urgency))
    return orders
