"""The visits that officers have made, going by the ticks on their phones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kerbwork._base.text import format_clock
from kerbwork._planners.patrol.plan import Route, Visit
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.replanning.checkoffs import DaySoFar, by_shift
from kerbwork._streets.paths import MultiSourceSearch
from kerbwork._tables.records.day import Checkoff


class SplitRoute(NamedTuple):
    """One shift at the moment from which its day is planned again."""

    done: Route
    to_do: Route
    """The visits that a steady plan leans to."""


def as_ticked(problem: Problem, earlier: Sequence[Route], day: DaySoFar) -> Iterator[SplitRoute]:
    """Yield each shift of the officers who have a phone, given the `earlier` plan's routes."""
    directions = {visit.kerb: visit.from_node for route in earlier for visit in route.visits}
    for officer, checkoffs in day.by_crew.items():
        starts = [shift.start for shift in problem.shifts if shift.officer == officer]
        planned = {
            minute_of_day(route.start): route.visits
            for route in earlier
            if route.officer == officer
        }
        for report in by_shift(checkoffs, starts, planned):
            to_do = [] if report.planned_start is None else list(planned[report.planned_start])
            done: list[Visit] = []
            for tick in (checkoff for checkoff in report.checkoffs if checkoff.is_done):
                struck_out = _strike_out(to_do, tick)
                from_node = struck_out.from_node if struck_out else directions.get(tick.item)
                done.append(_visit(problem, tick, from_node, done[-1] if done else None))
            start = format_clock(report.start)
            yield SplitRoute(
                Route(officer=officer, start=start, visits=tuple(done)),
                Route(officer=officer, start=start, visits=tuple(_put_off(problem, to_do, day))),
            )


def _strike_out(to_do: list[Visit], tick: Checkoff) -> Visit | None:
    """Remove and return the planned visit to the ticked kerb that is nearest in time."""
    there = [visit for visit in to_do if visit.kerb == tick.item]
    if not there:
        return None
    nearest = min(there, key=lambda visit: abs(60 * visit.hour + 30 - tick.minute))
    to_do.remove(nearest)
    return nearest


def _visit(problem: Problem, tick: Checkoff, from_node: str | None, before: Visit | None) -> Visit:
    """Return the ticked visit. Unless `from_node` will do, it starts at the kerb's nearer end."""
    network = problem.network
    starts = problem.passages(problem.kerb_index[tick.item])
    if from_node is None or network.node_index.get(from_node) not in starts:
        from_node = network.nodes[min(starts, key=lambda node: _minutes_to(problem, node, before))]
    hour = int(tick.minute // 60)
    return Visit(kerb=tick.item, from_node=from_node, hour=hour, done=True, minute=tick.minute)


def _minutes_to(problem: Problem, node: int, before: Visit | None) -> float:
    """Return the walk to a node from the end of the visit before, or else from the depot."""
    if before is None:
        return problem.from_depot.minutes_to(node)
    passages = problem.passages(problem.kerb_index[before.kerb])
    origin = passages[problem.network.node_index[before.from_node]]
    return MultiSourceSearch(problem.walks, {origin: 0.0}, node).minutes_to(node)


def _put_off(problem: Problem, to_do: Sequence[Visit], day: DaySoFar) -> Iterator[Visit]:
    """Yield each visit in its first hour that is left and in the next, as the officer may be late.

    The repeat rule lets a plan take only one of the two.
    """
    for visit in to_do:
        if visit.kerb in problem.kerb_index:
            first = max(visit.hour, day.resumes // 60)
            for hour in (first, first + 1):
                yield Visit(kerb=visit.kerb, from_node=visit.from_node, hour=hour)
