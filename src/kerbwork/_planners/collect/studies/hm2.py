"""HM2 (section 3.4.2): reorder each route by nearest neighbour, and fill the time freed."""

from copy import deepcopy

from kerbwork._planners.collect.studies.hc2 import extend
from kerbwork._planners.collect.studies.rounds import Fleet, Parameters, Round
from kerbwork._search.budget import Stage


def hm2(fleet: Fleet, wave: list[Round], parameters: Parameters, stage: Stage) -> None:
    """A new order is kept only if it ends sooner; the study assumes that it does."""
    while True:
        for round_ in wave:
            before = deepcopy(round_)
            if (
                not fleet.redo(round_, list(round_.taken), keep_first=True)
                or round_.now >= before.now
            ):
                vars(round_).update(vars(before))
        if not extend(fleet, wave, parameters, None, stage):
            return
