"""Recorded offences replayed through the dispatcher, to show what a feed of them would be worth."""

from collections.abc import Mapping, Sequence
from threading import Event

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase, to_epoch_minutes
from kerbwork._jobs.dispatcher import Assignment, assignment
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.days.simulation import SimulatedDay, day_of, refuse_unless_recorded
from kerbwork._planners.patrol.live.dispatch import METHODS
from kerbwork._planners.patrol.live.replaying import as_plan, dispatched
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Progress, ProgressCallback
from kerbwork._tables.files.writer import csv_text


def split_methods(named: Sequence[str]) -> tuple[list[str], list[str]]:
    """The dispatcher's, of which there is always one, and those that plan in advance."""
    live = [name for name in named if name in METHODS] or ["lookahead"]
    return live, [name for name in named if name not in METHODS] if named else ["search"]


def live_diary(
    problem: AnyProblem, run: tuple[str, int], progress: ProgressCallback, stop: Event
) -> tuple[list[SimulatedDay], list[Assignment]]:
    if not isinstance(problem, Problem):
        remedy = phrase("Drop {}", mention("live", True))
        raise InputError(Fault(problem.name, "only patrols are dispatched", remedy))
    (method, days), diary, visits = run, [], []
    for number in range(days):
        if stop.is_set() or not problem.shifts:
            break
        progress(Progress(method, number / days, has_plan=True))
        refuse_unless_recorded(problem)
        sent = list(dispatched(problem, method))
        as_plan(problem, sent)
        assert problem.settings.date
        midnight, calls = to_epoch_minutes(problem.settings.date), [own.call for own in sent]
        visits += [assignment(problem, shift.officer, minute, call) for shift, minute, call in sent]
        made = Events.of([call.kerb for call in calls], [midnight + call.begins for call in calls])
        day, problem = day_of(problem, method, made, sum(call.expected for call in calls))
        diary.append(day)
    return diary, visits


def visit_files(visits: Mapping[str, Sequence[Assignment]]) -> dict[str, str]:
    """The first method's are visits.csv."""
    header = "officer", "kerb", "from", "sent", "time"
    return {
        f"visits-{method}.csv" if number else "visits.csv": csv_text(
            header, ((*own[:3], str(own.sent), str(own.time)) for own in listed)
        )
        for number, (method, listed) in enumerate(visits.items())
    }
