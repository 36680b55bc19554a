"""The commands, on a case in which crews have ticked their phones."""

import pytest

from tests.cases import write_case
from tests.planners.collect.test_ticks import LONG_DAY
from tests.planners.cover.test_ticks import ONE_TRUCK
from tests.planners.patrol.test_ticks import ROW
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
    assert run(kind, case, "-o", tmp_path / "morning", *flags)[0] == 0
    tick(case, kind, crew, item, 690.5)
    tick(case, kind, "taken off", item, 500)
    resuming = "--from", "11:30", "--done", tmp_path / "morning" / "plan.json"
    status, _, told = run(
        kind, case, "-o", tmp_path / "rest", *flags, *resuming, "--formats", "all"
    )
    assert status == 0
    assert "planned from 11:31" in " ".join(told.split())
    assert run("check", case, tmp_path / "rest" / "plan.json")[0] == 0
