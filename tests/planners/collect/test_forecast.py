"""Test the forecast of cash, its ranges, and the collections that it forces."""

import csv
import datetime
import json
import random

import numpy as np
import pytest

from kerbwork import InputError, collect
from tests.cases import as_csv, faults_of, write_case

WEEKDAYS = "Mo-Fr 09:00-19:00"


@pytest.fixture
def forecast(tmp_path):
    """Forecast from a history, and return the CSV rows by meter and the notices as one text.

    With `backtest`, the text is the backtest's summary instead.
    """

    def run(history, at="2026-03-06 14:00", meters="a", backtest=False, **settings):
        write_case(
            tmp_path,
            "\n".join(f"{name} = {json.dumps(value)}" for name, value in settings.items() if value),
            meters=as_csv("id,hours", [(meter, WEEKDAYS) for meter in meters]),
            collections=as_csv("meter,time,amount", history),
        )
        moment = datetime.datetime.fromisoformat(at)
        path = tmp_path / "out.csv"
        results = collect.forecast(tmp_path, at=moment)
        results.write(path)
        rows = {row["meter"]: row for row in csv.DictReader(path.read_text().splitlines())}
        if backtest:
            return rows, collect.backtest(tmp_path, at=moment).summary
        return rows, "\n".join(results.notices)

    return run


def daily(*amounts, meter="a"):
    """Return collections after closing: 0 on Monday 2 March, and `amounts` on the days after."""
    return [
        (meter, f"2026-03-{2 + day:02} 20:00", amount) for day, amount in enumerate((0, *amounts))
    ]


@pytest.mark.parametrize(("weights", "cash"), [(None, 45), ((1, 0, 0), 60), ((0.5, 0.5), 52.5)])
def test_the_studys_formula_weighs_the_last_three_rates(forecast, weights, cash):
    rows, _ = forecast(daily(60, 90, 120), model="study", weights=weights)
    assert float(rows["a"]["cash"]) == cash


@pytest.mark.parametrize("model", ["default", "study"])
def test_nothing_is_paid_at_weekends_or_on_holidays(forecast, model):
    # From Thursday evening to Monday noon is 13 open hours. Good Friday takes ten of them.
    history = [("a", f"2026-{day} 20:00", 100) for day in ("03-30", "03-31", "04-01", "04-02")]
    for holidays, cash in ((None, 130), ("PT", 30)):
        rows, _ = forecast(history, "2026-04-06 12:00", model=model, holidays=holidays)
        assert float(rows["a"]["cash"]) == pytest.approx(cash, rel=0.01)


def test_corrections_are_added_and_stray_rows_are_counted(forecast):
    strays = [
        ("a", "2026-03-05 20:00", -20),
        ("z", "2026-03-05 20:00", 5),
        ("a", "2027-01-01 09:00", 5),
    ]
    rows, notices = forecast(daily(100, 100, 120) + strays)
    corrected_rows, _ = forecast(daily(100, 100, 100))
    assert rows == corrected_rows
    assert "row 7: passed over, as the meter is unknown: 1 row ('z')" in notices
    assert "row 8: passed over, being after 2026-03-06 14:00: 1 row" in notices
    assert "1 correction row" in notices


@pytest.mark.parametrize(
    ("amounts", "at", "reason"),
    [
        ((100, 100, 100), "2026-03-06 14:00", ""),
        ((100, 100, 10), "2026-03-06 14:00", "held 10 on 2026-03-05, where 100 was expected"),
        ((100, 10, 11), "2026-03-06 14:00", ""),
        ((100, 100, 100), "2026-03-31 14:00", "is expected to hold over 1,500"),
        ((10, 10, 10), "2026-04-10 14:00", "has not been emptied for 255 open hours"),
    ],
)
def test_outliers_force_a_collection(forecast, amounts, at, reason):
    rows, _ = forecast(daily(*amounts), at)
    assert rows["a"]["forced"] == ("1" if reason else "0")
    assert rows["a"]["reason"] == reason


def test_an_outlier_does_not_drag_the_forecast(forecast):
    rows, _ = forecast(daily(100, 100, 9000))
    assert float(rows["a"]["cash"]) == pytest.approx(50, rel=0.01)


def test_a_new_meter_is_like_the_others_but_less_sure(forecast):
    rows, notices = forecast(daily(100, 100, 100), meters="ab")
    assert float(rows["b"]["cash"]) == pytest.approx(float(rows["a"]["cash"]), rel=0.01)
    assert float(rows["b"]["low"]) < float(rows["a"]["low"])
    assert "no history for 1 meter" in notices
    assert "no meter has two collections" in faults_of(forecast, daily())[0]


def test_the_default_learns_the_week_and_its_range_is_honest(forecast):
    rng = random.Random(0)
    meters = [f"m{number}" for number in range(25)]
    weekday_factors = (0.5, 0.7, 1, 1.2, 1.8, 0, 0)
    history = []
    for meter in meters:
        level = rng.uniform(20, 80)
        cash = 0
        for day in np.arange("2025-10-06", "2026-03-01", dtype="datetime64[D]").tolist():
            cash += level * weekday_factors[day.weekday()] * rng.uniform(0.7, 1.3)
            if day.weekday() < 5 and rng.random() < 0.35:
                history.append((meter, f"{day} 20:00", round(cash, 2)))
                cash = 0
    _, summary = forecast(history, meters=meters, backtest=True)
    default_line, study_line = summary.splitlines()[1:3]
    default_error, _, default_in_range, _ = percentages_in(default_line)
    study_error, *_ = percentages_in(study_line)
    assert default_error < 0.6 * study_error
    assert 72 <= default_in_range <= 88


def percentages_in(line):
    """Return the numbers that have a percent sign in a line of text."""
    return [float(word.strip("%,")) for word in line.split() if "%" in word]


def weekly(**amounts_by_meter):
    """Return weekly collections, with each meter's last one on Monday 30 March."""
    last = datetime.datetime(2026, 3, 30, 10)
    return [
        (meter, last - datetime.timedelta(weeks=weeks_ago), amount)
        for meter, amounts in amounts_by_meter.items()
        for weeks_ago, amount in enumerate(reversed(amounts))
    ]


STEADY = (98, 103, 100, 97, 104, 101, 99, 102)


@pytest.mark.parametrize(
    ("lately", "cash", "suspect"),
    [
        ((100, 98, 103, 101), 100, ""),
        ((0, 1, 0, 0), 0, "probably out of use or faulty: next to nothing since 2026-03-02"),
        ((51, 49, 50, 50), 50, ""),
        ((148, 153, 150), 150, ""),
        ((410, 395, 400), 400, ""),
        ((100, 98, 103, 200), 100, ""),
        ((100, 98, 400, 101), 100, ""),
        ((100, 98, 103, 20), 100, "perhaps robbed or jammed: 20% of its usual cash on 2026-03-30"),
        ((0, 0, 0, 99, 101), 100, ""),
    ],
)
def test_a_lasting_change_is_followed_and_an_odd_amount_is_not(forecast, lately, cash, suspect):
    history = weekly(a=(*STEADY, *lately), b=(*STEADY, 100, 98, 103, 101))
    rows, notices = forecast(history, "2026-04-06 10:00", meters="ab")
    assert float(rows["a"]["cash"]) == pytest.approx(cash, rel=0.06, abs=2)
    assert rows["a"]["suspect"] == suspect
    assert ("1 meter (a)" in notices) == bool(suspect)
    low, likeliest, high = (float(rows["b"][name]) for name in ("low", "cash", "high"))
    assert 85 < low < likeliest < high < 115
    assert likeliest == pytest.approx(100, rel=0.05)


def test_a_range_fits_the_meters_own_history(forecast):
    erratic = (60, 140, 90, 130, 70, 110, 150, 65)
    rows, _ = forecast(weekly(a=2 * STEADY, b=2 * erratic), "2026-04-06 10:00", meters="ab")
    widths = {meter: float(row["high"]) - float(row["low"]) for meter, row in rows.items()}
    assert widths["a"] < 25
    assert widths["b"] > 45


def test_old_collections_are_named(forecast):
    _, notices = forecast(daily(100, 100), "2026-09-01 10:00")
    assert "collections.csv: the newest record is from 2026-03-04, 181 days before" in notices


@pytest.mark.parametrize("model", ["default", "study"])
def test_a_meter_emptied_with_no_amount_is_empty_and_keeps_its_rate(forecast, model):
    rows, notices = forecast(daily(100, 100, ""), model=model)
    assert float(rows["a"]["cash"]) == pytest.approx(50, abs=1)
    assert rows["a"]["last_emptied"] == "2026-03-05 20:00"
    assert rows["a"]["forced"] == "0"
    assert "robbed" not in notices


def test_a_history_of_dates_alone_cannot_be_tested_and_says_so(tmp_path):
    days = [f"a,2026-01-{day:02},50" for day in range(1, 30)]
    case = write_case(tmp_path, meters="id\na", collections="\n".join(["meter,time,amount", *days]))
    with pytest.raises(InputError, match="no times of day"):
        collect.backtest(case, at=datetime.datetime(2026, 2, 1))
