"""HC1 (Annex 7), with forced collections and keys added (section 3.4.1)."""

import numpy as np

from kerbwork._planners.collect.studies.rounds import Fleet, Parameters, Round
from kerbwork._search.budget import Stage


def hc1(
    fleet: Fleet, wave: list[Round], parameters: Parameters, _: np.random.Generator, stage: Stage
) -> None:
    """Tour the richest meters by nearest neighbour, and drop the poorest until the tour fits.

    It plans one van, so several take their turns.
    """
    problem = fleet.problem
    for round_ in wave:
        midway = (round_.shift.start + round_.shift.end) / 2
        usable = [p for p in problem.place_of.values() if fleet.look(round_, p)]
        ranked = sorted(
            usable, key=lambda p: (not fleet.is_due(p), -fleet.cash_at(round_, p, midway))
        )
        chosen: list[int] = []
        for place in ranked:
            if len(chosen) - round_.forced < parameters.shortlist and fleet.is_open_to(
                round_, place
            ):
                chosen.append(place)
                round_.forced += bool(problem.meters[place - 1].forced)
        while not fleet.redo(round_, chosen, keep_first=False):
            chosen.pop()
        stage.keep_going(0)
