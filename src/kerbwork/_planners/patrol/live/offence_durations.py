"""How long offences last on each kerb, and how often they begin."""

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.problem import Problem

AGES = np.arange(41) ** 2 / 2
"""In minutes. They lie closer together where the chance of ending changes fastest."""

_GUESSED_MIN = 30
_GUESSED_OFFENCES = 0.1
_CITY_WEIGHT = 20
"""The city's pattern counts as so many of a kerb's own endings."""
_NEAR_AGES = 0.85


def hazards(problem: Problem) -> Floats:
    """[kerb, age]: an offence lasts to that one of `AGES` with the chance exp(-hazard)."""
    past, spans = problem.source.offences(), np.diff(AGES)
    assert problem.records_cutoff
    past = past.where(past.ended < to_epoch_minutes(problem.records_cutoff))
    lasted, shape = past.ended - past.time, (len(problem.kerbs), len(spans))
    ends, watched = np.zeros(shape), np.zeros(shape)
    for age, span in enumerate(spans):
        within = np.clip(lasted - AGES[age], 0, span)
        watched[:, age] = np.bincount(past.kerb, within, shape[0])
        ends[:, age] = np.bincount(past.kerb, (AGES[age] <= lasted) & (within < span), shape[0])
    # Whole minutes leave the narrowest spans empty, so each span borrows from those beside it.
    gaps = np.abs(np.subtract.outer(*[np.arange(len(spans))] * 2))
    city = (ends.sum(axis=0) @ 0.5**gaps + 1) / (watched.sum(axis=0) @ 0.5**gaps + _GUESSED_MIN)
    near = _NEAR_AGES**gaps
    own = (ends @ near + _CITY_WEIGHT) / ((watched * city) @ near + _CITY_WEIGHT)
    return np.pad(np.cumsum(own * city * spans, axis=1), ((0, 0), (1, 0)))


def usually_open(problem: Problem) -> Floats:
    """[kerb, hour of the day]. With no records, the criticality says where, but not how many."""
    if problem.offences is not None:
        return problem.offences
    values = np.nan_to_num(problem.criticality)
    return _GUESSED_OFFENCES * values / (values[values > 0].mean() if values.any() else 1)
