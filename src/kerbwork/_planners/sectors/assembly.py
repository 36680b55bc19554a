"""From each kerb's centre to a plan: sectors named, grouped into areas, and set beside today's."""

from collections import Counter
from collections.abc import Sequence
from itertools import count

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.text import natural_key
from kerbwork._planners.sectors.checking.check import cost_around
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.loading.blocks import pieces
from kerbwork._planners.sectors.metric import Tabled
from kerbwork._planners.sectors.plan import Limits, Plan, Sector, Today
from kerbwork._planners.sectors.problem import Problem
from kerbwork._planners.sectors.search.distances import KerbDistances, measure_distances
from kerbwork._planners.sectors.search.driver import search
from kerbwork._planners.sectors.studies.dtcomb import dtcomb
from kerbwork._planners.sectors.studies.methods import areas_as_published, has_own_areas
from kerbwork._search.budget import Budget, SolveContext, setup_context

_AREA_ITERATIONS_A_SECTOR = 30


def assemble(
    problem: Problem, distances: KerbDistances, centre_of: Ints, limits: Limits, run: SolveContext
) -> Plan:
    centres, sector_of = np.unique(centre_of, return_inverse=True)
    groups = [np.flatnonzero(sector_of == sector) for sector in range(len(centres))]
    old_names = _carried_on([kerb.sector for kerb in problem.kerbs], sector_of)
    old_areas = [_usual_area(problem, name) for name in old_names]
    areas = _areas(problem, distances, centres, old_areas, run)
    order = sorted(range(len(centres)), key=lambda s: (natural_key(areas[s]), groups[s][0]))
    names = _filled_in([old_names[s] for s in order], reserved=list(problem.today))
    sectors = [
        Sector(
            id=name,
            area=areas[s],
            centre=problem.kerbs[int(centres[s])].id,
            load=int(problem.loads[groups[s]].sum()),
            pieces=_pieces(problem, groups[s]),
            kerbs=tuple(problem.kerbs[kerb].id for kerb in groups[s].tolist()),
        )
        for name, s in zip(names, order, strict=True)
    ]
    sectors.sort(key=lambda sector: (natural_key(sector.area or ""), natural_key(sector.id)))
    today = _today(problem, distances, sectors) if problem.today else None
    return Plan(options=dict(problem.recorded), limits=limits, today=today, sectors=tuple(sectors))


def _pieces(problem: Problem, kerbs: Ints) -> int:
    return len(pieces(problem.blocks.junctions, kerbs)) if problem.blocks else 1


def _carried_on(old_names: Sequence[str], group_of: Ints) -> list[str]:
    """For each new group an old name, or '', such that the most members keep theirs."""
    names = [""] * (group_of.max() + 1)
    if known := sorted(set(old_names) - {""}):
        from scipy.optimize import linear_sum_assignment

        shared, column = np.zeros((len(names), len(known))), {n: i for i, n in enumerate(known)}
        for name, group in zip(old_names, group_of, strict=True):
            if name:
                shared[group, column[name]] += 1
        for group, old in zip(*linear_sum_assignment(shared, maximize=True), strict=True):
            names[group] = known[old]
    return names


def _filled_in(names: Sequence[str], reserved: Sequence[str]) -> list[str]:
    """The names, with the lowest unused numbers in place of the empty ones."""
    unused = (str(number) for number in count(1) if str(number) not in reserved)
    return [name or next(unused) for name in names]


def _usual_area(problem: Problem, sector: str) -> str:
    areas = Counter(problem.kerbs[kerb].area for kerb in problem.today.get(sector, ()))
    return max(areas, key=areas.__getitem__, default="")


def _areas(
    problem: Problem, distances: KerbDistances, centres: Ints, old: list[str], run: SolveContext
) -> list[str]:
    """The same problem again, as in the study: each sector is a point with a load of one."""
    size, known = len(centres), sorted(set(old) - {""})
    wanted = min(problem.settings.areas or len(known) or 1, size)
    area_of, redrawn = np.zeros(size, int), known and not problem.settings.fresh
    if wanted > 1:
        ones, metric = np.ones(size, int), Tabled(distances.measure(centres, centres).astype(float))
        home = (
            np.array([known.index(name) if name else -1 for name in old])
            if redrawn and not has_own_areas(run)
            else None
        )
        division = Division(
            metric, ones, ones, wanted, size // wanted, -(-size // wanted), home=home
        )
        budget = Budget(
            iterations=_AREA_ITERATIONS_A_SECTOR * size, seed=run.budget.seed, threads=1
        )
        if has_own_areas(run):
            found = areas_as_published(division, run.budget.seed).centre_of
        else:
            found = search(
                division, measure_distances(division, setup_context()), SolveContext(budget), 1
            ).centre_of
        if found is not None and not division.fits(found):
            stage = SolveContext(budget).stage("", until=1)
            found = dtcomb(division, division.costs(), np.unique(found), stage).centre_of
        area_of = np.unique(np.array(found), return_inverse=True)[1]
    names = _filled_in(_carried_on(old, area_of), reserved=known)
    return [names[area] for area in area_of]


def _today(problem: Problem, distances: KerbDistances, sectors: list[Sector]) -> Today:
    groups = [np.array(kerbs) for kerbs in problem.today.values()]
    loads = [int(problem.loads[group].sum()) for group in groups]

    def cost(group: Ints) -> float:
        blocks = np.array_split(group, len(group) // 256 + 1)
        totals = np.concatenate(
            [distances.measure(block, group) @ problem.weights[group] for block in blocks]
        )
        return cost_around(problem, group[totals.argmin()], group.tolist())

    now = {kerb: sector.id for sector in sectors for kerb in sector.kerbs}
    return Today(
        objective=round(sum(map(cost, groups)), 6),
        count=len(groups),
        min_load=min(loads),
        max_load=max(loads),
        split=sum(_pieces(problem, group) > 1 for group in groups),
        unplaced=sum(not kerb.sector for kerb in problem.kerbs),
        moved=sum(kerb.sector not in ("", now[kerb.id]) for kerb in problem.kerbs),
    )
