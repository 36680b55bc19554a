"""The models side by side, on collections that they were not shown."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._planners.collect.forecast.forecast import forecast
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.forecast.study import Reading, read_spells
from kerbwork._planners.collect.options import CollectOptions

_MOST_DAYS = 60
_RUN_IN = 0.2
STUDYS_WEIGHTS = (
    *((1, 0, 0), (0.6, 0.4, 0), (0.5, 0.5, 0), (0.8, 0.1, 0.1), (0.6, 0.3, 0.1)),
    *((0.5, 0.3, 0.2), (0.45, 0.3, 0.25), (0.4, 0.3, 0.3), (0.35, 0.35, 0.3), (1 / 3,) * 3),
)
"""Those of the study's Table 8."""

Grouping = Callable[[int, float], tuple[float, str]]
"""From a meter's number and a collection's minute: the rank of its group, and the name."""


class Score(NamedTuple):
    model: str
    collections: int
    error: float
    """The absolute errors' sum, as a share of the cash collected. `bias` is the same with signs."""
    bias: float
    in_range: float


def backtest(
    models: Mapping[str, tuple[History, CollectOptions]], group_of: Grouping | None = None
) -> list[Score]:
    """On days spread over the history, forecast each collection from what was known at midnight.

    With `group_of`, each model has a score for each group.
    """
    spells = next(iter(models.values()))[0].spells
    midnights = spells["until"] // MINUTES_PER_DAY * MINUTES_PER_DAY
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
                [
                    due["meter"],
                    due["until"],
                    due["amount"],
                    *(a[due["meter"]] for a in (made.cash, made.low, made.high)),
                ]
            )
        meters, minutes, *amounts = np.concatenate(outcomes, axis=1)
        groups = [
            group_of(int(m), t) if group_of else (0, "")
            for m, t in zip(meters, minutes, strict=True)
        ]
        for group in sorted(set(groups)):
            chosen = [own == group for own in groups]
            scores.append(
                _score(f"{name}, {group[1]}" if group_of else name, *np.array(amounts)[:, chosen])
            )
    return scores


def _score(name: str, actual: Floats, cash: Floats, low: Floats, high: Floats) -> Score:
    error, bias = (
        off.sum() / max(actual.sum(), 1e-9) for off in (abs(cash - actual), cash - actual)
    )
    return Score(name, len(actual), error, bias, ((low <= actual) & (actual <= high)).mean())
