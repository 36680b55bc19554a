"""What `kerbwork forecast` reads and writes."""

import datetime
from pathlib import Path

import numpy as np

from kerbwork._base.files import refuse_replacing, write_files
from kerbwork._base.text import counted, datetime_of, figure, minutes_of, natural
from kerbwork._planners.collect.forecast.backtest import backtest
from kerbwork._planners.collect.forecast.forecast import CONFIDENCE, forecast
from kerbwork._planners.collect.forecast.history import build_history, read_collections
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.holidays import public_holidays
from kerbwork._tables.writer import csv_text

_COLUMNS = ("meter", "cash", "low", "high", "cash_per_hour", "last_emptied", "forced", "reason")


def write_forecast(
    case: Case, when: datetime.datetime, path: Path, with_backtest: bool
) -> list[str]:
    """Write the table, and return what the user should be told."""
    at, settings = minutes_of(when), case.settings
    meters = sorted(case.required(rows.METERS).rows, key=lambda meter: natural(meter.id))
    collections = read_collections(case, meters, at)
    case.faults.raise_any()
    refuse_replacing(path, case.files)
    history = build_history(collections, meters, public_holidays(settings.holidays), at)
    made = forecast(history, np.full(len(meters), at), settings)

    amounts = np.round([made.cash, made.low, made.high, made.cash_per_hour], 2).T.tolist()
    emptied = ["" if np.isnan(t) else f"{datetime_of(t):%Y-%m-%d %H:%M}" for t in made.last_emptied]
    table = [
        (meter.id, *figures, last, int(bool(reason)), reason)
        for meter, figures, last, reason in zip(meters, amounts, emptied, made.forced, strict=True)
    ]
    told = [f"Warning: {doubt}" for doubt in case.doubts]
    if never := emptied.count(""):
        told.append(f"Warning: no history for {counted(never, 'meter')}, taken as like the others.")
    if corrections := len(collections) - len(history.spells):
        told.append(
            f"Added {counted(corrections, 'correction row')} to rows of the same meter and time."
        )
    if with_backtest:
        blind = build_history(collections, meters, (), at)
        study = settings.overridden(model="study")
        models = {
            "default": (history, settings.overridden(model="default")),
            "study": (history, study),
        }
        scores = backtest(
            models | ({"study, blind to holidays": (blind, study)} if settings.holidays else {})
        )
        told.append(
            f"Backtest on {counted(scores[0].collections, 'collection')}, from earlier days alone:"
        )
        told += [
            f"  {s.model:<25} error {s.error:.2%}, bias {s.bias:+.1%}, "
            f"{s.in_range:.0%} in its {CONFIDENCE:.0%} range"
            for s in scores
        ]
    write_files(path.parent, {path.name: csv_text(_COLUMNS, table)})
    fullest = int(made.cash.argmax())
    return [
        *told,
        f"Cash on the street: {figure(made.cash.sum())}; the fullest meter, "
        f"{meters[fullest].id}, holds {figure(made.cash[fullest])}. "
        f"Forced collections: {sum(map(bool, made.forced)):,}.",
    ]
