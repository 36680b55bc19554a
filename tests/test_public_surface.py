"""The public interface may grow, but nothing listed here may ever go or change its meaning."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import kerbwork

ROOT = Path(__file__).parents[1]
# Each public class, function or method, with the names of the arguments that it must keep.
PROMISED = {
    "Budget": "seconds iterations seed threads",
    "Fault": "source cause remedy rows",
    "ImportSummary": "found assumed dropped notices columns unplaced",
    "Progress": "stage done objective",
    "Verdict": "objective violations",
    "Violation": "rule where detail",
    "review": "case plans",
    "stops": "problem plan",
    "plan_map": "problem plan",
    "patrol.Dispatcher": "problem plan method",
    "patrol.Dispatcher.began": "offence time kerb place",
    "patrol.Dispatcher.ended": "offence time",
    "patrol.Dispatcher.heard": "time",
    "patrol.Dispatcher.next": "officer time",
    "patrol.Dispatcher.inspected": "officer kerb time",
    "patrol.Dispatcher.skipped": "officer kerb time",
    "backup": "workspace file",
    "restore": "file workspace overwrite",
    "check_case": "case date",
    "check_plan": "case plan",
    "export": "case plan folder formats language",
    "compare": "problem budget methods seeds parameters cluster progress stop",
    "simulate": "problem budget methods days parameters cluster progress stop",
    "patrol.criticality": "case date factors",
    "patrol.solve_days": "problem budget days method parameters progress stop",
    "patrol.solve_zones": "problem budget zones method parameters cluster progress stop",
    "patrol.staffing": "problem budget officers step method parameters cluster progress stop",
    "patrol.replay": "case plans date",
    "collect.forecast": "case at model weights",
    "collect.backtest": "case at weights",
    "import_osm": "file case box polygon margin_m traffic assume_parking overwrite",
    "import_table": "file case table columns values parts replacements time_formats where "
    "crs layer encoding decimal day_first "
    "timezone tolerance_m crossings skip_bad_rows forget append overwrite",
    "patrol.load": "case date walk_m_per_min walk_cost spaces_only rise variety max_wait_days "
    "resume_at done closed_streets",
    "patrol.solve": "problem budget method parameters progress stop",
    "patrol.check": "problem plan",
    "patrol.write": "problem plan folder formats language",
    "patrol.read_plan": "path",
    "collect.load": "case date min_cash min_forced max_forced even_out u_turn_min travel_factor "
    "calibrate model closed_streets",
    "collect.solve": "problem budget method parameters progress stop",
    "collect.check": "problem plan",
    "collect.write": "problem plan folder formats language",
    "collect.read_plan": "path",
    "cover.load": "case trucks capacity shift_min even_out partial u_turn_min streets both_sides "
    "service_km_per_h on_foot walk_m_per_min closed_streets",
    "cover.solve": "problem budget method parameters progress stop",
    "cover.check": "problem plan",
    "cover.write": "problem plan folder formats language",
    "cover.read_plan": "path",
    "sectors.load": "case count areas min_load max_load unbalanced today fresh problem",
    "sectors.solve": "problem budget method parameters progress stop",
    "sectors.check": "problem plan",
    "sectors.write": "problem plan folder formats language",
    "sectors.adjust": "problem plan moves",
    "sectors.read_plan": "path",
}


@pytest.mark.parametrize(("name", "parameters"), PROMISED.items())
def test_promised_arguments_remain(name, parameters):
    target = kerbwork
    for part in name.split("."):
        target = getattr(target, part)
    assert set(parameters.split()) <= set(inspect.signature(target).parameters)


def test_all_that_is_public_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    modules = [module.name for module in pkgutil.iter_modules(kerbwork.__path__)]
    public_modules = [module for module in modules if not module.startswith("_")]
    assert set(public_modules) <= set(kerbwork.__all__)
    names = list(kerbwork.__all__)
    for module in public_modules:
        names += getattr(kerbwork, module).__all__
    assert [name for name in names if not re.search(rf"[`.]{name}\b", manual)] == []


def test_the_manuals_examples_run(case, monkeypatch):
    folder = case()
    monkeypatch.chdir(folder.parent)
    manual = (ROOT / "docs" / "api.md").read_text("utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), {})
    assert Path("out/report.html").exists()
    assert Path("staffing/staffing.html").exists()
