"""HM1 (Gonçalves, 4.1.2.1): in a shift's last hour, two arcs take the place of one."""

from kerbwork._planners.patrol.studies.data import Day, Ground
from kerbwork._planners.patrol.studies.day import GAIN, copy_route, cut, follow, may_try, put_back
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference


@kernel
def improve(ground: Ground, day: Day, route: int) -> bool:
    """Make the first change that gains, and say whether there was one."""
    ground, day = by_reference(ground), by_reference(day)
    length, value = copy_route(day, route, 0), day.totals[0].value
    for at in range(1, length):
        before, after = day.copies[0, at - 1], day.copies[0, at]
        if before.ends < 60 * ground.shifts[route].last_hour:
            continue
        for link in ground.exits[
            ground.first_exit[before.node] : ground.first_exit[before.node + 1]
        ]:
            if link.node in (before.node, after.node) or not _are_linked(
                ground, link.node, after.node
            ):
                continue
            if not may_try(day):
                return False
            day.nodes[0, 0] = link.node
            for position in range(at, length):
                day.nodes[0, 1 + position - at] = day.copies[0, position].node
            cut(ground, day, route, at)
            follow(ground, day, route, 1 + length - at)
            if day.totals[0].value > value + GAIN:
                return True
            put_back(ground, day, route, 0, at, length)
    return False


@inline
def _are_linked(ground: Ground, node: int, other: int) -> bool:
    links = 0
    for number in range(ground.first_exit[node], ground.first_exit[node + 1]):
        links += ground.exits[number].node == other
    return links > 0
