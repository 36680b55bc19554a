"""List the titles that the app shows for planners, tables, columns, options and roles."""

from collections.abc import Mapping
from typing import NamedTuple

from kerbwork._base.mentions import COLUMN_MENTION, TABLE_MENTION, Mention
from kerbwork._base.options import Option
from kerbwork._base.text import join_phrases, phrase
from kerbwork._importers.options import MapOptions, TableOptions
from kerbwork._planners.registry import Settings
from kerbwork._workspace.access.rights import ALL_CASES, Grant, Role
from kerbwork._workspace.case import CaseDetails
from kerbwork._workspace.runs import StoredRun


class PlannerPage(NamedTuple):
    """A `PlannerPage` holds the words and tables of one planner's day page."""

    tab: str
    """The title of the page's tab."""
    purpose: str
    """A sentence that says what the planner does."""
    button: str
    """The label of the button that starts a plan."""
    crew: str = ""
    """The name of the table of officers or vehicles. It is empty if the planner has none."""
    add_member: str = ""
    """The heading of the form that adds an officer or a vehicle."""
    first_member: str = ""
    """The name that is suggested for the first officer or vehicle."""
    places: str = ""
    """The name of the table of places that crews set out from: bases or depots."""
    add_place: str = ""
    """The label of the button that adds such a place on the map."""
    drawn: str = "kerbs"
    """The name of the table whose rows are drawn on the map."""


PLANNER_PAGES = {
    "patrol": PlannerPage(
        tab=phrase("Patrols"),
        purpose=phrase("A walking route for each officer and shift."),
        button=phrase("Plan the patrols"),
        crew="shifts",
        add_member=phrase("Add an officer or a shift"),
        first_member=phrase("Officer 1"),
        places="bases",
        add_place=phrase("Put a base here"),
    ),
    "sectors": PlannerPage(
        tab=phrase("Sectors"),
        purpose=phrase(
            "Divide the kerbs into compact sectors with even loads, and then patrol by them."
        ),
        button=phrase("Draw the sectors"),
    ),
    "collect": PlannerPage(
        tab=phrase("Vans"),
        purpose=phrase("Van routes that empty the meters with the most cash."),
        button=phrase("Plan the vans"),
        crew="vans",
        add_member=phrase("Add a van"),
        first_member=phrase("Van 1"),
        places="depots",
        add_place=phrase("Put a depot here"),
        drawn="meters",
    ),
    "cover": PlannerPage(
        tab=phrase("Trucks"),
        purpose=phrase(
            "The shortest routes that serve every street: sweeping, waste or scan cars."
        ),
        button=phrase("Plan the trucks"),
        crew="trucks",
        add_member=phrase("Add a truck"),
        first_member=phrase("Truck 1"),
        places="depots",
        add_place=phrase("Put a depot here"),
        drawn="tasks",
    ),
}

TABLE_TITLES = {
    "offences": phrase("Tickets and offences"),
    "inspections": phrase("Inspections made"),
    "occupancy": phrase("Occupancy counts"),
    "shifts": phrase("Officers and shifts"),
    "kerbs": phrase("Kerbs"),
    "bases": phrase("Bases"),
    "orders": phrase("Orders"),
    "closures": phrase("Closed streets"),
    "criticality": phrase("Priorities by hour"),
    "sectors": phrase("Sectors"),
    "districts": phrase("Districts"),
    "rota": phrase("Rota"),
    "meters": phrase("Meters"),
    "collections": phrase("Past collections"),
    "keys": phrase("Meter keys"),
    "vans": phrase("Vans"),
    "depots": phrase("Depots"),
    "trucks": phrase("Trucks"),
    "tasks": phrase("Streets to serve"),
    "tasks_done": phrase("Streets served"),
    "streets": phrase("Streets"),
    "nodes": phrase("Junctions"),
    "turns": phrase("Banned turns"),
    "travel": phrase("Travel times"),
    "addresses": phrase("House numbers"),
    "import_choices": phrase("Choices for reading files"),
    "corrections": phrase("Corrected addresses"),
    "scenery": phrase("Water, parks and railways"),
}

_COLUMN_TITLES = {
    "address": phrase("Address"),
    "amount": phrase("Amount"),
    "area": phrase("Area"),
    "capacity": phrase("Capacity"),
    "cash": phrase("Cash"),
    "counted": phrase("Counted on a phone"),
    "date": phrase("Date"),
    "every_weeks": phrase("Again every so many weeks"),
    "depot": phrase("Depot"),
    "direction": phrase("Direction"),
    "end": phrase("End"),
    "ended": phrase("Time at which it ended"),
    "hours": phrase("Opening hours"),
    "id": phrase("Number or code"),
    "kerb": phrase("Kerb"),
    "key": phrase("Key"),
    "lat": phrase("Latitude"),
    "lon": phrase("Longitude"),
    "max_through_weight_t": phrase("Weight limit except for access (t)"),
    "meter": phrase("Meter"),
    "name": phrase("Name"),
    "node": phrase("Junction"),
    "occupancy": phrase("Occupancy"),
    "officer": phrase("Officer"),
    "oneway": phrase("One-way"),
    "places": phrase("Places"),
    "priority": phrase("Priority"),
    "sector": phrase("Sector"),
    "severity": phrase("Severity"),
    "side": phrase("Side"),
    "spaces": phrase("Parking spaces"),
    "spaces_by_hours": phrase("Spaces with hours of their own"),
    "start": phrase("Start"),
    "stop_street": phrase("Street on which the van stops"),
    "street": phrase("Street"),
    "tickets": phrase("Tickets issued"),
    "time": phrase("Date and time"),
    "truck": phrase("Truck"),
    "van": phrase("Van"),
    "zone": phrase("Zone"),
    "unread_hours": phrase("Hours that were not understood"),
    "until": phrase("Last day"),
    "visit_hours": phrase("Visiting hours"),
    "weekdays": phrase("Days of the week"),
}
"""The app shows any other column under its own name."""

CHOICE_TITLES = {
    "left": phrase("left"),
    "right": phrase("right"),
    "join": phrase("meet at a junction"),
    "bridge": phrase("pass over each other"),
}

MONTH_FIRST = phrase("Dates have the month first")
_ACTION_LABELS = {
    "import_osm": phrase("Add a file"),
    "import_table": phrase("Add a file"),
    "resume_at": phrase("Plan the rest of the day"),
    "days": phrase("Plan the week"),
    "values": phrase("One value for all rows"),
    "overwrite": phrase("Replace the table"),
}
"""The button or field that stands for some actions and unlabelled options in a message."""

OPTIONS: dict[str, Option] = Settings.declared() | MapOptions.declared() | TableOptions.declared()
OPTIONS["crs"] = Settings.declared()["crs"]


def column_title(name: str) -> str:
    """Return the title to show for a column."""
    return _COLUMN_TITLES.get(name, name)


def run_title(run: StoredRun) -> str:
    """Return the title under which a run is listed."""
    if run.job == "week":
        return phrase("The week")
    if run.job == "staffing":
        return phrase("How many officers?")
    if run.job == "adjust":
        return phrase("Sectors, adjusted by hand" if run.moves else "Sectors")
    if resume_at := run.options.get("resume_at"):
        return phrase("{} from {}", PLANNER_PAGES[run.kind].tab, resume_at[:5])
    return PLANNER_PAGES[run.kind].tab


def label_of_mention(mention: Mention) -> str:
    """Return the app's name for an option, table or column that a message mentions."""
    if mention.option == TABLE_MENTION:
        return TABLE_TITLES[str(mention.value)]
    if mention.option == COLUMN_MENTION:
        return column_title(str(mention.value))
    if mention.option == "day_first" and mention.value is False:
        return phrase("“{}”", MONTH_FIRST)
    option = OPTIONS.get(mention.option)
    if label := (option and option.label) or _ACTION_LABELS.get(mention.option):
        return phrase("“{}”", label)
    return phrase("the setting {}", mention.option)


def run_description(run: StoredRun) -> str:
    """Return a run's title with its number and date, as the audit log names it."""
    numbered = phrase("{}, no. {}", run_title(run), run.number)
    return phrase("{}, for {}", numbered, str(run.date)) if run.date else numbered


ROLE_TITLES = {
    Role.NONE: phrase("No role"),
    Role.VIEWER: phrase("Viewer"),
    Role.SUPERVISOR: phrase("Supervisor"),
    Role.ADMINISTRATOR: phrase("Administrator"),
}


def describe_grant(grant: Grant) -> str:
    """Return a role in words, with the right to see cash if it has that."""
    role = ROLE_TITLES[grant.role]
    return phrase("{}, with cash and van routes", role) if grant.sees_cash else role


def describe_grants(grants: Mapping[int, Grant], cases: Mapping[int, CaseDetails]) -> str:
    """Return an account's rights in words."""
    names = {ALL_CASES: phrase("All cases")} | {number: case.name for number, case in cases.items()}
    parts = [
        phrase("{}: {}", names[number], describe_grant(grant))
        for number, grant in sorted(grants.items())
        if number in names
    ]
    return join_phrases("; ", parts) if parts else ROLE_TITLES[Role.NONE]
