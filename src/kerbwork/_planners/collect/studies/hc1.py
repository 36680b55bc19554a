"""Build routes by HC1 (Annex 7), with forced collections and keys added (section 3.4.1)."""

from kerbwork._planners.collect.studies.fleet import Fleet, GrowingRoute, Parameters
from kerbwork._search.budget import Stage


def hc1(fleet: Fleet, wave: list[GrowingRoute], parameters: Parameters, stage: Stage) -> None:
    """Tour the richest meters by nearest neighbour, and drop the poorest until the tour fits.

    The heuristic plans one van, so the routes of a wave take their turns.
    """
    for route in wave:
        shortlist = _shortlist(fleet, route, parameters.shortlist)
        while not fleet.rebuild(route, shortlist, keep_first=False):
            shortlist.pop()
        stage.keep_going(0)


def _shortlist(fleet: Fleet, route: GrowingRoute, max_unforced: int) -> list[int]:
    """Return the forced collections that are due, and then the richest meters midway in the shift.

    The forced ones are counted in `route`, so that `max_forced` holds.
    """
    problem = fleet.problem
    midway = (route.shift.start + route.shift.end) / 2
    places = [place for place in problem.place_by_id.values() if fleet.try_visit(route, place)]
    places.sort(key=lambda place: (not fleet.is_due(place), -fleet.cash_at(route, place, midway)))
    shortlist: list[int] = []
    for place in places:
        if len(shortlist) - route.forced_count < max_unforced and fleet.may_visit(route, place):
            shortlist.append(place)
            if problem.meter_at(place).forced_reason:
                route.forced_count += 1
    return shortlist
