"""Improve routes by HM2 (section 3.4.2)."""

from copy import deepcopy

from kerbwork._planners.collect.studies.fleet import Fleet, GrowingRoute, Parameters
from kerbwork._planners.collect.studies.hc2 import extend_routes
from kerbwork._search.budget import Stage


def hm2(fleet: Fleet, wave: list[GrowingRoute], parameters: Parameters, stage: Stage) -> None:
    """Reorder each route by nearest neighbour and fill the time freed, until nothing is added.

    A new order is kept only if it ends sooner. The study assumes that it always does.
    """
    while True:
        for route in wave:
            before = deepcopy(route)
            is_valid = fleet.rebuild(route, list(route.cash_by_place), keep_first=True)
            if not is_valid or route.now >= before.now:
                route.reset_to(before)
        if not extend_routes(fleet, wave, parameters, rng=None, stage=stage):
            return
