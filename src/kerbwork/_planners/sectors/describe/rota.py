"""Who walks which sector: teams change area each week, and officers change sector each day."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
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
    """Empty for an officer who is spare that day, as the team outnumbers its area's sectors."""
    shift: int


def rota(problem: Problem, plan: Plan) -> Iterator[Turn]:
    """One week for each area, after which every team has had them all."""
    by_area: dict[str, list[str]] = {}
    for sector in plan.sectors:
        by_area.setdefault(sector.area or "", []).append(sector.id)
    areas, size = list(by_area), max(map(len, by_area.values()))
    teams = _teams(problem.officers, len(areas) * problem.settings.rota_shifts, size)
    days = DAYS[: problem.settings.working_days]
    for week, (team, officers) in product(range(len(areas)), enumerate(teams)):
        area = areas[(team + week) % len(areas)]
        sectors = by_area[area] + [""] * (len(officers) - len(by_area[area]))
        for (place, officer), (offset, day) in product(enumerate(officers), enumerate(days)):
            walked = sectors[(place + week * len(days) + offset) % len(officers)]
            yield Turn(week + 1, day, team + 1, officer, area, walked, team // len(areas) + 1)


def _teams(officers: Sequence[str], count: int, size: int) -> list[Sequence[str]]:
    """Of the listed officers if they are enough, but not half as many again; else made up."""
    if not count * size <= len(officers) < 1.5 * count * size:
        officers = [
            phrase("officer {}.{}", t + 1, n + 1) for t in range(count) for n in range(size)
        ]
    cuts = [number * len(officers) // count for number in range(count + 1)]
    return [officers[first:beyond] for first, beyond in pairwise(cuts)]
