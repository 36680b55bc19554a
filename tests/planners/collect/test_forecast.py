import csv
import datetime
import json
import random

import numpy as np
import pytest

from kerbwork import collect
from tests.cases import as_csv, faults_of, write_case

WEEKDAYS = "Mo-Fr 09:00-19:00"


@pytest.fixture
def forecast(tmp_path):
    def run(history, at="2026-03-06 14:00", meters="a", backtest=False, **settings):
        write_case(
            tmp_path,
            "\n".join(f"{name} = {json.dumps(value)}" for name, value in settings.items() if value),
            meters=as_csv("id,hours", [(meter, WEEKDAYS) for meter in meters]),
            collections=as_csv("meter,time,amount", history),
        )
        when, path = datetime.datetime.fromisoformat(at), tmp_path / "out.csv"
        rows = collect.forecast(tmp_path, at=when)
        rows.write(path)
        told = [collect.backtest(tmp_path, at=when).summary] if backtest else rows.notices
        return {
            row["meter"]: row for row in csv.DictReader(path.read_text().splitlines())
        }, "\n".join(told)

    return run


def daily(*amounts, meter="a"):
    """Emptied after closing on Monday 2 March, and on the days after."""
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
    rows, told = forecast(daily(100, 100, 120) + strays)
    assert rows == forecast(daily(100, 100, 100))[0]
    assert "row 7: passed over, as the meter is unknown: 1 row ('z')" in told
    assert "row 8: passed over, being after 2026-03-06 14:00: 1 row" in told
    assert "1 correction row" in told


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
    assert (rows["a"]["forced"], rows["a"]["reason"]) == (str(int(bool(reason))), reason)


def test_an_outlier_does_not_drag_the_forecast(forecast):
    assert float(forecast(daily(100, 100, 9000))[0]["a"]["cash"]) == pytest.approx(50, rel=0.01)


def test_a_new_meter_is_like_the_others_but_less_sure(forecast):
    rows, told = forecast(daily(100, 100, 100), meters="ab")
    assert float(rows["b"]["cash"]) == pytest.approx(float(rows["a"]["cash"]), rel=0.01)
    assert float(rows["b"]["low"]) < float(rows["a"]["low"])
    assert "no history for 1 meter" in told
    assert "no meter has two collections" in faults_of(forecast, daily())[0]


def test_the_default_learns_the_week_and_its_range_is_honest(forecast):
    rng, history, meters = random.Random(0), [], [f"m{n}" for n in range(25)]
    for meter in meters:
        level, cash = rng.uniform(20, 80), 0
        for day in np.arange("2025-10-06", "2026-03-01", dtype="datetime64[D]").tolist():
            cash += level * (0.5, 0.7, 1, 1.2, 1.8, 0, 0)[day.weekday()] * rng.uniform(0.7, 1.3)
            if day.weekday() < 5 and rng.random() < 0.35:
                history.append((meter, f"{day} 20:00", round(cash, 2)))
                cash = 0
    _, told = forecast(history, meters=meters, backtest=True)
    ours, study = (
        [float(word.strip("%,")) for word in line.split() if "%" in word]
        for line in told.splitlines()[1:3]
    )
    assert ours[0] < 0.6 * study[0]
    assert 72 <= ours[2] <= 88


def weekly(**amounts):
    """Each meter's last collection is on Monday 30 March."""
    last = datetime.datetime(2026, 3, 30, 10)
    return [
        (meter, last - datetime.timedelta(weeks=ago), amount)
        for meter, own in amounts.items()
        for ago, amount in enumerate(reversed(own))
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
    rows, told = forecast(history, "2026-04-06 10:00", meters="ab")
    assert float(rows["a"]["cash"]) == pytest.approx(cash, rel=0.06, abs=2)
    assert rows["a"]["suspect"] == suspect
    assert ("1 meter (a)" in told) == bool(suspect)
    low, likeliest, high = (float(rows["b"][name]) for name in ("low", "cash", "high"))
    assert 85 < low < likeliest < high < 115
    assert likeliest == pytest.approx(100, rel=0.05)


def test_a_range_fits_the_meters_own_history(forecast):
    wild = (60, 140, 90, 130, 70, 110, 150, 65)
    rows, _ = forecast(weekly(a=2 * STEADY, b=2 * wild), "2026-04-06 10:00", meters="ab")
    steady_width, wild_width = (float(rows[m]["high"]) - float(rows[m]["low"]) for m in "ab")
    assert steady_width < 25 < 45 < wild_width


def test_old_collections_are_named(forecast):
    _, told = forecast(daily(100, 100), "2026-09-01 10:00")
    assert "collections.csv: the newest record is from 2026-03-04, 181 days before" in told


@pytest.mark.parametrize("model", ["default", "study"])
def test_a_meter_emptied_with_no_amount_is_empty_and_keeps_its_rate(forecast, model):
    rows, told = forecast(daily(100, 100, ""), model=model)
    assert float(rows["a"]["cash"]) == pytest.approx(50, abs=1)
    assert rows["a"]["last_emptied"] == "2026-03-05 20:00"
    assert rows["a"]["forced"] == "0"
    assert "robbed" not in told
