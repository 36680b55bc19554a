"""Writing a plan's files, once the checker has passed it."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from kerbwork._drawing import Drawing
from kerbwork._faults import Fault, InputError
from kerbwork._files import StrPath, prepare_folder, write_files
from kerbwork._outputs.report import report_html
from kerbwork._plan_file import PlanFile, plan_text
from kerbwork._verdict import InvalidPlanError, Verdict

_NAMES = ("plan.json", "report.html", "sectors.csv", "rota.csv")


def prepare_output(folder: Path, sources: Iterable[Path]) -> None:
    """Make sure that a plan can go to `folder` without replacing a file that it was read from."""
    prepare_folder(folder)
    targets = [folder / name for name in _NAMES if (folder / name).exists()]
    for source in sources:
        if source.exists() and any(map(source.samefile, targets)):
            cause = "it is an input, and the plan would replace it"
            raise InputError(Fault(str(source), cause, "Write to another folder"))


def write_outputs(
    folder: StrPath,
    plan: PlanFile,
    verdict: Verdict,
    describe: Callable[[], Drawing],
    tables: Callable[[], Mapping[str, str]] = dict,
    sources: Iterable[Path] = (),
) -> list[Path]:
    if not verdict.valid:
        raise InvalidPlanError(verdict)
    prepare_output(Path(folder), sources)
    scored = plan.model_copy(update={"objective": round(verdict.objective, 6)})
    contents = {"plan.json": plan_text(scored), "report.html": report_html(describe())}
    return write_files(Path(folder), {**contents, **tables()})
