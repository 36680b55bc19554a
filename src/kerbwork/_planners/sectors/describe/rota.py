"""Say who walks which sector: teams change area each week, and officers change sector each day."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem

DAY_NAMES = (
    phrase("Mon"),
    phrase("Tue"),
    phrase("Wed"),
    phrase("Thu"),
    phrase("Fri"),
    phrase("Sat"),
    phrase("Sun"),
)
_MAX_STAFFING_RATIO = 1.5
"""The case's officers are used only if they are fewer than this many times the number needed."""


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


def build_rota(problem: Problem, plan: Plan) -> Iterator[RotaEntry]:
    """Yield the rota by week, team, officer and day.

    It lasts as many weeks as there are areas, after which every team has worked in them all.
    """
    sectors_in: dict[str, list[str]] = {}
    for sector in plan.sectors:
        sectors_in.setdefault(sector.area or "", []).append(sector.id)
    areas = list(sectors_in)
    team_count = len(areas) * problem.settings.rota_shifts
    team_size = max(map(len, sectors_in.values()))
    teams = _form_teams(problem.officers, team_count, team_size)
    days = DAY_NAMES[: problem.settings.working_days]
    for week, (team, officers) in product(range(len(areas)), enumerate(teams)):
        area = areas[(team + week) % len(areas)]
        shift = team // len(areas)
        spare_count = len(officers) - len(sectors_in[area])
        duties = sectors_in[area] + [""] * spare_count
        for position, officer in enumerate(officers):
            for day_number, day in enumerate(days, start=week * len(days)):
                duty = duties[(position + day_number) % len(duties)]
                yield RotaEntry(week + 1, day, team + 1, officer, area, duty, shift + 1)


def _form_teams(officers: Sequence[str], team_count: int, team_size: int) -> list[Sequence[str]]:
    """Split the officers into even teams. If they are too few or too many, use made-up names."""
    needed = team_count * team_size
    if not needed <= len(officers) < _MAX_STAFFING_RATIO * needed:
        officers = [
            phrase("officer {}.{}", team + 1, position + 1)
            for team in range(team_count)
            for position in range(team_size)
        ]
    boundaries = [team * len(officers) // team_count for team in range(team_count + 1)]
    return [officers[start:stop] for start, stop in pairwise(boundaries)]
