"""Describe a sectors plan in the terms that the outputs draw."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from kerbwork._base import clock
from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    comma_list,
    counted,
    format_distance,
    format_number,
    format_short_date,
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
from kerbwork._planners.sectors.describe.rota import (
    DAY_NAMES,
    RotaEntry,
    build_rota,
    rota_table,
    working_weekdays,
)
from kerbwork._planners.sectors.metric import GraphMetric
from kerbwork._planners.sectors.plan import Limits, Plan, Sector, Today
from kerbwork._planners.sectors.problem import Problem
from kerbwork._streets.directions import describe_kerb_stretch
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import schematic_layout


def describe(problem: Problem, plan: Plan) -> Drawing:
    """Return the plan's drawing, or raise `InvalidPlanError` if it breaks a rule."""
    objective = check(problem, plan).valid_objective()
    backdrop, points = _backdrop_and_points(problem)
    names = StreetNames(problem.layout.network, backdrop.shapes) if problem.layout else None
    districts = [_describe_sector(problem, sector, points, names) for sector in plan.sectors]
    loads = [district.load for district in districts]
    sizes = (
        counted(len(problem.kerbs), "kerb"),
        counted(len(districts), "sector"),
        counted(len({sector.area for sector in plan.sectors}), "area"),
    )
    settings = problem.settings
    rota = list(
        build_rota(plan, problem.staff, settings, settings.date or clock.today(settings.timezone))
    )
    listings = [_rota_listing(problem, rota)]
    if plan.today:
        listings.insert(0, _comparison_listing(plan, plan.today, objective, loads))
    limits = plan.limits or Limits()
    return Drawing(
        objective=objective,
        title=phrase("Sectors: {}", problem.name),
        subtitle=join_phrases(" · ", sizes),
        credit=problem.settings.credit,
        figures=list(_key_figures(problem, plan, objective, loads)),
        details=detail_figures(plan, objective, phrase("Load × distance")),
        notices=(*problem.notices, *plan.notices),
        backdrop=backdrop,
        districts=districts,
        band=(limits.min_load, limits.max_load),
        listings=listings,
        tables={
            "sectors": _sectors_table(problem, plan),
            "rota": rota_table(rota, settings.rota_shifts > 1),
        },
    )


def _backdrop_and_points(problem: Problem) -> tuple[Backdrop, Floats]:
    """Return the map, which has streets if the kerbs lie on any, and each kerb's point on it."""
    if problem.layout:
        backdrop = Backdrop.from_network(problem.layout.network)
        shapes = (backdrop.shapes[street] for street in problem.layout.street_of)
        return backdrop, np.array([_middle_of(shape) for shape in shapes])
    points = problem.points
    if points is None:
        assert isinstance(problem.metric, GraphMetric)
        points = schematic_layout(problem.metric.graph)
    backdrop = Backdrop(points, [], [], [], schematic=problem.points is None, plane=problem.plane)
    return backdrop, points


def _middle_of(shape: Floats) -> Floats:
    """Return a line's middle vertex, or the point between its two middle vertices."""
    return (shape[len(shape) // 2] + shape[(len(shape) - 1) // 2]) / 2


def _describe_sector(
    problem: Problem, sector: Sector, points: Floats, names: StreetNames | None
) -> District:
    """Return a sector as it is drawn, with its kerbs in the order of their titles."""
    indices = [problem.kerb_index[kerb_id] for kerb_id in sector.kerbs]
    kerbs = [_describe_kerb(problem, sector, index, points[index], names) for index in indices]
    kerbs.sort(key=lambda kerb: natural_key(kerb.title))
    summary = counted(len(kerbs), "kerb")
    if sector.pieces > 1:
        summary = phrase("{} in {} pieces", summary, sector.pieces)
    return District(sector.id, sector.area or "1", sum(kerb.load for kerb in kerbs), summary, kerbs)


def _describe_kerb(
    problem: Problem, sector: Sector, index: int, point: Floats, names: StreetNames | None
) -> DistrictKerb:
    """Return a kerb as it is drawn and listed. One that is on a street takes that as its title."""
    kerb = problem.kerbs[index]
    title = phrase("Kerb {}", kerb.id)
    legs = []
    facts = []
    if problem.layout and names:
        network = problem.layout.network
        leg = Leg(int(problem.layout.street_of[index]), forward=kerb.is_on_right)
        title = names.of(leg.street)
        legs.append(leg)
        place = describe_kerb_stretch(network, names.walks, leg)
        if not (network.streets[leg.street].name and place):
            place = join_phrases(", ", (place, phrase("kerb {}", kerb.id)))
        facts.append(place)
    is_centre = kerb.id == sector.centre
    has_moved = bool(problem.current_sectors) and kerb.sector != sector.id
    if is_centre:
        facts.append(phrase("centre"))
    if kerb.needs_supervision:
        facts.append(phrase("extra supervision"))
    if has_moved:
        facts.append(phrase("was in {}", kerb.sector) if kerb.sector else phrase("new"))
    return DistrictKerb(
        id=kerb.id,
        title=title,
        detail=join_phrases(" · ", facts),
        load=int(problem.loads[index]),
        point=point,
        legs=legs,
        occupancy=kerb.occupancy,
        is_centre=is_centre,
        flagged=kerb.needs_supervision,
        moved=has_moved,
    )


def _key_figures(
    problem: Problem, plan: Plan, objective: float, loads: Sequence[int]
) -> Iterator[KeyFigure]:
    """Yield the range of the sectors' loads, the mean distance to a centre, and the kerbs moved."""
    load_range = phrase("{} to {}", format_number(min(loads)), format_number(max(loads)))
    note = phrase("parked cars, {} on average", format_number(round(sum(loads) / len(loads))))
    yield KeyFigure(phrase("Each sector's load"), load_range, note)
    mean_distance_m = objective / max(problem.weights.sum(), 1)
    note = phrase("on foot, on average" if problem.layout else "direct, on average")
    yield KeyFigure(phrase("To the centre"), format_distance(mean_distance_m), note)
    if plan.today:
        note = phrase("and {} newly placed", format_number(plan.today.unplaced))
        yield KeyFigure(phrase("Kerbs moved"), format_number(plan.today.moved), note)


def _comparison_listing(
    plan: Plan, today: Today, objective: float, loads: Sequence[int]
) -> Listing:
    """Return a table that sets the figures of today's sectors beside those of the new ones."""
    split_count = sum(sector.pieces > 1 for sector in plan.sectors)
    measures = [
        (phrase("Sectors"), today.count, len(loads)),
        (phrase("Load × distance"), today.objective, objective),
        (phrase("Least load"), today.min_load, min(loads)),
        (phrase("Largest load"), today.max_load, max(loads)),
        (phrase("Sectors in pieces"), today.split, split_count),
        (phrase("Kerbs in no sector"), today.unplaced, 0),
    ]
    entries = [
        ListingRow((name, format_number(old), format_number(new))) for name, old, new in measures
    ]
    note = phrase("Each of today's sectors is scored with its best centre.")
    columns = (phrase("Measure"), phrase("Today"), phrase("New"))
    return Listing(phrase("Beside today's sectors"), note, columns, entries)


def _rota_listing(problem: Problem, rota: Sequence[RotaEntry]) -> Listing:
    """Return the rota with a row for each officer's week, and a column for each day."""
    has_shifts = problem.settings.rota_shifts > 1

    def leading_cells(entry: RotaEntry) -> tuple[str, ...]:
        monday = format_short_date(entry.date - datetime.timedelta(entry.date.weekday()))
        if has_shifts:
            return monday, str(entry.shift), entry.officer, entry.area
        return monday, entry.officer, entry.area

    rows = []
    printed = []
    for cells, entries in groupby(rota, key=leading_cells):
        week = list(entries)
        duties = {entry.day: entry.sector or phrase("spare") for entry in week}
        rows.append(ListingRow((*cells, *duties.values())))
        days = comma_list(join_phrases(" ", duty) for duty in duties.items())
        printed.append((phrase("{}, week from {}", week[0].officer, cells[0]), days))
    columns = [phrase("Week from")]
    if has_shifts:
        columns.append(phrase("Shift"))
    weekdays = working_weekdays(problem.staff, problem.settings)
    columns += [phrase("Officer"), phrase("Area"), *(DAY_NAMES[day] for day in weekdays)]
    note = phrase(
        "Each officer's sector, day by day. It begins again after {}.",
        counted(rota[0].every_weeks, "week"),
    )
    # Officers who are only numbers have no use for paper.
    printed = printed if problem.staff.officers else []
    return Listing(phrase("Rota"), note, columns, rows, repeats_a_table=True, printed=printed)


def _sectors_table(problem: Problem, plan: Plan) -> Rows:
    sector_of = {kerb_id: sector for sector in plan.sectors for kerb_id in sector.kerbs}
    rows = [(kerb.id, sector_of[kerb.id].id, sector_of[kerb.id].area) for kerb in problem.kerbs]
    return [("kerb", "sector", "area"), *rows]
