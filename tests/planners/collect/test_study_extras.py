"""Test the parts of Carvalho's system that are off unless they are asked for."""

import pytest

from kerbwork import Budget, collect
from tests.cases import as_csv, faults_of, write_case
from tests.planners.collect.helpers import FOUR_METERS

QUICK = Budget(iterations=5000, threads=1)
# m1 and m2 are a minute apart, and all else is ten.
NEAR = FOUR_METERS | {
    "travel": FOUR_METERS["travel"].replace("m1,m2,10", "m1,m2,1").replace("m2,m1,10", "m2,m1,1")
}


def exactly(problem, **parameters):
    """Return the exact method's plan under these parameters."""
    return collect.solve(problem, QUICK, method="exact", parameters=parameters)


def test_a_meter_lies_in_the_neighbourhood_of_the_one_before(collect_case):
    problem = collect_case(NEAR | {"depots": "id,unload_min\nyard,60"})
    free = exactly(problem)
    limited = exactly(problem, neighbourhood_s=300)
    assert free.objective == 1000
    assert limited.objective == 700
    assert limited.bound == 1000
    assert limited.cut_short is False


def test_the_first_meters_of_two_routes_lie_apart(collect_case):
    problem = collect_case(NEAR | {"vans": "van,start,end\nv1,11:00,11:40\nv2,11:00,11:40"})
    assert exactly(problem, seeds_apart_s=60).objective == 700
    assert exactly(problem, seeds_apart_s=360).objective == 600


@pytest.mark.parametrize(("weight", "minutes"), [(1, 15), (0.5, 17.5), (0, 20)])
def test_a_pairs_time_moves_towards_each_observation_by_a_weight(collect_case, weight, minutes):
    rows = [("m1", "09:00"), ("m2", "09:40"), ("m3", "10:10")]
    records = as_csv(
        "meter,time,amount,van", [(meter, f"2026-03-03 {time}", 1, "v") for meter, time in rows]
    )
    tables = FOUR_METERS | {"collections": records, "settings": f"calibration_weight = {weight}"}
    assert collect_case(tables, calibrate="all-day").travel[1, 2] == pytest.approx(minutes)


def test_a_stop_takes_longer_the_more_cash_there_is(collect_case):
    problem = collect_case(FOUR_METERS | {"settings": "service_min_per_100 = 1"})
    assert [meter.service_min for meter in problem.meters] == [24, 23, 22, 21]
    assert collect.solve(problem, QUICK).objective == 900


def test_the_backtest_sweeps_the_weightings_and_splits_its_errors(tmp_path, run):
    # The meter in the north is steady, and the one in the south takes more each day.
    rows = [
        (meter, f"2026-02-{day:02} {time}", amount)
        for day in range(1, 28)
        for meter, time, amount in (("a", "09:00", 50), ("b", "15:00", 50 + 2 * day))
    ]
    records = as_csv("meter,time,amount", rows)
    case = write_case(tmp_path / "case", meters="id,zone\na,north\nb,south", collections=records)
    errors = {row.model: row.error for row in collect.backtest(case, sweep=True)}
    assert len(errors) == 12
    assert errors["study"] == pytest.approx(errors["study 0.33/0.33/0.33"])
    assert errors["study 1.00/0.00/0.00"] < errors["study"]
    for by, steady, growing in (("zone", "north", "south"), ("shift", "from 00:00", "from 13:00")):
        errors = {row.model: row.error for row in collect.backtest(case, by=by)}
        assert errors[f"study, {steady}"] < 1e-9
        assert errors[f"study, {growing}"] > 1e-9
    _, _, stderr = run("forecast", case, "-o", tmp_path / "cash.csv", "--by", "weekday")
    assert "study, Monday" in stderr
    write_case(case, meters="id\na\nb")
    assert "no meter has a zone" in faults_of(collect.backtest, case, by="zone")[0]
