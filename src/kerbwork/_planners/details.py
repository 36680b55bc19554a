"""The figures of a report that are there for whoever opens its details."""

from kerbwork._base.text import format_number, phrase
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._planners.plan_file import PlanFile, bound_remark


def detail_figures(plan: PlanFile, objective: float, name: str) -> list[KeyFigure]:
    """`name` says what the objective counts."""
    found = [KeyFigure(name, format_number(objective), bound_remark(plan, objective))]
    method = phrase("Kerbwork's own search") if plan.method == "search" else plan.method
    note = phrase("stopped before its own end") if plan.cut_short else ""
    return found + [KeyFigure(phrase("Method"), method or "", note)] * bool(method)
