"""Writing a plan's files, once the checker has passed it."""

from collections.abc import Callable
from pathlib import Path

from kerbwork._drawing import Drawing
from kerbwork._files import StrPath, write_files
from kerbwork._outputs.report import report_html
from kerbwork._plan_file import PlanFile, plan_text
from kerbwork._verdict import InvalidPlanError, Verdict


def write_outputs(
    folder: StrPath, plan: PlanFile, verdict: Verdict, describe: Callable[[], Drawing]
) -> list[Path]:
    if not verdict.valid:
        raise InvalidPlanError(verdict)
    scored = plan.model_copy(update={"objective": round(verdict.objective, 6)})
    contents = {"plan.json": plan_text(scored), "report.html": report_html(describe())}
    return write_files(Path(folder), contents)
