"""Move kerbs between the sectors of a plan, as a user asks."""

from collections.abc import Mapping

import numpy as np

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._planners.sectors.checking.check import check
from kerbwork._planners.sectors.plan import Limits, Plan, Sector
from kerbwork._planners.sectors.problem import Problem


def kerbs_after_moves(plan: Plan, moves: Mapping[str, str]) -> dict[str, list[str]]:
    """Return the ids of each sector's kerbs after `moves`, which maps kerb ids to new sectors.

    An unknown id, or a sector that would be left empty, raises `InputError`.
    """
    kerbs_of: dict[str, list[str]] = {sector.id: [] for sector in plan.sectors}
    sector_of = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    unknown_kerbs = moves.keys() - sector_of.keys()
    unknown_sectors = set(moves.values()) - kerbs_of.keys()
    if unknown := unknown_kerbs | unknown_sectors:
        cause = phrase(
            "the plan has no kerb or sector {}", comma_list(map(quoted, sorted(unknown)))
        )
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Correct the id"))
    sector_of.update(moves)
    for kerb, sector in sector_of.items():
        kerbs_of[sector].append(kerb)
    if emptied := [sector for sector, kerbs in kerbs_of.items() if not kerbs]:
        cause = phrase("sector {} would have no kerb", comma_list(emptied))
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Leave it one, or draw fewer sectors"))
    return kerbs_of


def adjust(problem: Problem, plan: Plan, moves: Mapping[str, str]) -> Plan:
    """Return the plan after `moves`, scored again and with no limits on its loads."""
    kerbs_of = kerbs_after_moves(plan, moves)
    sectors = tuple(_with_kerbs(problem, sector, kerbs_of[sector.id]) for sector in plan.sectors)
    adjusted = Plan(options=plan.options, limits=Limits(count=len(sectors)), sectors=sectors)
    disconnected = [sector.id for sector in sectors if sector.pieces > 1]
    notices = (phrase("Not in one piece: {}.", comma_list(disconnected)),) if disconnected else ()
    objective = round(check(problem, adjusted).valid_objective(), 6)
    return adjusted.model_copy(update={"objective": objective, "notices": notices})


def _with_kerbs(problem: Problem, sector: Sector, kerb_ids: list[str]) -> Sector:
    """Return the sector with these kerbs. If they have changed, it gets its best centre."""
    if set(kerb_ids) == set(sector.kerbs):
        return sector
    kerbs = np.array(sorted(problem.kerb_index[kerb_id] for kerb_id in kerb_ids))
    cost_as_centre = problem.metric.between(kerbs, kerbs) @ problem.weights[kerbs]
    return Sector(
        id=sector.id,
        area=sector.area,
        centre=problem.kerbs[int(kerbs[cost_as_centre.argmin()])].id,
        load=int(problem.loads[kerbs].sum()),
        pieces=problem.count_pieces(kerbs),
        kerbs=tuple(problem.kerbs[kerb].id for kerb in kerbs.tolist()),
    )
