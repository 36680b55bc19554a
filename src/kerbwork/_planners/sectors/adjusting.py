"""Kerbs moved between a plan's sectors by hand."""

from collections.abc import Mapping

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._planners.sectors.checking.check import check
from kerbwork._planners.sectors.loading.blocks import pieces
from kerbwork._planners.sectors.plan import Limits, Plan, Sector
from kerbwork._planners.sectors.problem import Problem


def members_after(plan: Plan, moves: Mapping[str, str]) -> dict[str, list[str]]:
    """Each sector's kerbs. `moves` gives the new sector of some."""
    members = {sector.id: list[str]() for sector in plan.sectors}
    home = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    if unknown := (moves.keys() - home.keys()) | (set(moves.values()) - members.keys()):
        cause = phrase(
            "the plan has no kerb or sector {}", comma_list(map(quoted, sorted(unknown)))
        )
        raise InputError(Fault("options", cause, "Correct the id"))
    for kerb, sector in (home | dict(moves)).items():
        members[sector].append(kerb)
    if emptied := [sector for sector, kerbs in members.items() if not kerbs]:
        cause = phrase("sector {} would have no kerb", comma_list(emptied))
        raise InputError(Fault("options", cause, "Leave it one, or draw fewer sectors"))
    return members


def adjust(problem: Problem, plan: Plan, moves: Mapping[str, str]) -> Plan:
    members = members_after(plan, moves)
    sectors = tuple(
        own if set(members[own.id]) == set(own.kerbs) else _refilled(problem, own, members[own.id])
        for own in plan.sectors
    )
    adjusted = Plan(options=plan.options, limits=Limits(count=len(sectors)), sectors=sectors)
    split = [sector.id for sector in sectors if sector.pieces > 1]
    notices = (phrase("Not in one piece: {}.", comma_list(split)),) if split else ()
    objective = round(check(problem, adjusted).valid_objective(), 6)
    return adjusted.model_copy(update={"objective": objective, "notices": notices})


def _refilled(problem: Problem, sector: Sector, kerbs: list[str]) -> Sector:
    numbers = np.array(sorted(problem.kerb_index[kerb] for kerb in kerbs))
    costs = problem.metric.between(numbers, numbers) @ problem.weights[numbers]
    return Sector(
        id=sector.id,
        area=sector.area,
        centre=problem.kerbs[int(numbers[costs.argmin()])].id,
        load=int(problem.loads[numbers].sum()),
        pieces=len(pieces(problem.blocks.junctions, numbers)) if problem.blocks else 1,
        kerbs=tuple(problem.kerbs[number].id for number in numbers.tolist()),
    )
