"""Who walks which sector: teams change area each week, and officers change sector each day."""

from collections.abc import Iterator
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem

DAYS = (
    *(phrase("Mon"), phrase("Tue"), phrase("Wed"), phrase("Thu")),
    *(phrase("Fri"), phrase("Sat"), phrase("Sun")),
)


class Turn(NamedTuple):
    week: int
    day: str
    team: int
    officer: str
    area: str
    sector: str
    """Empty for the spare officer of a team that is in one of the smaller areas."""


def rota(problem: Problem, plan: Plan) -> Iterator[Turn]:
    """One week for each area, after which every team has had them all."""
    by_area: dict[str, list[str]] = {}
    for sector in plan.sectors:
        by_area.setdefault(sector.area or "", []).append(sector.id)
    areas, size = list(by_area), max(map(len, by_area.values()))
    officers = problem.officers
    if len(officers) != len(areas) * size:
        officers = [
            phrase("officer {}.{}", t + 1, n + 1) for t in range(len(areas)) for n in range(size)
        ]
    days = DAYS[: problem.settings.working_days]
    for week in range(len(areas)):
        for number, officer in enumerate(officers):
            team, place = divmod(number, size)
            area = areas[(team + week) % len(areas)]
            sectors = [*by_area[area], ""]
            for offset, day in enumerate(days):
                turn = (place + week * len(days) + offset) % size
                yield Turn(week + 1, day, team + 1, officer, area, sectors[turn])
