"""Turn an assignment of kerbs to centres into a plan.

The sectors are named, grouped into areas, and compared with the sectors in use today.
"""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.text import natural_key
from kerbwork._planners.sectors.checking.check import sector_cost
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.metric import MatrixMetric
from kerbwork._planners.sectors.plan import Limits, Plan, Sector, Today
from kerbwork._planners.sectors.problem import Problem
from kerbwork._planners.sectors.search.distances import KerbDistances, measure_distances
from kerbwork._planners.sectors.search.driver import search
from kerbwork._planners.sectors.studies.dtcomb import assign_by_dtcomb
from kerbwork._planners.sectors.studies.methods import (
    solve_areas_as_published,
    uses_published_areas,
)
from kerbwork._search.budget import Budget, SolveContext, setup_context

_AREA_ITERATIONS_PER_SECTOR = 30
"""The budget of the search that groups sectors into areas."""
_CANDIDATES_PER_BATCH = 256
"""How many candidate centres are measured at once, which limits the memory taken."""


def assemble_plan(
    problem: Problem,
    distances: KerbDistances,
    centre_of: Ints,
    limits: Limits,
    context: SolveContext,
) -> Plan:
    """Return the plan, not yet scored, in which each kerb has the centre `centre_of[kerb]`."""
    centres, sector_of = np.unique(centre_of, return_inverse=True)
    kerbs_of = [np.flatnonzero(sector_of == sector) for sector in range(len(centres))]
    old_names = _inherit_names([kerb.sector for kerb in problem.kerbs], sector_of)
    old_areas = [_most_common_area(problem, name) for name in old_names]
    areas = _assign_areas(problem, distances, centres, old_areas, context)
    naming_order = sorted(
        range(len(centres)), key=lambda sector: (natural_key(areas[sector]), kerbs_of[sector][0])
    )
    names = _number_unnamed(
        [old_names[sector] for sector in naming_order], reserved=list(problem.current_sectors)
    )
    sectors = [
        Sector(
            id=name,
            area=areas[sector],
            centre=problem.kerbs[int(centres[sector])].id,
            load=int(problem.loads[kerbs_of[sector]].sum()),
            pieces=problem.count_pieces(kerbs_of[sector]),
            kerbs=tuple(problem.kerbs[kerb].id for kerb in kerbs_of[sector].tolist()),
        )
        for name, sector in zip(names, naming_order, strict=True)
    ]
    sectors.sort(key=lambda sector: (natural_key(sector.area or ""), natural_key(sector.id)))
    today = _score_current_sectors(problem, distances, sectors) if problem.current_sectors else None
    return Plan(
        options=dict(problem.recorded_options), limits=limits, today=today, sectors=tuple(sectors)
    )


def _inherit_names(old_names: Sequence[str], group_of: Ints) -> list[str]:
    """Return an old name, or '', for each new group, so that as many items as possible keep theirs.

    Both arguments are indexed by item: kerbs in sectors, or sectors in areas.
    """
    names = [""] * (group_of.max() + 1)
    known_names = sorted(set(old_names) - {""})
    if not known_names:
        return names
    from scipy.optimize import linear_sum_assignment

    column_of = {name: column for column, name in enumerate(known_names)}
    overlap = np.zeros((len(names), len(known_names)))
    for name, group in zip(old_names, group_of, strict=True):
        if name:
            overlap[group, column_of[name]] += 1
    for group, column in zip(*linear_sum_assignment(overlap, maximize=True), strict=True):
        names[group] = known_names[column]
    return names


def _number_unnamed(names: Sequence[str], reserved: Sequence[str]) -> list[str]:
    """Return the names, with the lowest numbers that are not `reserved` in place of empty ones."""
    unused = (str(number) for number in itertools.count(1) if str(number) not in reserved)
    return [name or next(unused) for name in names]


def _most_common_area(problem: Problem, sector_name: str) -> str:
    """Return the area that holds most of a current sector's kerbs, or '' for a new sector."""
    kerbs = problem.current_sectors.get(sector_name, ())
    kerbs_in_area = Counter(problem.kerbs[kerb].area for kerb in kerbs)
    return max(kerbs_in_area, key=kerbs_in_area.__getitem__, default="")


def _assign_areas(
    problem: Problem,
    distances: KerbDistances,
    centres: Ints,
    old_areas: list[str],
    context: SolveContext,
) -> list[str]:
    """Return the name of each sector's area.

    As in Capri (2005), this is the same p-median problem again, in which each sector is a point
    with a load of one.
    """
    sector_count = len(centres)
    known_areas = sorted(set(old_areas) - {""})
    area_count = min(problem.settings.areas or len(known_areas) or 1, sector_count)
    area_of = np.zeros(sector_count, int)
    if area_count > 1:
        home_area = None
        if known_areas and not problem.settings.fresh and not uses_published_areas(context):
            home_area = np.array([known_areas.index(name) if name else -1 for name in old_areas])
        ones = np.ones(sector_count, int)
        instance = PMedianInstance(
            MatrixMetric(distances.measure(centres, centres).astype(float)),
            loads=ones,
            weights=ones,
            sector_count=area_count,
            min_load=sector_count // area_count,
            max_load=-(-sector_count // area_count),
            home_sector=home_area,
        )
        area_of = np.unique(np.array(_solve_areas(instance, context)), return_inverse=True)[1]
    names = _number_unnamed(_inherit_names(old_areas, area_of), reserved=known_areas)
    return [names[area] for area in area_of]


def _solve_areas(instance: PMedianInstance, context: SolveContext) -> Ints | None:
    """Return the central sector of each sector's area. This takes none of the caller's budget."""
    iterations = _AREA_ITERATIONS_PER_SECTOR * instance.kerb_count
    budget = Budget(iterations=iterations, seed=context.budget.seed, threads=1)
    if uses_published_areas(context):
        centre_of = solve_areas_as_published(instance, budget.seed).centre_of
    else:
        distances = measure_distances(instance, setup_context())
        centre_of = search(instance, distances, SolveContext(budget), until=1).centre_of
    if centre_of is None or instance.is_within_limits(centre_of):
        return centre_of
    # Areas must be even, so keep the centres and assign the sectors exactly.
    stage = SolveContext(budget).stage("", until=1)
    return assign_by_dtcomb(instance, instance.cost_matrix(), np.unique(centre_of), stage).centre_of


def _score_current_sectors(
    problem: Problem, distances: KerbDistances, new_sectors: list[Sector]
) -> Today:
    """Score the sectors in use today, and count the kerbs that the new sectors move."""
    groups = [np.array(kerbs) for kerbs in problem.current_sectors.values()]
    loads = [int(problem.loads[kerbs].sum()) for kerbs in groups]
    costs = [_cost_with_best_centre(problem, distances, kerbs) for kerbs in groups]
    new_sector_of = {kerb: sector.id for sector in new_sectors for kerb in sector.kerbs}
    return Today(
        objective=round(sum(costs), 6),
        count=len(groups),
        min_load=min(loads),
        max_load=max(loads),
        split=sum(problem.count_pieces(kerbs) > 1 for kerbs in groups),
        unplaced=sum(not kerb.sector for kerb in problem.kerbs),
        moved=sum(kerb.sector not in ("", new_sector_of[kerb.id]) for kerb in problem.kerbs),
    )


def _cost_with_best_centre(problem: Problem, distances: KerbDistances, kerbs: Ints) -> float:
    batches = np.array_split(kerbs, len(kerbs) // _CANDIDATES_PER_BATCH + 1)
    cost_as_centre = np.concatenate(
        [distances.measure(batch, kerbs) @ problem.weights[kerbs] for batch in batches]
    )
    return sector_cost(problem, kerbs[cost_as_centre.argmin()], kerbs.tolist())
