"""Check a sectors plan against the rules, in plain Python and independently of the search."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._base.text import comma_list, counted, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.sectors.loading.load_limits import stated_limits
from kerbwork._planners.sectors.loading.street_layout import connected_pieces
from kerbwork._planners.sectors.plan import Limits, Plan, Sector
from kerbwork._planners.sectors.problem import Problem


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan from scratch, and list every rule that it breaks.

    The plan is held to the limits that it states. If it states none, it is held to those of the
    settings or the benchmark file.
    """
    limits = plan.limits or stated_limits(problem)
    kerb_index = problem.kerb_index
    violations = list(_plan_violations(problem, plan, limits))
    costs = []
    for sector in plan.sectors:
        kerbs = [kerb_index[kerb] for kerb in dict.fromkeys(sector.kerbs) if kerb in kerb_index]
        violations += _sector_violations(problem, sector, kerbs, limits)
        if kerbs and sector.centre in kerb_index:
            costs.append(sector_cost(problem, kerb_index[sector.centre], kerbs))
    return Verdict(math.fsum(costs), tuple(violations))


def sector_cost(problem: Problem, centre: int, kerbs: Sequence[int]) -> float:
    """Return the sum of each kerb's weight times its distance to `centre`."""
    (distances,) = problem.metric.between(np.array([centre]), np.array(kerbs))
    return math.fsum(
        problem.weights[kerb] * distance for kerb, distance in zip(kerbs, distances, strict=True)
    )


def _plan_violations(problem: Problem, plan: Plan, limits: Limits) -> Iterator[Violation]:
    """Yield the violations of the rules that span several sectors."""
    sectors_of: dict[str, list[str]] = {kerb.id: [] for kerb in problem.kerbs}
    for sector in plan.sectors:
        for kerb in sector.kerbs:
            if kerb in sectors_of:
                sectors_of[kerb].append(quoted(sector.id))
    for kerb, sectors in sectors_of.items():
        if not sectors:
            yield Violation("once", f"Kerb {quoted(kerb)}", "it is in no sector")
        elif len(sectors) > 1:
            detail = f"it is listed more than once, in {comma_list(sectors)}"
            yield Violation("once", f"Kerb {quoted(kerb)}", detail)
    for name, times in Counter(sector.id for sector in plan.sectors).items():
        if times > 1:
            yield Violation("id", f"Sector {quoted(name)}", f"{times} sectors have this id")
    if limits.count not in (None, len(plan.sectors)):
        detail = f"it has {counted(len(plan.sectors), 'sector')}, not {limits.count}"
        yield Violation("count", "The plan", detail)
    area_sizes = Counter(sector.area for sector in plan.sectors).values()
    if area_sizes and max(area_sizes) > min(area_sizes) + 1:
        detail = f"its areas are uneven, with from {min(area_sizes)} to {max(area_sizes)} sectors"
        yield Violation("areas", "The plan", detail)


def _sector_violations(
    problem: Problem, sector: Sector, kerbs: list[int], limits: Limits
) -> Iterator[Violation]:
    """Yield one sector's violations. `kerbs` indexes those of its kerbs that the problem has."""
    where = f"Sector {quoted(sector.id)}"
    load = sum(int(problem.loads[kerb]) for kerb in kerbs)
    for kerb_id in sector.kerbs:
        if kerb_id not in problem.kerb_index:
            yield Violation("kerb", f"{where}, kerb {quoted(kerb_id)}", "the case has no such kerb")
    if sector.centre not in sector.kerbs:
        detail = f"its centre, {quoted(sector.centre)}, is not one of its kerbs"
        yield Violation("centre", where, detail)
    if sector.load not in (None, load):
        yield Violation("load", where, f"its load is {load:,}, not {sector.load:,} as stated")
    if limits.min_load is not None and load < limits.min_load:
        yield Violation("min-load", where, f"its load of {load:,} is below {limits.min_load:,}")
    if limits.max_load is not None and load > limits.max_load:
        yield Violation("max-load", where, f"its load of {load:,} is above {limits.max_load:,}")
    if problem.layout and kerbs:
        pieces = connected_pieces(problem.layout.junctions, np.array(kerbs))
        if len(pieces) > sector.pieces:
            cut_off = [problem.kerbs[kerb].id for piece in pieces[1:] for kerb in piece]
            names = comma_list(map(quoted, cut_off))
            detail = f"it is in {len(pieces)} pieces; cut off from the largest: {names}"
            yield Violation("one-piece", where, detail)
