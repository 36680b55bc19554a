"""A comparison can sweep a parameter of a published method over several values."""

import kerbwork
from kerbwork import Budget, patrol
from tests.cases import SAMPLES, rows_of

LISBON = SAMPLES / "lisbon"


def test_each_value_gets_its_rows_and_the_search_is_run_once():
    rows = kerbwork.compare(
        patrol.load(LISBON),
        Budget(iterations=500, threads=1),
        methods=["search", "grasp-hm2"],
        seeds=1,
        parameters={"alpha": [0.2, 0.8], "starts": 2},
    )
    assert [row.method for row in rows] == ["search", "grasp-hm2 alpha=0.2", "grasp-hm2 alpha=0.8"]
    starts = {
        measure.name: measure.value for measure in rows.measures if measure.method == rows[1].method
    }
    assert max(starts["start 1 after"], starts["start 2 after"]) == rows[1].objective
    assert "start 3 before" not in starts
    assert "Inspecting" in rows.summary


def test_the_command_sweeps_a_repeated_parameter_and_says_what_was_cut_short(run, tmp_path):
    flags = "--methods", "hca-tabu", "--seeds", 1, "--iterations", 2
    swept = "--parameter", "tabu_size=2", "--parameter", "tabu_size=4"
    status, output, messages = run("compare", "patrol", LISBON, "-o", tmp_path, *flags, *swept)
    rows = rows_of(tmp_path, "compare")
    assert status == 0
    assert [row["method"] for row in rows] == ["hca-tabu tabu_size=2", "hca-tabu tabu_size=4"]
    assert all("stopped before its own end" in row["remark"] for row in rows)
    assert "Cut short" in output + messages
    assert "start 5 after" in {row["name"] for row in rows_of(tmp_path, "compare-measures")}
