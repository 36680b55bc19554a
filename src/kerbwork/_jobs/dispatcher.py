"""The dispatcher as programs use it: with ids, and with times of the city's clock."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, local_minutes, phrase, quoted, to_epoch_minutes
from kerbwork._jobs.arguments import expect_plan, expect_problem
from kerbwork._planners.patrol.checking.check import check
from kerbwork._planners.patrol.live.dispatch import METHODS, Dispatch
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem


class Assignment(NamedTuple):
    officer: str
    kerb: str
    from_node: str
    sent: datetime.datetime
    time: datetime.datetime
    """When the inspection is to begin."""
    expected: float
    """The offences that it should find."""


class Dispatcher:
    """Gives each officer their next kerb, through one day. Call it from one thread at a time.

    While a feed is heard from, it goes by the open offences. Otherwise it follows `plan`, if any.
    """

    def __init__(
        self, problem: Problem, plan: Plan | None = None, *, method: str = "lookahead"
    ) -> None:
        expect_problem(problem, "patrol")
        if plan is not None:
            expect_plan(plan, "patrol")
            check(problem, plan).valid_objective()
        if method not in METHODS:
            cause = phrase("there is no method {}", quoted(method))
            raise InputError(Fault("options", cause, phrase("Use one of {}", comma_list(METHODS))))
        if problem.settings.date is None:
            remedy = phrase("Give {}", mention("date"))
            raise InputError(Fault(problem.name, "there is no day to dispatch", remedy))
        self._problem, self._midnight = problem, to_epoch_minutes(problem.settings.date)
        self._dispatch, self._finder = Dispatch(problem, plan, method), problem.source.kerb_finder()

    def began(
        self,
        offence: str,
        time: datetime.datetime,
        *,
        kerb: str | None = None,
        place: Sequence[float] | None = None,
    ) -> None:
        """`kerb` may be a bay's id. `place` is lon and lat, or x and y, as the case has them."""
        number = self._problem.kerb_index[self._finder.find(offence, kerb, place)]
        self._dispatch.board.began(offence, number, self._minute(time))
        self.heard(time)

    def ended(self, offence: str, time: datetime.datetime) -> None:
        self._dispatch.board.ended(offence)
        self.heard(time)

    def heard(self, time: datetime.datetime) -> None:
        """The feed was working then, though it may have had nothing to report."""
        self._dispatch.board.hear(self._minute(time))

    def next(self, officer: str, time: datetime.datetime) -> Assignment | None:
        """For an officer who is free at `time`. None if there is nothing that they can do now."""
        way = self._dispatch.way_on(self._known(officer), now := self._minute(time))
        return assignment(self._problem, officer, now, way[0]) if way else None

    def inspected(self, officer: str, kerb: str, time: datetime.datetime) -> None:
        """`time` is when the inspection began."""
        self._dispatch.inspected(self._known(officer), self._number(kerb), self._minute(time))

    def skipped(self, officer: str, kerb: str, time: datetime.datetime) -> None:
        self._dispatch.skipped(self._known(officer), self._number(kerb), self._minute(time))

    def _minute(self, time: datetime.datetime) -> float:
        return local_minutes(time, self._problem.settings.timezone) - self._midnight

    def _number(self, kerb: str) -> int:
        return self._problem.kerb_index[self._finder.find(kerb, kerb, None)]

    def _known(self, officer: str) -> str:
        if not self._dispatch.shifts.get(officer):
            raise InputError(
                Fault(quoted(officer), "this officer has no shift", "Correct the name")
            )
        return officer


def assignment(problem: Problem, officer: str, sent: float, call: Call) -> Assignment:
    assert problem.settings.date
    midnight = datetime.datetime.combine(problem.settings.date, datetime.time())
    told, time = (midnight + datetime.timedelta(seconds=round(60 * m)) for m in (sent, call.begins))
    kerb, node = problem.kerbs[call.kerb].id, problem.network.nodes[call.start_node]
    return Assignment(officer, kerb, node, told, time, call.expected)
