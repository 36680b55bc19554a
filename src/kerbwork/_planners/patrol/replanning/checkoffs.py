"""Find the visits that officers have made, from the checkoffs on their phones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kerbwork._base.text import format_clock
from kerbwork._planners.patrol.plan import Route, Visit
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.replanning.checkoffs import DaySoFar, split_by_shift
from kerbwork._streets.paths import MultiSourceSearch
from kerbwork._tables.records.day import Checkoff


class SplitRoute(NamedTuple):
    """A `SplitRoute` is one shift's route, cut at the moment from which the day is re-planned."""

    done: Route
    """The visits that had begun by then."""
    to_do: Route
    """The visits still to come, which a steady plan favours."""


def split_by_checkoffs(
    problem: Problem, earlier_routes: Sequence[Route], day: DaySoFar
) -> Iterator[SplitRoute]:
    """Yield the split route of each shift whose officer has a phone."""
    from_node_by_kerb = {
        visit.kerb: visit.from_node for route in earlier_routes for visit in route.visits
    }
    for officer, checkoffs in day.checkoffs_by_crew.items():
        shift_starts = [shift.start for shift in problem.shifts if shift.officer == officer]
        planned_by_start = {
            minute_of_day(route.start): route.visits
            for route in earlier_routes
            if route.officer == officer
        }
        for report in split_by_shift(checkoffs, shift_starts, planned_by_start):
            to_do: list[Visit] = []
            if report.planned_start is not None:
                to_do = list(planned_by_start[report.planned_start])
            done: list[Visit] = []
            for checkoff in report.checkoffs:
                if not checkoff.is_done:
                    continue
                planned = _pop_planned_visit(to_do, checkoff)
                from_node = planned.from_node if planned else from_node_by_kerb.get(checkoff.item)
                previous = done[-1] if done else None
                done.append(_visit_from_checkoff(problem, checkoff, from_node, previous))
            start = format_clock(report.start)
            yield SplitRoute(
                Route(officer=officer, start=start, visits=tuple(done)),
                Route(officer=officer, start=start, visits=tuple(_postpone(problem, to_do, day))),
            )


def _pop_planned_visit(to_do: list[Visit], checkoff: Checkoff) -> Visit | None:
    """Remove and return the visit to the checkoff's kerb that is nearest in time, if any."""
    candidates = [visit for visit in to_do if visit.kerb == checkoff.item]
    if not candidates:
        return None
    # A planned visit has only an hour, so it counts as being at half past.
    nearest = min(candidates, key=lambda visit: abs(60 * visit.hour + 30 - checkoff.minute))
    to_do.remove(nearest)
    return nearest


def _visit_from_checkoff(
    problem: Problem, checkoff: Checkoff, from_node: str | None, previous: Visit | None
) -> Visit:
    """Return the visit that a checkoff reports.

    It starts at `from_node` if the kerb allows that, and otherwise at the nearest allowed end.
    """
    network = problem.network
    start_nodes = problem.passages(problem.kerb_index[checkoff.item])
    if from_node is None or network.node_index.get(from_node) not in start_nodes:
        nearest = min(start_nodes, key=lambda node: _approach_min(problem, node, previous))
        from_node = network.nodes[nearest]
    return Visit(
        kerb=checkoff.item,
        from_node=from_node,
        hour=int(checkoff.minute // 60),
        done=True,
        minute=checkoff.minute,
    )


def _approach_min(problem: Problem, node: int, previous: Visit | None) -> float:
    """Return the time to a node from the end of the previous visit, or else from the depot."""
    if previous is None:
        return problem.from_depot.minutes_to(node)
    passages = problem.passages(problem.kerb_index[previous.kerb])
    origin = passages[problem.network.node_index[previous.from_node]]
    return MultiSourceSearch(problem.walks, {origin: 0.0}, node).minutes_to(node)


def _postpone(problem: Problem, to_do: Sequence[Visit], day: DaySoFar) -> Iterator[Visit]:
    """Yield each visit twice: in the first hour that is still possible, and in the next.

    The second is there because the officer may be late. The repeat rule lets a plan take only one
    of the two.
    """
    for visit in to_do:
        if visit.kerb in problem.kerb_index:
            first_hour = max(visit.hour, day.resume_minute // 60)
            for hour in (first_hour, first_hour + 1):
                yield Visit(kerb=visit.kerb, from_node=visit.from_node, hour=hour)
