"""A sector plan in the terms that the outputs draw."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import counted, figure, joined, natural, phrase
from kerbwork._outputs.drawing import (
    Backdrop,
    District,
    Drawing,
    Entry,
    Figure,
    Listing,
    Member,
    Rows,
)
from kerbwork._planners.plan_file import prospect
from kerbwork._planners.sectors.check import check
from kerbwork._planners.sectors.metric import ShortestPaths
from kerbwork._planners.sectors.plan import Limits, Plan, Sector
from kerbwork._planners.sectors.problem import Problem
from kerbwork._planners.sectors.rota import DAYS, Turn, rota
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import schematic


def _tables(problem: Problem, plan: Plan) -> dict[str, Rows]:
    homes = {kerb: (sector.id, sector.area) for sector in plan.sectors for kerb in sector.kerbs}
    members = ((kerb.id, *homes[kerb.id]) for kerb in problem.kerbs)
    return {
        "sectors": [("kerb", "sector", "area"), *members],
        "rota": [Turn._fields, *rota(problem, plan)],
    }


def describe(problem: Problem, plan: Plan) -> Drawing:
    objective = check(problem, plan).valid_objective()
    backdrop, points = _backdrop(problem)
    districts = [_district(problem, sector, points) for sector in plan.sectors]
    areas, limits = len({sector.area for sector in plan.sectors}), plan.limits or Limits()
    sizes = counted(len(problem.kerbs), "kerb"), counted(len(districts), "sector")
    return Drawing(
        objective=objective,
        title=phrase("Sectors: {}", problem.name),
        subtitle=joined(" · ", (*sizes, counted(areas, "area"))),
        credit=problem.settings.credit,
        figures=list(_figures(problem, plan, objective, districts)),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        districts=districts,
        band=(limits.min_load, limits.max_load),
        listings=[*_beside_today(plan, objective, districts), _rota(problem, plan)],
        tables=_tables(problem, plan),
    )


def _backdrop(problem: Problem) -> tuple[Backdrop, Floats]:
    """The streets, if there are any, and a point for each kerb."""
    if problem.blocks:
        backdrop = Backdrop.of(problem.blocks.network)
        shapes = (backdrop.shapes[street] for street in problem.blocks.streets)
        middles = [(shape[len(shape) // 2] + shape[(len(shape) - 1) // 2]) / 2 for shape in shapes]
        return backdrop, np.array(middles)
    points = problem.points
    if points is None:
        assert isinstance(problem.metric, ShortestPaths)
        points = schematic(problem.metric.graph)
    return Backdrop(
        points, [], [], [], schematic=problem.points is None, plane=problem.plane
    ), points


def _district(problem: Problem, sector: Sector, points: Floats) -> District:
    def member(number: int) -> Member:
        kerb, blocks = problem.kerbs[number], problem.blocks
        title = phrase("Kerb {}", kerb.id)
        legs, details = [], []
        if blocks:
            street = int(blocks.streets[number])
            title, legs, details = (
                blocks.network.label(street),
                [Leg(street, kerb.on_right)],
                [phrase("kerb {}", kerb.id)],
            )
        centre, moved = kerb.id == sector.centre, bool(problem.today) and kerb.sector != sector.id
        details += [phrase("centre")] * centre + [phrase("extra supervision")] * kerb.supervise
        details += [phrase("was in {}", kerb.sector) if kerb.sector else phrase("new")] * moved
        load, detail = int(problem.loads[number]), joined(" · ", details)
        return Member(
            kerb.id,
            title,
            detail,
            load,
            points[number],
            legs,
            kerb.occupancy,
            centre,
            kerb.supervise,
            moved,
        )

    members = sorted(
        (member(problem.kerb_index[kerb]) for kerb in sector.kerbs), key=lambda m: natural(m.title)
    )
    summary = counted(len(members), "kerb")
    if sector.pieces > 1:
        summary = phrase("{} in {} pieces", summary, sector.pieces)
    return District(sector.id, sector.area or "1", sum(m.load for m in members), summary, members)


def _figures(
    problem: Problem, plan: Plan, objective: float, districts: list[District]
) -> Iterator[Figure]:
    loads = [district.load for district in districts]
    yield Figure("Load × distance", figure(objective), prospect(plan, objective))
    yield Figure(
        "Loads", f"{min(loads):,}–{max(loads):,}", f"mean {figure(sum(loads) / len(loads))}"
    )
    way = "on foot" if problem.blocks else "direct"
    mean = objective / max(problem.weights.sum(), 1)
    yield Figure("To the centre", f"{mean:,.0f} m", f"{way}, on average")
    if plan.today:
        yield Figure(
            "Kerbs moved", f"{plan.today.moved:,}", f"and {plan.today.unplaced:,} newly placed"
        )


def _beside_today(plan: Plan, objective: float, districts: list[District]) -> Iterator[Listing]:
    if today := plan.today:
        loads = [district.load for district in districts]
        rows = {
            "Sectors": (today.count, len(districts)),
            "Load × distance": (today.objective, objective),
            "Least load": (today.min_load, min(loads)),
            "Largest load": (today.max_load, max(loads)),
            "Sectors in pieces": (today.split, sum(sector.pieces > 1 for sector in plan.sectors)),
            "Kerbs in no sector": (today.unplaced, 0),
        }
        entries = [Entry((name, *map(figure, pair))) for name, pair in rows.items()]
        note = "Each of today's sectors is scored with its best centre."
        yield Listing("Beside today's sectors", note, ("", "Today", "New"), entries)


def _rota(problem: Problem, plan: Plan) -> Listing:
    weeks = groupby(rota(problem, plan), key=lambda turn: (str(turn.week), turn.officer, turn.area))
    entries = [Entry((*who, *(turn.sector or "spare" for turn in turns))) for who, turns in weeks]
    note = "Each officer's sector, day by day. Teams change area each week."
    return Listing(
        "Rota", note, ("Week", "Officer", "Area", *DAYS[: problem.settings.working_days]), entries
    )
