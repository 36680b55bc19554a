"""The models side by side, on collections that they were not shown."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import DAY_MIN
from kerbwork._planners.collect.forecast.forecast import forecast
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.forecast.study import Reading, read_spells
from kerbwork._planners.collect.options import CollectOptions

_MOST_DAYS = 60
_RUN_IN = 0.2


class Score(NamedTuple):
    model: str
    collections: int
    error: float
    """The absolute errors' sum, as a share of the cash collected. `bias` is the same with signs."""
    bias: float
    in_range: float


def backtest(models: Mapping[str, tuple[History, CollectOptions]]) -> list[Score]:
    """On days spread over the history, forecast each collection from what was known at midnight."""
    spells = next(iter(models.values()))[0].spells
    midnights = spells["until"] // DAY_MIN * DAY_MIN
    first_today = spells["since"] < midnights
    known_from = (
        np.quantile(spells["until"][spells["open_min"] > 0], _RUN_IN)
        if first_today.any()
        else np.inf
    )
    days = np.unique(midnights[first_today & (midnights > known_from)])
    if not len(days):
        raise InputError(Fault("collections", "the history is too short to test on", "Add more"))
    days = days[np.unique(np.linspace(0, len(days) - 1, _MOST_DAYS).astype(int))]

    scores = []
    for name, (history, settings) in models.items():
        reading, outcomes = read_spells(history, settings), []
        for midnight in days:
            due, past = spells[first_today & (midnights == midnight)], spells["until"] <= midnight
            at = np.full(len(history.opening_of), midnight)
            at[due["meter"]] = due["until"]
            due = due[due["until"] > midnight]
            made = forecast(
                history.before(midnight), at, settings, Reading(*(a[past] for a in reading))
            )
            outcomes.append(
                [due["amount"], *(a[due["meter"]] for a in (made.cash, made.low, made.high))]
            )
        actual, cash, low, high = np.concatenate(outcomes, axis=1)
        error, bias = (
            off.sum() / max(actual.sum(), 1e-9) for off in (abs(cash - actual), cash - actual)
        )
        scores.append(
            Score(name, len(actual), error, bias, ((low <= actual) & (actual <= high)).mean())
        )
    return scores
