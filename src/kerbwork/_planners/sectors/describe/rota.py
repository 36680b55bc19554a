"""Say who walks which sector: teams change area each week, and officers change sector each day."""

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._planners.sectors.loading.staff import Staff
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.plan import Plan

DAY_NAMES = (
    phrase("Mon"),
    phrase("Tue"),
    phrase("Wed"),
    phrase("Thu"),
    phrase("Fri"),
    phrase("Sat"),
    phrase("Sun"),
)
_FIRST_MONDAY = datetime.date(2024, 1, 1)
"""Every cycle is counted from this day, so that a date has the same duties whenever it is asked."""


class RotaEntry(NamedTuple):
    """A `RotaEntry` is one officer's duty on one day. Weeks, teams and shifts count from 1."""

    week: int
    day: str
    """The short name of the weekday."""
    team: int
    officer: str
    area: str
    sector: str
    """The sector's id, or '' if the officer is spare because the team outnumbers the sectors."""
    shift: int
    date: datetime.date
    every_weeks: int
    """The length of the cycle, after which the officer has this duty again."""


def working_weekdays(staff: Staff, settings: SectorsOptions) -> Sequence[int]:
    """Return the days of the week that the rota covers, with Monday as 0."""
    return staff.weekdays or range(settings.working_days)


def build_rota(
    plan: Plan, staff: Staff, settings: SectorsOptions, since: datetime.date
) -> Iterator[RotaEntry]:
    """Yield one cycle of the rota, from the week of `since`, by week, team, officer and day.

    In a cycle every team works in every area, and every sector gets its turn.
    """
    sectors_in: dict[str, list[str]] = {}
    for sector in plan.sectors:
        sectors_in.setdefault(sector.area or "", []).append(sector.id)
    areas = list(sectors_in)
    area_size = max(map(len, sectors_in.values()))
    teams = _form_teams(staff.officers, len(areas), settings.rota_shifts, area_size)
    weekdays = working_weekdays(staff, settings)
    # A team with fewer officers than sectors may need several weeks in an area to see them all.
    days_needed = math.ceil(area_size / min(len(officers) for officers in teams if officers))
    cycle_weeks = len(areas) * math.ceil(days_needed / len(weekdays))
    first_week = (since - _FIRST_MONDAY).days // 7
    for week, (team, officers) in product(range(cycle_weeks), enumerate(teams)):
        monday = _FIRST_MONDAY + datetime.timedelta(weeks=first_week + week)
        week_in_cycle = (first_week + week) % cycle_weeks
        area = areas[(team + week_in_cycle) % len(areas)]
        first_turn = week_in_cycle // len(areas) * len(weekdays)
        for (position, officer), (turn, weekday) in product(
            enumerate(officers), enumerate(weekdays, start=first_turn)
        ):
            yield RotaEntry(
                week=week + 1,
                day=DAY_NAMES[weekday],
                team=team + 1,
                officer=officer,
                area=area,
                sector=_duty(sectors_in[area], len(officers), position, turn),
                shift=team // len(areas) + 1,
                date=monday + datetime.timedelta(weekday),
                every_weeks=cycle_weeks,
            )


def _duty(sectors: Sequence[str], team_size: int, position: int, turn: int) -> str:
    """Return the sector of one of a team's officers on one day, or '' if they are spare."""
    if team_size < len(sectors):
        return sectors[(position * len(sectors) // team_size + turn) % len(sectors)]
    # The team is cut into crews that each have every sector, and the last takes any spare places.
    last_crew_start = (team_size // len(sectors) - 1) * len(sectors)
    if position < last_crew_start:
        return sectors[(position + turn) % len(sectors)]
    place = (position - last_crew_start + turn) % (team_size - last_crew_start)
    return sectors[place] if place < len(sectors) else ""


def _form_teams(
    officers: Sequence[str], area_count: int, shift_count: int, area_size: int
) -> list[Sequence[str]]:
    """Return a team for each shift and area, which may be empty. With no officers, make some up."""
    if not officers:
        return [
            [phrase("officer {}.{}", team + 1, position + 1) for position in range(area_size)]
            for team in range(area_count * shift_count)
        ]
    boundaries = [shift * len(officers) // shift_count for shift in range(shift_count + 1)]
    # Officers are dealt round, so that each team has its share of the early and the late ones.
    return [
        officers[start:stop][area::area_count]
        for start, stop in pairwise(boundaries)
        for area in range(area_count)
    ]


def rota_table(entries: Iterable[RotaEntry], has_shifts: bool) -> list[Sequence[object]]:
    """Return a rota as a table that a case can use, with its header as the first row."""
    headings = {
        "week": phrase("week"),
        "day": phrase("day"),
        "team": phrase("team"),
        "officer": phrase("officer"),
        "area": phrase("area"),
        "sector": phrase("sector"),
        "shift": phrase("shift"),
        "date": "date",
        "every_weeks": "every_weeks",
    }
    if not has_shifts:
        del headings["shift"]
    rows = (entry._asdict() | {"date": str(entry.date)} for entry in entries)
    return [[*headings.values()], *([row[name] for name in headings] for row in rows)]
