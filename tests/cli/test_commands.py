"""The commands, run as a user would: their output, their messages and their exit status."""

import json
import subprocess
import sys

import pytest

from tests.cases import SAMPLES, random_collect, rows_of, write_case


def test_plan_then_check_then_edit(run, case, tmp_path):
    folder = case()
    plan_path = tmp_path / "out" / "plan.json"
    status, output, messages = run("patrol", folder, "-o", plan_path.parent, "--date", "2026-03-04")
    assert status == 0
    assert output == ""
    assert "Inspections: 4 (on 2 of 2 kerbs)" in messages
    assert "Objective" not in messages
    _, _, messages = run("export", folder, plan_path, "-o", plan_path.parent, "--details")
    assert "Objective 260; no plan can do better" in messages
    assert run("check", folder, plan_path) == (0, "Valid. Objective: 260\n", "")

    plan = json.loads(plan_path.read_text())
    assert plan["format"] == 1
    assert plan["kind"] == "patrol"
    assert plan["date"] == "2026-03-04"
    plan["routes"][0]["visits"] = [{"kerb": "k1", "from": "a", "hour": 9}]
    plan_path.write_text(json.dumps(plan))
    status, output, messages = run("check", folder, plan_path)
    assert status == 0
    assert output == "Valid. Objective: 100\n"
    assert "out of date" in messages

    plan["routes"][0]["visits"] += [{"kerb": "k1", "from": "b", "hour": 10}]
    plan_path.write_text(json.dumps(plan))
    status, output, messages = run("check", folder, plan_path)
    assert status == 1
    assert output == ("2 broken rules. Objective: 200\n")
    assert messages.count("Route 1 ('ana', 09:00), step 2") == 2


def test_the_demo_keeps_the_users_changes(run, tmp_path):
    assert run("demo", "-o", tmp_path, "--iterations", 500)[0] == 0
    assert "OpenStreetMap contributors" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert run("check", tmp_path / "helsinki", tmp_path / "collect" / "plan.json")[0] == 0
    assert run("check", tmp_path / "helsinki", tmp_path / "cover" / "plan.json")[0] == 0
    assert "Capri" in (tmp_path / "sectors" / "report.html").read_text(encoding="utf-8")
    (tmp_path / "helsinki" / "shifts.csv").write_text("officer,start,end\neva,09:00,10:00\n")
    assert "with your changes" in run("demo", "-o", tmp_path, "--iterations", 500)[2]
    assert run("check", tmp_path / "helsinki", tmp_path / "plan.json")[0] == 0
    assert len(json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))["routes"]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["patrol", "nowhere", "-o", "out"], "nowhere: it cannot be opened"),
        (["patrol", "case/kerbs.csv", "-o", "out"], "this is not a case"),
        (["patrol", "case", "-o", "case/kerbs.csv"], "files cannot be written here"),
        (["patrol", "case", "-o", "out", "--method", "magic"], "Use one of search, exact"),
        (["patrol", "case", "-o", "out", "--seconds", "1", "--iterations", "1"], "Give one"),
        (["patrol", "case", "-o", "out", "--threads", "0"], "threads cannot be"),
        (["patrol", "case"], "Missing option"),
        (["import", "nowhere.osm", "-o", "out"], "nowhere.osm: it cannot be read"),
        (["import", "nowhere.osm", "-o", "out", "--box", "north"], "Write it like W,S,E,N"),
        (["check", "case", "case/kerbs.csv"], "it is not JSON at line 1"),
    ],
)
def test_bad_usage_gives_status_2(run, case, monkeypatch, arguments, message):
    monkeypatch.chdir(case().parent)
    status, _, messages = run(*arguments)
    assert status == 2
    assert message in messages


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "Upgrade Kerbwork"),
        ({"kind": "picnic"}, "its kind is 'picnic'"),
        ({"routes": [{"officer": "a", "start": "9", "visits": []}]}, "route 1, start cannot be"),
        (
            {"routes": [{"officer": "a", "start": "9:00", "visits": [{}]}]},
            "visit 1, from is missing",
        ),
    ],
)
def test_a_malformed_plan_gives_status_2(run, case, tmp_path, change, message):
    (tmp_path / "plan.json").write_text(json.dumps({"kind": "patrol", "routes": [], **change}))
    status, _, messages = run("check", case(), tmp_path / "plan.json")
    assert status == 2
    assert message in messages


def test_a_plan_in_format_1_still_opens(run):
    checked = run("check", SAMPLES / "lisbon", SAMPLES / "format-1" / "patrol-plan.json")
    assert checked == (0, "Valid. Objective: 2900\n", "")


def test_help_waits_for_no_heavy_import():
    heavy = "{'numpy', 'numba', 'pydantic'}"
    script = f"import sys, kerbwork._cli.running; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_impossible_limits_give_status_1_and_no_plan(run, case, tmp_path):
    status, _, messages = run("sectors", case(), "-o", tmp_path, "--count", 1, "--max-load", 12)
    assert status == 1
    assert not (tmp_path / "plan.json").exists()
    assert "Impossible: total load 14" in messages


def test_check_reads_the_input_as_the_plan_did(run, case, tmp_path):
    folder = case(shifts="officer,start,end\nana,09:00,09:15")
    run("patrol", folder, "-o", tmp_path, "--walk-m-per-min", 750, "--iterations", 500)
    status, output, _ = run("check", folder, tmp_path / "plan.json")
    assert status == 0
    assert output == "Valid. Objective: 100\n"
    assert run("check", folder, tmp_path / "plan.json", "--walk-m-per-min", 75)[0] == 1
    assert run("check", folder, tmp_path / "plan.json", "--problem", 1)[0] == 2


@pytest.mark.parametrize(
    ("flags", "best"), [(["patrol"], "260"), (["sectors", "--count", 1], "3,000")]
)
def test_compare_gives_a_table_and_a_chart(run, case, tmp_path, flags, best):
    budget = ("--seeds", 2, "--iterations", 2000, "--methods", "search,exact")
    status, output, _ = run("compare", *flags, case(), "-o", tmp_path, *budget)
    rows = [line.split()[:5] for line in output.splitlines()[1:]]
    assert status == 0
    assert rows == [[method, "2", "of", "2", best] for method in ("search", "exact")]
    assert (tmp_path / "compare.html").read_text(encoding="utf-8").count("<circle") == 4
    assert len((tmp_path / "compare.csv").read_text().splitlines()) == 5


def test_a_simulation_loses_no_cash(run, tmp_path):
    tables = random_collect(0, meters=12)
    folder = write_case(tmp_path / "case", **tables)
    flags = "--date", "2026-03-06", "--days", 3, "--iterations", 500
    status, *_ = run("simulate", "collect", folder, "-o", tmp_path, *flags)
    assert status == 0

    paid_in = 0
    for meter in rows_of(folder, "meters"):
        open_hours = 10 if "19:00" in meter["hours"] else 5 / 3
        # Friday and Saturday are open, and Sunday is not.
        paid_in += int(meter["cash"]) + 2 * int(meter["cash_per_hour"]) * open_hours
    rows = rows_of(tmp_path, "simulate")
    assert len(rows) == 5 * 3  # for five methods and three days
    for first_row in range(0, len(rows), 3):
        days = rows[first_row : first_row + 3]
        collected = sum(float(day["collected"]) for day in days)
        left = float(days[-1]["left_on_the_street"])
        assert collected + left == pytest.approx(paid_in, abs=0.05)


@pytest.mark.parametrize("time", ["2", "25:00", "10:75", "noon"])
def test_what_is_no_plain_time_of_day_is_refused(run, case, tmp_path, time):
    status, *printed = run("patrol", case(), "-o", tmp_path, "--from", time)
    assert status == 2
    assert "like 09:30" in "".join(printed)


def test_compare_says_that_the_search_alone_uses_no_parameter(run, case, tmp_path):
    flags = "--methods", "search", "--seeds", 1, "--iterations", 20, "--parameter", "alhpa=0.5"
    _, *printed = run("compare", "patrol", case(), "-o", tmp_path, *flags)
    assert "not used: alhpa" in "".join(printed)


@pytest.mark.parametrize("time", ["10h30", "1030", "10.30"])
def test_a_time_may_be_written_in_any_usual_way(run, case, tmp_path, time):
    assert run("patrol", case(), "-o", tmp_path, "--from", time, "--iterations", 50)[0] == 0
    assert json.loads((tmp_path / "plan.json").read_text())["replanned_at"] == "10:30"


@pytest.mark.parametrize(
    ("parameter", "status"), [("alhpa=0.5", 2), ("alpha=7", 2), ("alpha=0.5", 0)]
)
def test_compare_refuses_a_parameter_that_no_method_takes(run, case, tmp_path, parameter, status):
    flags = "--methods", "search,hca,hcga", "--seeds", 1, "--iterations", 20
    assert (
        run("compare", "patrol", case(), "-o", tmp_path, *flags, "--parameter", parameter)[0]
        == status
    )
