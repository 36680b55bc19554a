"""Build the figures that a report shows only when its details are opened."""

from kerbwork._base.text import format_number, phrase
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._planners.plan_file import PlanFile, describe_bound


def detail_figures(plan: PlanFile, objective: float, objective_label: str) -> list[KeyFigure]:
    """Return the objective with a remark on its bound, and the method if the plan names one."""
    figures = [
        KeyFigure(objective_label, format_number(objective), describe_bound(plan, objective))
    ]
    if plan.method:
        method = phrase("Kerbwork's own search") if plan.method == "search" else plan.method
        note = phrase("stopped before its own end") if plan.cut_short else ""
        figures.append(KeyFigure(phrase("Method"), method, note))
    return figures
