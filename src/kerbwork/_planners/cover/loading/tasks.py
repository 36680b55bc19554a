"""Find what is to be served: the rows of the tasks table, or the streets that a filter picks."""

from kerbwork._base.text import MINUTES_PER_DAY, comma_list, natural_key, phrase, quoted
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Task, Way
from kerbwork._planners.vehicles.loading import windows_on
from kerbwork._planners.vehicles.timekeeping import ALWAYS
from kerbwork._streets.driving import RoadNetwork
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import holiday_calendar
from kerbwork._tables.hours.schedules import only_ends_last_night

_DEMAND_DECIMALS = 6
"""Demands are rounded to this many places, which is as many as an instance keeps."""


def read_tasks(case: Case[CoverOptions], roads: RoadNetwork, last_end: float) -> list[Task]:
    """Return the tasks of the tasks table, in the order of their ids.

    Their hours are worked out up to `last_end`, the minute at which the last shift ends.
    """
    table = case.required_table(rows.TASKS)
    date = case.settings.date
    windows_by_hours = {"": ALWAYS}
    distinct_hours = {row.hours for row in table.rows} - {""}
    if date and distinct_hours:
        node_table = case.optional_table(rows.NODES)
        calendar = holiday_calendar(case, node_table.rows if node_table else ())
        for hours in distinct_hours:
            windows = windows_on(hours, calendar, date, last_end)
            # What is left of last night's period was yesterday's work.
            is_due_today = not only_ends_last_night(hours, calendar, date)
            windows_by_hours[hours] = windows if is_due_today else windows[1:]

    tasks = []
    for row in sorted(table.rows, key=lambda row: natural_key(row.id)):
        street = roads.network.street_index[row.street]
        drive_min = float(roads.minutes[2 * street])
        task = Task(
            id=row.id,
            street=street,
            ways=_ways_for_side(row.side, roads.allowed_ways(street, row.direction), roads),
            service_min=drive_min if row.service_min is None else row.service_min,
            demand=round(row.demand or 0.0, _DEMAND_DECIMALS),
            truck=row.truck,
            side="" if row.side == "both" else row.side,
            windows=windows_by_hours[row.hours],
            priority=row.priority,
        )
        tasks.append(task)
    return tasks


def is_due(task: Task) -> bool:
    """Return True if one of the task's windows opens before the date planned is over."""
    return any(opens < MINUTES_PER_DAY for opens, _ in task.windows)


def make_street_tasks(case: Case[CoverOptions], roads: RoadNetwork) -> list[Task]:
    """Return a task for each picked street or side, with its length in metres as its demand."""
    settings = case.settings
    tasks = []
    for street in _pick_streets(case, roads):
        street_id = roads.network.streets[street].id
        length_m = round(float(roads.network.length_m[street]), _DEMAND_DECIMALS)
        service_min = float(roads.minutes[2 * street])
        if settings.service_km_per_h:
            service_min = length_m * 60 / (1000 * settings.service_km_per_h)
        side_by_id = {street_id: ""}
        if settings.both_sides:
            kerb_side_first = sorted(("left", "right"), key=lambda side: side != settings.traffic)
            side_by_id = {f"{street_id}:{side[0].upper()}": side for side in kerb_side_first}
        for task_id, side in side_by_id.items():
            ways = _ways_for_side(side, roads.allowed_ways(street, "either"), roads)
            tasks.append(Task(task_id, street, ways, service_min, demand=length_m, side=side))
    return tasks


def _ways_for_side(side: str, ways: tuple[Way, ...], roads: RoadNetwork) -> tuple[Way, ...]:
    """Keep the way that has `side` of the street on the truck's kerb side, if there is a choice."""
    if side not in ("left", "right"):
        return ways
    is_forward = (side == "right") == roads.cross_turns.keeps_right
    return ways[:1] if is_forward else ways[-1:]


def _pick_streets(case: Case[CoverOptions], roads: RoadNetwork) -> list[int]:
    """Return the streets for vehicles whose kind or name is in the option `streets`.

    Without that option, all of them are picked. Streets in the map's margin never are.
    """
    streets = roads.network.streets
    source = case.required_table(rows.STREETS).source
    labels_by_street = {
        index: {street.kind.casefold(), street.name.casefold()}
        for index, street in enumerate(streets)
        if street.access != "walk"
    }
    wanted = {word.strip().casefold() for word in (case.settings.streets or "").split(",")} - {""}
    for word in sorted(wanted.difference(*labels_by_street.values())):
        kinds = comma_list(sorted({streets[index].kind for index in labels_by_street} - {""}))
        cause = phrase("no street that vehicles may use has the kind or name {}", quoted(word))
        remedy = phrase("Use a name, or {}", kinds or phrase("add a column kind"))
        case.faults.add(source, cause, remedy)
    return [
        index
        for index, labels in labels_by_street.items()
        if (labels & wanted or not wanted) and not streets[index].margin
    ]
