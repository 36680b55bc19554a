"""Work out what each further officer adds to a day's patrols."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from threading import Event
from typing import NamedTuple

from kerbwork._base.text import counted, format_number, format_percent, phrase
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import check_job_options
from kerbwork._jobs.results import ChartResults, rounded_csv
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.patrol.loading.kerb_values import describe_objective
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.solve import solve
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import WorkerPool

_TITLES = (phrase("Officers"), phrase("Hours on shift"), phrase("Value"), phrase("Added by each"))
"""The title of each field of `StaffingLevel`."""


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

    `problem` comes from `patrol.load`. The team grows by `step` at a time up to `officers`, which
    defaults to half as many again as the problem has, and at least two more. Officers join in
    order of name, and each one beyond the problem's own copies the shifts of one of those.

    Each plan gets the whole `budget`. `method`, `parameters` and `progress` are as for `solve`.
    `cluster` is the address of a Dask scheduler on which to make the plans. Setting the event
    `stop` ends the work, and keeps only the rows that were finished.

    Return a `StaffingLevel` for each size of team. The list also has a `summary` and
    `write(folder)`. Raise `InputError` if an option is invalid.
    """
    expect_problem(problem, "patrol")
    check_job_options(officers=officers, step=step)
    params = SolveParams.from_settings(problem.settings, budget, method, parameters)
    max_officers = officers or default_max_officers(problem)
    team_sizes = [*range(step, max_officers, step), max_officers]
    runs = {counted(size, "officer"): (params, size) for size in team_sizes}
    outcomes = WorkerPool(progress, stop, cluster).map(_solve_for_team, problem, runs)

    levels = []
    previous = StaffingLevel(0, 0.0, 0.0, 0.0)
    for level in outcomes.values():
        if level is not None:
            gain = (level.objective - previous.objective) / (level.officers - previous.officers)
            levels.append(level._replace(added_by_each=gain))
            previous = level
    page = _chart_page(problem, params, levels)
    return ChartResults(levels, page, "staffing", rounded_csv(_TITLES, levels))


def default_max_officers(problem: Problem) -> int:
    """Return the largest team that is tried by default: half as many again, or two more if more."""
    officer_count = len(_officers(problem))
    return officer_count + max(2, officer_count // 2)


def _officers(problem: Problem) -> list[str]:
    """Return each officer's name once, in the order of the problem's shifts."""
    return list(dict.fromkeys(shift.officer for shift in problem.shifts))


def _solve_for_team(
    problem: Problem, run: tuple[SolveParams, int], progress: ProgressCallback, stop: Event
) -> StaffingLevel | None:
    """Plan for the team size in `run`, and return None if stopped. `added_by_each` is left at 0."""
    params, team_size = run
    problem = _with_team_size(problem, team_size)
    plan = solve(problem, params.new_context(progress, stop))
    if stop.is_set():
        return None
    hours_on_shift = sum(shift.end - shift.start for shift in problem.shifts) / 60
    return StaffingLevel(team_size, hours_on_shift, plan.objective or 0.0, 0.0)


def _with_team_size(problem: Problem, team_size: int) -> Problem:
    """Return the problem with its first so many officers, copying them in turn if it has fewer."""
    officers = _officers(problem)
    shifts = []
    for index in range(team_size):
        officer = officers[index % len(officers)]
        name = officer if index < len(officers) else f"further officer {index + 1}"
        shifts += [
            shift._replace(officer=name) for shift in problem.shifts if shift.officer == officer
        ]
    return replace(problem, shifts=shifts)


def _chart_page(
    problem: Problem, params: SolveParams, levels: Sequence[StaffingLevel]
) -> ChartPage:
    """Return the table of the levels, with charts of their objective and of what each adds."""
    officers_title, hours_title, _, added_title = _TITLES
    value_title, value_meaning = describe_objective(problem)
    objectives = [(level.officers, level.objective) for level in levels]
    gains = [(level.officers, level.added_by_each) for level in levels]
    return ChartPage(
        phrase("Staffing: {}", problem.name),
        phrase("{} today", counted(len(_officers(problem)), "officer")),
        (officers_title, hours_title, value_title, added_title),
        [tuple(format_number(round(figure, 1)) for figure in level) for level in levels],
        phrase(
            "{} Officers come in order of name. Each further one copies the shifts of one of "
            "today's. Searched for {}.",
            value_meaning,
            params.description(),
        ),
        [
            Chart(value_title, phrase("officers"), [objectives], joined=True),
            Chart(added_title, phrase("officers"), [gains], joined=True),
        ],
        rows_are_series=False,
        answer=_conclusion(levels),
        language=problem.settings.language,
    )


def _conclusion(levels: Sequence[StaffingLevel]) -> str:
    """Return a sentence on how fast the gains fall off, or empty text if nothing can be said."""
    if len(levels) < 2 or levels[0].added_by_each <= 0:
        return ""
    first_gain = levels[0].added_by_each
    worthwhile = list(takewhile(lambda level: 2 * level.added_by_each >= first_gain, levels))
    last_share = format_percent(max(levels[-1].added_by_each, 0) / first_gain)
    if len(worthwhile) == len(levels):
        return phrase(
            "With {}, the last still adds {} of what the first does.",
            counted(levels[-1].officers, "officer"),
            last_share,
        )
    return phrase(
        "Up to {}, each adds at least half of what the first does. With {}, the last adds {}.",
        counted(worthwhile[-1].officers, "officer"),
        format_number(levels[-1].officers),
        last_share,
    )
