"""The figures of a report that are there for whoever opens its details."""

from kerbwork._base.text import figure, phrase
from kerbwork._outputs.drawing import Figure
from kerbwork._planners.plan_file import PlanFile, prospect


def details(plan: PlanFile, objective: float, name: str) -> list[Figure]:
    """`name` says what the objective counts."""
    found = [Figure(name, figure(objective), prospect(plan, objective))]
    method = phrase("Kerbwork's own search") if plan.method == "search" else plan.method
    note = phrase("stopped before its own end") if plan.cut_short else ""
    return found + [Figure(phrase("Method"), method or "", note)] * bool(method)
