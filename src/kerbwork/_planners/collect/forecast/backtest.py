"""Compare forecasting models on collections that they were not shown."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, StructArray
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._planners.collect.forecast.forecast import forecast
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.forecast.study import assess_spells
from kerbwork._planners.collect.options import CollectOptions

_MAX_TEST_DAYS = 60
_WARM_UP_SHARE = 0.2
"""The share of the spells, from the earliest on, that is only learnt from and never tested."""

STUDY_WEIGHTINGS = (
    (1, 0, 0),
    (0.6, 0.4, 0),
    (0.5, 0.5, 0),
    (0.8, 0.1, 0.1),
    (0.6, 0.3, 0.1),
    (0.5, 0.3, 0.2),
    (0.45, 0.3, 0.25),
    (0.4, 0.3, 0.3),
    (0.35, 0.35, 0.3),
    (1 / 3, 1 / 3, 1 / 3),
)
"""The weightings of the last three collections, latest first, in the study's Table 8."""

Grouping = Callable[[int, float], tuple[float, str]]
"""A function from a collection's meter and epoch minute to its group's rank and name."""


class Score(NamedTuple):
    """A `Score` says how well one model forecast some collections."""

    model: str
    """The model's name, followed by the group's if the collections were split into groups."""
    collections: int
    """The number of collections that were forecast."""
    error: float
    """The sum of the absolute errors, as a share of the cash collected."""
    bias: float
    """The sum of the signed errors, as such a share. It is positive if forecasts were too high."""
    in_range: float
    """The share of the collections that lay within the forecast's range."""


class _Outcomes(NamedTuple):
    """These arrays compare forecasts with what was found, and have one entry for each spell."""

    spells: StructArray
    cash: Floats
    """The forecast of the spell's amount."""
    low: Floats
    high: Floats


def backtest(
    models: Mapping[str, tuple[History, CollectOptions]], group_of: Grouping | None = None
) -> list[Score]:
    """Score each model, or with `group_of` each model on each group of collections.

    On days spread over the history, each collection is forecast from what was known at midnight.
    The models' histories must all have the same collections.
    """
    first_history, _ = next(iter(models.values()))
    spells = first_history.spells
    test_midnights = _choose_test_midnights(spells)
    scores = []
    for name, (history, settings) in models.items():
        outcomes = _forecast_test_days(history, settings, spells, test_midnights)
        groups = [
            group_of(int(spell["meter"]), spell["until"]) if group_of else (0, "")
            for spell in outcomes.spells
        ]
        for rank, group_name in sorted(set(groups)):
            is_in_group = [group == (rank, group_name) for group in groups]
            group_outcomes = _Outcomes._make(column[is_in_group] for column in outcomes)
            scores.append(_score(f"{name}, {group_name}" if group_of else name, group_outcomes))
    if not scores:
        cause = "the collections have dates but no times of day, so none can be tested"
        raise InputError(Fault("collections", cause, "Give each collection its time"))
    return scores


def _midnight_before_end(spells: StructArray) -> Floats:
    return spells["until"] // MINUTES_PER_DAY * MINUTES_PER_DAY


def _choose_test_midnights(spells: StructArray) -> Floats:
    """Return the starts of some evenly spread days on which spells from earlier days end."""
    midnights = _midnight_before_end(spells)
    spans_midnight = spells["since"] < midnights
    warm_up_end: float = np.inf
    if spans_midnight.any():
        warm_up_end = np.quantile(spells["until"][spells["open_min"] > 0], _WARM_UP_SHARE)
    candidates = np.unique(midnights[spans_midnight & (midnights > warm_up_end)])
    if not len(candidates):
        raise InputError(Fault("collections", "the history is too short to test on", "Add more"))
    return candidates[np.unique(np.linspace(0, len(candidates) - 1, _MAX_TEST_DAYS).astype(int))]


def _forecast_test_days(
    history: History, settings: CollectOptions, spells: StructArray, test_midnights: Floats
) -> _Outcomes:
    """Forecast each meter's first collection on each test day, from the days before it."""
    assessment = assess_spells(history, settings)
    midnights = _midnight_before_end(spells)
    spans_midnight = spells["since"] < midnights
    by_day = []
    for midnight in test_midnights:
        tested = spells[spans_midnight & (midnights == midnight) & (spells["until"] > midnight)]
        meters = tested["meter"]
        moments = np.full(history.meter_count, midnight)
        moments[meters] = tested["until"]
        known_assessment = assessment.select(spells["until"] <= midnight)
        predicted = forecast(history.up_to(midnight), moments, settings, known_assessment)
        by_day.append(
            _Outcomes(tested, predicted.cash[meters], predicted.low[meters], predicted.high[meters])
        )
    return _Outcomes._make(map(np.concatenate, zip(*by_day, strict=True)))


def _score(name: str, outcomes: _Outcomes) -> Score:
    actual = outcomes.spells["amount"]
    errors = outcomes.cash - actual
    collected = max(actual.sum(), 1e-9)
    return Score(
        model=name,
        collections=len(actual),
        error=abs(errors).sum() / collected,
        bias=errors.sum() / collected,
        in_range=((outcomes.low <= actual) & (actual <= outcomes.high)).mean(),
    )
