"""The sector rules, in plain Python. Nothing here is shared with the search."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._base.text import comma_list, counted, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.sectors.loading.blocks import pieces
from kerbwork._planners.sectors.loading.load_limits import stated_limits
from kerbwork._planners.sectors.plan import Limits, Plan, Sector
from kerbwork._planners.sectors.problem import Problem


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan afresh, and list every rule that it breaks.

    The limits are the plan's own; if it states none, those of the settings or the benchmark file.
    """
    limits, index = plan.limits or stated_limits(problem), problem.kerb_index
    violations, costs = list(_whole_plan(problem, plan, limits)), []
    for sector in plan.sectors:
        kerbs = [index[kerb] for kerb in dict.fromkeys(sector.kerbs) if kerb in index]
        violations += _one_sector(problem, sector, kerbs, limits)
        if kerbs and sector.centre in index:
            costs.append(cost_around(problem, index[sector.centre], kerbs))
    return Verdict(math.fsum(costs), tuple(violations))


def cost_around(problem: Problem, centre: int, kerbs: Sequence[int]) -> float:
    (metres,) = problem.metric.between(np.array([centre]), np.array(kerbs))
    return math.fsum(problem.weights[kerb] * far for kerb, far in zip(kerbs, metres, strict=True))


def _whole_plan(problem: Problem, plan: Plan, limits: Limits) -> Iterator[Violation]:
    homes: dict[str, list[str]] = {kerb.id: [] for kerb in problem.kerbs}
    for sector in plan.sectors:
        for kerb in sector.kerbs:
            homes.get(kerb, []).append(quoted(sector.id))
    for kerb, sectors in homes.items():
        if len(sectors) != 1:
            detail = (
                f"it is listed more than once, in {comma_list(sectors)}"
                if sectors
                else "it is in no sector"
            )
            yield Violation("once", f"Kerb {quoted(kerb)}", detail)
    for name, times in Counter(sector.id for sector in plan.sectors).items():
        if times > 1:
            yield Violation("id", f"Sector {quoted(name)}", f"{times} sectors have this id")
    if limits.count not in (None, len(plan.sectors)):
        detail = f"it has {counted(len(plan.sectors), 'sector')}, not {limits.count}"
        yield Violation("count", "The plan", detail)
    sizes = Counter(sector.area for sector in plan.sectors).values()
    if sizes and max(sizes) > min(sizes) + 1:
        detail = f"its areas are uneven, with from {min(sizes)} to {max(sizes)} sectors"
        yield Violation("areas", "The plan", detail)


def _one_sector(
    problem: Problem, sector: Sector, kerbs: list[int], limits: Limits
) -> Iterator[Violation]:
    where, load = f"Sector {quoted(sector.id)}", sum(int(problem.loads[kerb]) for kerb in kerbs)
    for kerb in sector.kerbs:
        if kerb not in problem.kerb_index:
            yield Violation("kerb", f"{where}, kerb {quoted(kerb)}", "the case has no such kerb")
    if sector.centre not in sector.kerbs:
        yield Violation(
            "centre", where, f"its centre, {quoted(sector.centre)}, is not one of its kerbs"
        )
    if sector.load not in (None, load):
        yield Violation("load", where, f"its load is {load:,}, not {sector.load:,} as stated")
    if limits.min_load is not None and load < limits.min_load:
        yield Violation("min-load", where, f"its load of {load:,} is below {limits.min_load:,}")
    if limits.max_load is not None and load > limits.max_load:
        yield Violation("max-load", where, f"its load of {load:,} is above {limits.max_load:,}")
    if problem.blocks and kerbs:
        _, *strays = pieces(problem.blocks.junctions, np.array(kerbs))
        if len(strays) >= sector.pieces:
            names = comma_list(quoted(problem.kerbs[kerb].id) for piece in strays for kerb in piece)
            detail = f"it is in {len(strays) + 1} pieces; cut off from the largest: {names}"
            yield Violation("one-piece", where, detail)
