"""HM1 (Gonçalves, 4.1.2.1): in a shift's last hour, two arcs take the place of one."""

from collections.abc import Callable

from kerbwork._planners.patrol.studies.day import Day


def improve(day: Day, route: int, goes_on: Callable[[], bool]) -> bool:
    """Make the first change that gains, and say whether there was one."""
    arcs, value, walks = list(day.routes[route]), day.value, day.problem.walks
    last_hour = 60 * day.problem.shifts[route].hours[-1]
    for at in range(1, len(arcs)):
        before, after = arcs[at - 1], arcs[at]
        if before.ends < last_hour:
            continue
        sides = ({end for end, *_ in walks.exits(arc.node)} for arc in (before, after))
        for between in sorted(set.intersection(*sides) - {before.node, after.node}):
            if not goes_on():
                return False
            day.cut(route, at)
            day.follow(route, [between, *(arc.node for arc in arcs[at:])])
            if day.value > value + 1e-9:
                return True
            day.replace(route, at, arcs[at:])
    return False
