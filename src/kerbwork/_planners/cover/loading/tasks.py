"""What is to be served: the rows of `tasks`, or else the streets that a filter picks."""

from kerbwork._base.text import MINUTES_PER_DAY, comma_list, natural_key, phrase, quoted
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Task, Way
from kerbwork._planners.vehicles.loading import windows_on
from kerbwork._planners.vehicles.timekeeping import ALWAYS
from kerbwork._streets.driving import RoadNetwork
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import holiday_calendar


def listed_tasks(case: Case[CoverOptions], roads: RoadNetwork, last_end: float) -> list[Task]:
    """`last_end` is the minute at which the last shift ends."""
    table, date = case.required_table(rows.TASKS), case.settings.date
    windows = {"": ALWAYS}
    if date and (hours := {row.hours for row in table.rows} - {""}):
        nodes = case.optional_table(rows.NODES)
        almanac = holiday_calendar(case, nodes.rows if nodes else ())
        windows |= {own: windows_on(own, almanac, date, last_end) for own in hours}
    return [
        Task(
            row.id,
            street := roads.network.street_index[row.street],
            _with_kerb_on(row.side, roads.ways(street, row.direction), roads),
            float(roads.minutes[2 * street]) if row.service_min is None else row.service_min,
            round(row.demand or 0.0, 6),
            row.truck,
            "" if row.side == "both" else row.side,
            windows[row.hours],
            row.priority,
        )
        for row in sorted(table.rows, key=lambda row: natural_key(row.id))
    ]


def is_due(task: Task) -> bool:
    return any(opens < MINUTES_PER_DAY for opens, _ in task.windows)


def street_tasks(case: Case[CoverOptions], roads: RoadNetwork) -> list[Task]:
    """A task's demand is its length in metres."""
    settings, network, tasks = case.settings, roads.network, []
    for street in _picked(case, roads):
        name, metres = network.streets[street].id, round(float(network.length_m[street]), 6)
        minutes = float(roads.minutes[2 * street])
        if settings.service_km_per_h:
            minutes = metres * 60 / (1000 * settings.service_km_per_h)
        ways = roads.ways(street, "either")
        sides = {name: ""}
        if settings.both_sides:
            kerb_side_first = sorted(("left", "right"), key=lambda side: side != settings.traffic)
            sides = {f"{name}:{side[0].upper()}": side for side in kerb_side_first}
        tasks += [
            Task(own, street, _with_kerb_on(side, ways, roads), minutes, metres, side=side)
            for own, side in sides.items()
        ]
    return tasks


def _with_kerb_on(side: str, ways: tuple[Way, ...], roads: RoadNetwork) -> tuple[Way, ...]:
    """Given a choice, the way that has this side of the street on the truck's kerb side."""
    if side not in ("left", "right"):
        return ways
    return ways[:1] if (side == "right") == roads.crossings.keeps_right else ways[-1:]


def _picked(case: Case[CoverOptions], roads: RoadNetwork) -> list[int]:
    streets, source = roads.network.streets, case.required_table(rows.STREETS).source
    labels = {
        number: {street.kind.casefold(), street.name.casefold()}
        for number, street in enumerate(streets)
        if street.access != "walk"
    }
    wanted = {word.strip().casefold() for word in (case.settings.streets or "").split(",")} - {""}
    for word in sorted(wanted.difference(*labels.values())):
        kinds = comma_list(sorted({streets[number].kind for number in labels} - {""}))
        cause = phrase("no street that vehicles may use has the kind or name {}", quoted(word))
        case.faults.add(
            source, cause, phrase("Use a name, or {}", kinds or phrase("add a column kind"))
        )
    picked = (number for number, own in labels.items() if own & wanted or not wanted)
    return [number for number in picked if not streets[number].margin]
