"""Replay recorded offences through the dispatcher, to show what a live feed would be worth."""

from collections.abc import Mapping, Sequence
from threading import Event
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase, to_epoch_minutes
from kerbwork._jobs.dispatcher import Assignment, make_assignment
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.days.simulation import (
    SimulatedDay,
    require_recorded_offences,
    simulate_visits,
)
from kerbwork._planners.patrol.live.dispatch import DISPATCH_METHODS
from kerbwork._planners.patrol.live.replaying import dispatch_day, plan_from_calls
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Progress, ProgressCallback
from kerbwork._search.options import DEFAULT_METHOD
from kerbwork._tables.files.writer import csv_text


class DispatchedDays(NamedTuple):
    """This is the outcome of simulating one of the dispatcher's methods."""

    days: list[SimulatedDay]
    """What was caught on each day."""
    assignments: list[Assignment]
    """Each assignment of all those days, in the order in which they were given."""


def partition_methods(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the dispatcher's methods among `names`, and then those that plan in advance.

    The first list is never empty. With no names at all, each list holds its default method.
    """
    live_methods = [name for name in names if name in DISPATCH_METHODS] or ["lookahead"]
    if not names:
        return live_methods, [DEFAULT_METHOD]
    return live_methods, [name for name in names if name not in DISPATCH_METHODS]


def dispatch_days(
    problem: AnyProblem, run: tuple[str, int], progress: ProgressCallback, stop: Event
) -> DispatchedDays:
    """Dispatch the officers through day after day. `run` holds the method and the number of days.

    The simulation ends sooner if `stop` is set or the shifts run out.
    """
    if not isinstance(problem, Problem):
        remedy = phrase("Drop {}", mention("live", True))
        raise InputError(Fault(problem.name, "only patrols are dispatched", remedy))
    method, day_count = run
    days = []
    assignments = []
    for day_index in range(day_count):
        if stop.is_set() or not problem.shifts:
            break
        progress(Progress(method, day_index / day_count, has_plan=True))
        require_recorded_offences(problem)
        dispatches = list(dispatch_day(problem, method))
        plan_from_calls(problem, dispatches)  # This raises an error if the dispatcher broke a rule.
        calls = []
        for shift, sent_minute, call in dispatches:
            calls.append(call)
            assignments.append(make_assignment(problem, shift.officer, sent_minute, call))

        assert problem.settings.date
        midnight = to_epoch_minutes(problem.settings.date)
        kerbs = [call.kerb for call in calls]
        times = [midnight + call.start_min for call in calls]
        expected = sum(call.expected_offences for call in calls)
        day, problem = simulate_visits(problem, method, Events.from_times(kerbs, times), expected)
        days.append(day)
    return DispatchedDays(days, assignments)


def assignment_files(outcome_of_method: Mapping[str, DispatchedDays]) -> dict[str, str]:
    """Return each method's assignments as CSV text, by file name.

    The first method's file is visits.csv, and each other's is visits-METHOD.csv.
    """
    header = ("officer", "kerb", "from", "sent", "time")
    files: dict[str, str] = {}
    for method, outcome in outcome_of_method.items():
        file_name = f"visits-{method}.csv" if files else "visits.csv"
        table = (
            (visit.officer, visit.kerb, visit.from_node, str(visit.sent), str(visit.time))
            for visit in outcome.assignments
        )
        files[file_name] = csv_text(header, table)
    return files
