"""A sector plan in the terms that the outputs draw."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    counted,
    format_distance,
    format_number,
    join_phrases,
    natural_key,
    phrase,
)
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import (
    District,
    DistrictKerb,
    Drawing,
    KeyFigure,
    Listing,
    ListingRow,
    Rows,
)
from kerbwork._planners.details import detail_figures
from kerbwork._planners.sectors.checking.check import check
from kerbwork._planners.sectors.describe.rota import DAYS, Turn, rota
from kerbwork._planners.sectors.metric import ShortestPaths
from kerbwork._planners.sectors.plan import Limits, Plan, Sector
from kerbwork._planners.sectors.problem import Problem
from kerbwork._streets.directions import stretch_with_side
from kerbwork._streets.paths import Leg, WalkFinder
from kerbwork._streets.shapes import schematic

_ROTA_HEADER = (
    *(phrase("week"), phrase("day"), phrase("team")),
    *(phrase("officer"), phrase("area"), phrase("sector"), phrase("shift")),
)


def _tables(problem: Problem, plan: Plan) -> dict[str, Rows]:
    homes = {kerb: (sector.id, sector.area) for sector in plan.sectors for kerb in sector.kerbs}
    members = ((kerb.id, *homes[kerb.id]) for kerb in problem.kerbs)
    columns = None if problem.settings.rota_shifts > 1 else -1  # The last is the shift.
    return {
        "sectors": [("kerb", "sector", "area"), *members],
        "rota": [row[:columns] for row in (_ROTA_HEADER, *rota(problem, plan))],
    }


def describe(problem: Problem, plan: Plan) -> Drawing:
    objective = check(problem, plan).valid_objective()
    backdrop, points = _backdrop(problem)
    network = problem.blocks and problem.blocks.network
    walks = WalkFinder(network, np.ones(2 * len(network.streets), bool)) if network else None
    districts = [_district(problem, sector, points, walks) for sector in plan.sectors]
    areas, limits = len({sector.area for sector in plan.sectors}), plan.limits or Limits()
    sizes = counted(len(problem.kerbs), "kerb"), counted(len(districts), "sector")
    return Drawing(
        objective=objective,
        title=phrase("Sectors: {}", problem.name),
        subtitle=join_phrases(" · ", (*sizes, counted(areas, "area"))),
        credit=problem.settings.credit,
        figures=list(_figures(problem, plan, objective, districts)),
        details=detail_figures(plan, objective, phrase("Load × distance")),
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


def _district(
    problem: Problem, sector: Sector, points: Floats, walks: WalkFinder | None
) -> District:
    def member(number: int) -> DistrictKerb:
        kerb, blocks = problem.kerbs[number], problem.blocks
        title = phrase("Kerb {}", kerb.id)
        legs, facts = [], []
        if blocks and walks:
            street = int(blocks.streets[number])
            title, legs = blocks.network.label(street), [Leg(street, kerb.on_right)]
            is_named = blocks.network.streets[street].name
            stretch = stretch_with_side(blocks.network, walks, legs[0])
            facts = [
                stretch
                if is_named and stretch
                else join_phrases(", ", (stretch, phrase("kerb {}", kerb.id)))
            ]
        centre, moved = kerb.id == sector.centre, bool(problem.today) and kerb.sector != sector.id
        facts += [phrase("centre")] * centre + [phrase("extra supervision")] * kerb.supervise
        facts += [phrase("was in {}", kerb.sector) if kerb.sector else phrase("new")] * moved
        load, detail = int(problem.loads[number]), join_phrases(" · ", facts)
        return DistrictKerb(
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
        (member(problem.kerb_index[kerb]) for kerb in sector.kerbs),
        key=lambda m: natural_key(m.title),
    )
    summary = counted(len(members), "kerb")
    if sector.pieces > 1:
        summary = phrase("{} in {} pieces", summary, sector.pieces)
    return District(sector.id, sector.area or "1", sum(m.load for m in members), summary, members)


def _figures(
    problem: Problem, plan: Plan, objective: float, districts: list[District]
) -> Iterator[KeyFigure]:
    loads = [district.load for district in districts]
    span = phrase("{} to {}", format_number(min(loads)), format_number(max(loads)))
    note = phrase("parked cars, {} on average", format_number(round(sum(loads) / len(loads))))
    yield KeyFigure(phrase("Each sector's load"), span, note)
    way = phrase("on foot, on average" if problem.blocks else "direct, on average")
    yield KeyFigure(
        phrase("To the centre"), format_distance(objective / max(problem.weights.sum(), 1)), way
    )
    if plan.today:
        note = phrase("and {} newly placed", format_number(plan.today.unplaced))
        yield KeyFigure(phrase("Kerbs moved"), format_number(plan.today.moved), note)


def _beside_today(plan: Plan, objective: float, districts: list[District]) -> Iterator[Listing]:
    if today := plan.today:
        loads = [district.load for district in districts]
        rows = {
            phrase("Sectors"): (today.count, len(districts)),
            phrase("Load × distance"): (today.objective, objective),
            phrase("Least load"): (today.min_load, min(loads)),
            phrase("Largest load"): (today.max_load, max(loads)),
            phrase("Sectors in pieces"): (
                today.split,
                sum(sector.pieces > 1 for sector in plan.sectors),
            ),
            phrase("Kerbs in no sector"): (today.unplaced, 0),
        }
        entries = [ListingRow((name, *map(format_number, pair))) for name, pair in rows.items()]
        note = phrase("Each of today's sectors is scored with its best centre.")
        columns = phrase("Measure"), phrase("Today"), phrase("New")
        yield Listing(phrase("Beside today's sectors"), note, columns, entries)


def _rota(problem: Problem, plan: Plan) -> Listing:
    has_shifts = problem.settings.rota_shifts > 1

    def heading(turn: Turn) -> tuple[str, ...]:
        return str(turn.week), *[str(turn.shift)] * has_shifts, turn.officer, turn.area

    weeks = groupby(rota(problem, plan), key=heading)
    entries = [
        ListingRow((*who, *(turn.sector or phrase("spare") for turn in turns)))
        for who, turns in weeks
    ]
    note = phrase("Each officer's sector, day by day. Teams change area each week.")
    columns = (
        phrase("Week"),
        *[phrase("Shift")] * has_shifts,
        phrase("Officer"),
        phrase("Area"),
        *DAYS[: problem.settings.working_days],
    )
    return Listing(phrase("Rota"), note, columns, entries)
