"""What the app calls the planners, tables, columns and options."""

from typing import NamedTuple

from kerbwork._base.mentions import COLUMN, TABLE, Mention
from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._importers.options import MapOptions, TableOptions
from kerbwork._planners.registry import Settings
from kerbwork._workspace.runs import StoredRun


class PlannerPage(NamedTuple):
    """A planner's day page."""

    tab: str
    purpose: str
    button: str
    crew: str = ""
    """The table of those who work."""
    add_member: str = ""
    first_member: str = ""
    places: str = ""
    """The table of where they set out from."""
    add_place: str = ""
    drawn: str = "kerbs"


PLANNER_PAGES = {
    "patrol": PlannerPage(
        phrase("Patrols"),
        phrase("A walking route for each officer and shift."),
        phrase("Plan the patrols"),
        "shifts",
        phrase("Add an officer or a shift"),
        phrase("Officer 1"),
        "bases",
        phrase("Put a base here"),
    ),
    "sectors": PlannerPage(
        phrase("Sectors"),
        phrase("Divide the kerbs into compact sectors with even loads, and then patrol by them."),
        phrase("Draw the sectors"),
    ),
    "collect": PlannerPage(
        phrase("Vans"),
        phrase("Van routes that empty the meters with the most cash."),
        phrase("Plan the vans"),
        "vans",
        phrase("Add a van"),
        phrase("Van 1"),
        "depots",
        phrase("Put a depot here"),
        "meters",
    ),
    "cover": PlannerPage(
        phrase("Trucks"),
        phrase("The shortest routes that serve every street: sweeping, waste or scan cars."),
        phrase("Plan the trucks"),
        "trucks",
        phrase("Add a truck"),
        phrase("Truck 1"),
        "depots",
        phrase("Put a depot here"),
        "tasks",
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
    "depot": phrase("Depot"),
    "end": phrase("End"),
    "ended": phrase("Time at which it ended"),
    "hours": phrase("Opening hours"),
    "id": phrase("Number or code"),
    "kerb": phrase("Kerb"),
    "key": phrase("Key"),
    "lat": phrase("Latitude"),
    "lon": phrase("Longitude"),
    "meter": phrase("Meter"),
    "name": phrase("Name"),
    "node": phrase("Junction"),
    "occupancy": phrase("Occupancy"),
    "officer": phrase("Officer"),
    "priority": phrase("Priority"),
    "sector": phrase("Sector"),
    "severity": phrase("Severity"),
    "side": phrase("Side"),
    "spaces": phrase("Parking spaces"),
    "start": phrase("Start"),
    "street": phrase("Street"),
    "tickets": phrase("Tickets issued"),
    "time": phrase("Date and time"),
    "truck": phrase("Truck"),
    "van": phrase("Van"),
    "zone": phrase("Zone"),
    "visit_hours": phrase("Visiting hours"),
    "weekdays": phrase("Days of the week"),
}
"""The others go by their names in the manual."""

CHOICE_TITLES = {
    "left": phrase("left"),
    "right": phrase("right"),
    "join": phrase("meet at a junction"),
    "bridge": phrase("pass over each other"),
}

MONTH_FIRST = phrase("Dates have the month first")
_ACTIONS = {
    "import_osm": phrase("Add a file"),
    "import_table": phrase("Add a file"),
    "resume_at": phrase("Plan the rest of the day"),
    "days": phrase("Plan the week"),
    "values": phrase("One value for all rows"),
    "overwrite": phrase("Replace the table"),
}

OPTIONS: dict[str, Option] = Settings.declared() | MapOptions.declared() | TableOptions.declared()
OPTIONS["crs"] = Settings.declared()["crs"]


def column_title(name: str) -> str:
    return _COLUMN_TITLES.get(name, name)


def run_title(record: StoredRun) -> str:
    if record.job == "week":
        return phrase("The week")
    if record.job == "staffing":
        return phrase("How many officers?")
    if record.job == "adjust":
        return phrase("Sectors, adjusted by hand")
    if since := record.options.get("resume_at"):
        return phrase("{} from {}", PLANNER_PAGES[record.kind].tab, since[:5])
    return PLANNER_PAGES[record.kind].tab


def as_field(mention: Mention) -> str:
    """What the app calls an option that a message mentions."""
    if mention.option == TABLE:
        return TABLE_TITLES[str(mention.value)]
    if mention.option == COLUMN:
        return column_title(str(mention.value))
    if (mention.option, mention.value) == ("day_first", False):
        return phrase("“{}”", MONTH_FIRST)
    option = OPTIONS.get(mention.option)
    if label := (option and option.label) or _ACTIONS.get(mention.option):
        return phrase("“{}”", label)
    return phrase("the setting {}", mention.option)
