"""Test the commands on a case in which crews have checked off work on their phones."""

import pytest

from tests.cases import write_case
from tests.planners.collect.helpers import LONG_DAY
from tests.planners.cover.test_ticks import ONE_TRUCK
from tests.planners.patrol.test_checkoffs import ROW
from tests.stored import DAY, tick


@pytest.mark.parametrize(
    ("kind", "tables", "crew", "item"),
    [
        ("patrol", ROW, "ana", "k3"),
        ("collect", LONG_DAY, "v1", "m3"),
        ("cover", ONE_TRUCK, "T1", "t3"),
    ],
)
def test_the_rest_of_a_day_is_written_in_every_format(run, tmp_path, kind, tables, crew, item):
    case = write_case(tmp_path / "case", **tables)
    flags = "--date", DAY, "--iterations", 300, "--threads", 1
    status, _, _ = run(kind, case, "-o", tmp_path / "morning", *flags)
    assert status == 0
    tick(case, kind, crew, item, 690.5)
    tick(case, kind, "taken off", item, 500)
    resuming = "--from", "11:30", "--done", tmp_path / "morning" / "plan.json"
    status, _, stderr = run(
        kind, case, "-o", tmp_path / "rest", *flags, *resuming, "--formats", "all"
    )
    assert status == 0
    assert "planned from 11:31" in " ".join(stderr.split())
    status, _, _ = run("check", case, tmp_path / "rest" / "plan.json")
    assert status == 0
