"""Work out what each further officer adds to a day's patrols."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from threading import Event
from typing import NamedTuple

from kerbwork._base.text import (
    comma_list,
    counted,
    format_date,
    format_number,
    format_percent,
    join_phrases,
    phrase,
)
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import check_job_options
from kerbwork._jobs.results import ChartResults, rounded_csv
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.patrol.describe.outcome import describe_objective
from kerbwork._planners.patrol.notices import unstaffed_notice
from kerbwork._planners.patrol.problem import Problem, Shift
from kerbwork._planners.patrol.solve import solve
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import WorkerPool

_TITLES = (phrase("Officers"), phrase("Hours on shift"), phrase("Value"), phrase("Added by each"))
"""The title of each field of `StaffingLevel`."""
_MAX_FURTHER_ROUNDS = 5
"""While the last officer is still worth having, two larger teams are tried, up to so many times."""
_MAX_SECTORS_NAMED = 4


class StaffingLevel(NamedTuple):
    """A `StaffingLevel` says what a day's patrols achieve with some number of officers."""

    officers: int
    hours_on_shift: float
    """The length of all their shifts together."""
    objective: float
    """The score of the best plan found."""
    added_by_each: float
    """The gain in objective since the row before, divided by the number of officers added."""


def staffing(
    problem: Problem,
    budget: Budget | None = None,
    *,
    officers: int | None = None,
    step: int = 1,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> ChartResults[StaffingLevel]:
    """Plan one day's patrols with more and more officers, and show what each of them adds.

    `problem` comes from `patrol.load`. The team grows by `step` at a time up to `officers`. By
    default it grows by half, and then on until an officer adds less than half as much as the best.
    Officers join in order of name. Each one beyond the problem's own has the hours of one of those,
    and goes wherever that adds most, whatever sectors are in use.

    Each plan gets the whole `budget`. `method`, `parameters` and `progress` are as for `solve`.
    `cluster` is the address of a Dask scheduler on which to make the plans. Setting the event
    `stop` ends the work, and keeps only the rows that were finished.

    Return a `StaffingLevel` for each size of team. The list also has a `summary` and
    `write(folder)`. Raise `InputError` if an option is invalid.
    """
    expect_problem(problem, "patrol")
    check_job_options(officers=officers, step=step)
    params = SolveParams.from_settings(problem.settings, budget, method, parameters)
    pool = WorkerPool(progress, stop, cluster)
    max_officers = officers or default_max_officers(problem)
    team_sizes = [*range(step, max_officers, step), max_officers]
    levels: list[StaffingLevel] = []
    destinations = []
    for _ in range(1 + _MAX_FURTHER_ROUNDS):
        runs = {counted(size, "officer"): (params, size) for size in team_sizes}
        for level, sectors in filter(None, pool.map(_solve_for_team, problem, runs).values()):
            previous = levels[-1] if levels else StaffingLevel(0, 0.0, 0.0, 0.0)
            gain = (level.objective - previous.objective) / (level.officers - previous.officers)
            levels.append(level._replace(added_by_each=gain))
            destinations.append(sectors)
        if officers or (stop and stop.is_set()) or not _is_last_worthwhile(levels):
            break
        further_step = max(step, levels[-1].officers // 4)
        team_sizes = [levels[-1].officers + count * further_step for count in (1, 2)]
    page = _chart_page(problem, params, levels, destinations)
    return ChartResults(levels, page, "staffing", rounded_csv(_TITLES, levels))


def default_max_officers(problem: Problem) -> int:
    """Return the largest team that is always tried: half as many again, or two more if more."""
    officer_count = len(_officers(problem))
    return officer_count + max(2, officer_count // 2)


def _officers(problem: Problem) -> list[str]:
    """Return each officer's name once, in the order of the problem's shifts."""
    return list(dict.fromkeys(shift.officer for shift in problem.shifts))


def _solve_for_team(
    problem: Problem, run: tuple[SolveParams, int], progress: ProgressCallback, stop: Event
) -> tuple[StaffingLevel, list[str]] | None:
    """Plan for the team size in `run`, and return None if stopped. `added_by_each` is left at 0.

    Also return the sectors in which the further officers work, with the busiest first.
    """
    params, team_size = run
    present = _officers(problem)
    problem = _with_team_size(problem, team_size)
    plan = solve(problem, params.new_context(progress, stop))
    if stop.is_set():
        return None
    hours_on_shift = sum(shift.end - shift.start for shift in problem.shifts) / 60
    visit_counts = Counter(
        problem.kerbs[problem.kerb_index[visit.kerb]].sector
        for route in plan.routes
        if route.officer not in present
        for visit in route.visits
    )
    sectors = [sector for sector, _ in visit_counts.most_common() if sector]
    return StaffingLevel(team_size, hours_on_shift, plan.objective or 0.0, 0.0), sectors


def _with_team_size(problem: Problem, team_size: int) -> Problem:
    """Return the problem with its first so many officers, and further ones if it has fewer."""
    officers = _officers(problem)
    shifts = []
    for index in range(team_size):
        officer = officers[index % len(officers)]
        own_shifts = [shift for shift in problem.shifts if shift.officer == officer]
        if index >= len(officers):
            name = f"further officer {index + 1}"
            own_shifts = [Shift(name, shift.start, shift.end, sector="") for shift in own_shifts]
        shifts += own_shifts
    return replace(problem, shifts=shifts)


def _is_worthwhile(level: StaffingLevel, levels: Sequence[StaffingLevel]) -> bool:
    """Return whether a level's further officers each add half as much as the best of all does."""
    best_gain = max(other.added_by_each for other in levels)
    return best_gain > 0 and 2 * level.added_by_each >= best_gain


def _is_last_worthwhile(levels: Sequence[StaffingLevel]) -> bool:
    return bool(levels) and _is_worthwhile(levels[-1], levels)


def _chart_page(
    problem: Problem,
    params: SolveParams,
    levels: Sequence[StaffingLevel],
    destinations: Sequence[Sequence[str]],
) -> ChartPage:
    """Return the table of the levels, with charts of their objective and of what each adds."""
    officers_title, hours_title, _, added_title = _TITLES
    value_title, value_meaning = describe_objective(problem)
    columns = [officers_title, hours_title, value_title, added_title]
    table = [[format_number(round(figure, 1)) for figure in level] for level in levels]
    if any(destinations):
        columns.append(phrase("Further officers work most in"))
        for row, sectors in zip(table, destinations, strict=True):
            row.append(comma_list(sectors[:_MAX_SECTORS_NAMED]))
    date = problem.settings.date
    team = phrase("{} at work", counted(len(_officers(problem)), "officer"))
    objectives = [(level.officers, level.objective) for level in levels]
    gains = [(level.officers, level.added_by_each) for level in levels]
    return ChartPage(
        phrase("Staffing: {}", problem.name),
        join_phrases(" · ", (format_date(date) if date else "", team)),
        columns,
        table,
        phrase(
            "{} Officers come in order of name. Each further one has the hours of one of them, and "
            "goes wherever that adds most. Searched for {}.",
            value_meaning,
            params.description(),
        ),
        [
            Chart(value_title, phrase("officers"), [objectives], joined=True),
            Chart(added_title, phrase("officers"), [gains], joined=True),
        ],
        rows_are_series=False,
        answer=join_phrases(" ", (_conclusion(levels), unstaffed_notice(problem))),
        language=problem.settings.language,
    )


def _conclusion(levels: Sequence[StaffingLevel]) -> str:
    """Return a sentence on how fast the gains fall off, or empty text if nothing can be said."""
    worthwhile = [level for level in levels if _is_worthwhile(level, levels)]
    if len(levels) < 2 or not worthwhile:
        return ""
    best_gain = max(level.added_by_each for level in levels)
    last = worthwhile[-1]
    if last is levels[-1]:
        return phrase(
            "With {}, the last still adds {} of what the best-placed one does.",
            counted(last.officers, "officer"),
            format_percent(last.added_by_each / best_gain),
        )
    following = levels[levels.index(last) + 1]
    return phrase(
        "Beyond {}, each adds less than half of what the best-placed one does: with {}, only {}.",
        counted(last.officers, "officer"),
        format_number(following.officers),
        format_percent(max(following.added_by_each, 0) / best_gain),
    )
