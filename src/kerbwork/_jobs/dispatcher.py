"""Offer the live dispatcher to Python programs, with ids and datetimes in place of numbers."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, local_minutes, phrase, quoted, to_epoch_minutes
from kerbwork._jobs.arguments import expect_plan, expect_problem
from kerbwork._planners.patrol.checking.check import check
from kerbwork._planners.patrol.live.dispatch import DISPATCH_METHODS, DispatchState
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem


class Assignment(NamedTuple):
    """An `Assignment` sends an officer to inspect one kerb. Its times are on the city's clock."""

    officer: str
    """The officer's name."""
    kerb: str
    """The id of the kerb to inspect."""
    from_node: str
    """The id of the node at which the walk along the kerb starts."""
    sent: datetime.datetime
    """When the officer was given this assignment."""
    time: datetime.datetime
    """When the inspection is to begin."""
    expected: float
    """The number of offences that the inspection is expected to find."""


class Dispatcher:
    """A `Dispatcher` gives each officer their next kerb, all through one day.

    Pass on what a feed of offences reports with `began`, `ended` and `heard`, and what officers
    report with `inspected` and `skipped`. Call `next` whenever an officer is free. While the feed
    is heard from, the dispatcher chooses by the open offences. Otherwise it follows the plan, if
    it has one.

    A time with no zone is taken to be on the city's clock, and any other is converted to it. Call
    the methods from one thread at a time.
    """

    def __init__(
        self, problem: Problem, plan: Plan | None = None, *, method: str = "lookahead"
    ) -> None:
        """Start the day of `problem`, which comes from `patrol.load` with a date.

        `plan` is the plan to follow while no feed is heard from. `method` is "lookahead", which
        weighs several inspections ahead, or the simpler "greedy".

        Raise `InvalidPlanError` if the plan breaks a rule, and `InputError` if the method is
        unknown or the problem has no date.
        """
        expect_problem(problem, "patrol")
        if plan is not None:
            expect_plan(plan, "patrol")
            check(problem, plan).valid_objective()  # This raises an error for a broken rule.
        if method not in DISPATCH_METHODS:
            cause = phrase("there is no method {}", quoted(method))
            raise InputError(
                Fault(OPTIONS_SOURCE, cause, phrase("Use one of {}", comma_list(DISPATCH_METHODS)))
            )
        if problem.settings.date is None:
            remedy = phrase("Give {}", mention("date"))
            raise InputError(Fault(problem.name, "there is no day to dispatch", remedy))
        self._problem = problem
        self._midnight_min = to_epoch_minutes(problem.settings.date)
        self._dispatch = DispatchState(problem, plan, method)
        self._kerb_finder = problem.source.kerb_finder()

    def began(
        self,
        offence: str,
        time: datetime.datetime,
        *,
        kerb: str | None = None,
        place: Sequence[float] | None = None,
    ) -> None:
        """Report that an offence began at `time`. `offence` is any id that `ended` can repeat.

        Say where it is with `kerb`, the id of a kerb or of one of its bays, or else with `place`:
        longitude and latitude, or x and y, whichever the case uses. Raise `InputError` if neither
        leads to a kerb.
        """
        kerb_id = self._kerb_finder.find(offence, kerb, place)
        kerb_index = self._problem.kerb_index[kerb_id]
        self._dispatch.reported_offences.record_start(
            offence, kerb_index, self._minute_of_day(time)
        )
        self.heard(time)

    def ended(self, offence: str, time: datetime.datetime) -> None:
        """Report that the offence with this id ended at `time`."""
        self._dispatch.reported_offences.record_end(offence)
        self.heard(time)

    def heard(self, time: datetime.datetime) -> None:
        """Report that the feed was working at `time`, though it may have had nothing to report."""
        self._dispatch.reported_offences.record_heartbeat(self._minute_of_day(time))

    def next(self, officer: str, time: datetime.datetime) -> Assignment | None:
        """Return the next `Assignment` for an officer who is free at `time`.

        Return None if there is nothing that they can do now. Raise `InputError` if the officer has
        no shift on this day.
        """
        self._check_officer(officer)
        minute = self._minute_of_day(time)
        calls = self._dispatch.next_route(officer, minute)
        return make_assignment(self._problem, officer, minute, calls[0]) if calls else None

    def inspected(self, officer: str, kerb: str, time: datetime.datetime) -> None:
        """Report that an officer inspected the kerb with this id, beginning at `time`.

        Raise `InputError` if the officer has no shift, or the case has no such kerb.
        """
        self._check_officer(officer)
        self._dispatch.record_inspection(officer, self._kerb_index(kerb), self._minute_of_day(time))

    def skipped(self, officer: str, kerb: str, time: datetime.datetime) -> None:
        """Report that an officer skipped a kerb at `time`, so they are not sent straight back.

        Raise `InputError` if the officer has no shift, or the case has no such kerb.
        """
        self._check_officer(officer)
        self._dispatch.record_skip(officer, self._kerb_index(kerb), self._minute_of_day(time))

    def _minute_of_day(self, time: datetime.datetime) -> float:
        """Return a time as minutes after the midnight that starts the problem's day."""
        return local_minutes(time, self._problem.settings.timezone) - self._midnight_min

    def _kerb_index(self, kerb: str) -> int:
        """Return the problem's index of a kerb, given its id or that of one of its bays."""
        return self._problem.kerb_index[self._kerb_finder.find(kerb, kerb, None)]

    def _check_officer(self, officer: str) -> None:
        if not self._dispatch.shifts.get(officer):
            raise InputError(
                Fault(quoted(officer), "this officer has no shift", "Correct the name")
            )


def make_assignment(problem: Problem, officer: str, sent_minute: float, call: Call) -> Assignment:
    """Turn the dispatcher's indices and minutes into ids and datetimes, to the nearest second."""
    assert problem.settings.date
    midnight = datetime.datetime.combine(problem.settings.date, datetime.time())
    return Assignment(
        officer=officer,
        kerb=problem.kerbs[call.kerb].id,
        from_node=problem.network.nodes[call.start_node],
        sent=midnight + datetime.timedelta(seconds=round(60 * sent_minute)),
        time=midnight + datetime.timedelta(seconds=round(60 * call.start_min)),
        expected=call.expected_offences,
    )
