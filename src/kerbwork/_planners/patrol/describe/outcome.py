"""Say what a patrol plan achieves, in the plainest measure that its case can honestly give."""

import numpy as np

from kerbwork._base.text import format_estimate, format_percent, phrase, to_epoch_minutes
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._planners.patrol.checking.check import PlanChecker
from kerbwork._planners.patrol.options import Factors
from kerbwork._planners.patrol.problem import Problem


def outcome_figure(problem: Problem, replay: PlanChecker) -> KeyFigure:
    """Return the first figure of a plan's report."""
    if problem.tickets_per_inspection is not None:
        tickets = format_estimate(_summed_offences(problem, replay))
        note = phrase("an estimate from past records")
        return KeyFigure(phrase("Tickets expected"), tickets, note)
    if problem.expected_offences is not None:
        share = format_percent(_share_of_past_tickets(problem, replay))
        note = phrase("of them were written at a kerb and in an hour that this plan inspects")
        return KeyFigure(phrase("Past tickets"), share, note)
    kerbs = [inspection.kerb for inspection in replay.inspections]
    if problem.has_criticality_table:
        peaks = np.nan_to_num(problem.criticality).max(axis=1)
        share = format_percent(peaks[sorted(set(kerbs))].sum() / (peaks.sum() or 1))
        note = phrase("of the kerbs, counted by their priority")
        return KeyFigure(phrase("Need covered"), share, note)
    hours = [inspection.hour % 24 for inspection in replay.inspections]
    cars = format_estimate(problem.expected_cars[kerbs, hours].sum())
    return KeyFigure(phrase("Cars checked"), cars, phrase("a guess from the number of spaces"))


def describe_objective(problem: Problem) -> tuple[str, str]:
    """Return a title for what a plan's objective counts, and a sentence that explains it."""
    settings = problem.settings
    is_weighted = problem.expected_offences is not None and settings.factors != Factors()
    if problem.has_criticality_table or is_weighted or settings.walk_cost:
        explanation = phrase("Priority points are the summed criticality of the inspections.")
        return phrase("Priority points"), explanation
    if problem.tickets_per_inspection is not None:
        return phrase("Tickets expected"), phrase("The tickets expected are an estimate.")
    if problem.expected_offences is not None:
        explanation = phrase(
            "Past tickets reached are an estimate of those that a mean past day had at the kerbs "
            "and in the hours that a plan inspects. They are no forecast of new tickets."
        )
        return phrase("Past tickets reached"), explanation
    return phrase("Cars checked"), phrase("The cars checked are a guess from the spaces.")


def _share_of_past_tickets(problem: Problem, replay: PlanChecker) -> float:
    """Return the share of the recorded tickets whose kerb and hour of the day a plan inspects."""
    assert problem.records_cutoff
    is_inspected = np.zeros((len(problem.kerbs), 24), bool)
    for inspection in replay.inspections:
        is_inspected[inspection.kerb, inspection.hour % 24] = True
    tickets = problem.source.offences()
    tickets = tickets.select(tickets.time < to_epoch_minutes(problem.records_cutoff))
    hours = (tickets.time // 60 % 24).astype(int)
    return float(is_inspected[tickets.kerb, hours].sum() / max(len(hours), 1))


def _summed_offences(problem: Problem, replay: PlanChecker) -> float:
    """Return the estimate of offences, summed over a timed plan's inspections.

    A repeat visit finds fewer, in the same proportion as it is worth less.
    """
    assert problem.expected_offences is not None
    total = 0.0
    for inspection in replay.inspections:
        kerb_hour = inspection.kerb, inspection.hour % 24
        if problem.criticality[kerb_hour] > 0:
            recovered_share = inspection.value / problem.criticality[kerb_hour]
            total += problem.expected_offences[kerb_hour] * recovered_share
    return total
