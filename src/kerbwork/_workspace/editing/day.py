"""Gather what a planner's day page shows, and work out the edits that its forms ask for."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.clock import today
from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import natural_key, phrase, quoted
from kerbwork._outputs.colours import colour
from kerbwork._planners.patrol.loading.absences import sectors_shared
from kerbwork._planners.registry import PLANNER_OUTLINES
from kerbwork._tables import daily, rows
from kerbwork._tables.sectors import (
    ANY_SECTOR,
    name_sectors,
    rota_on_date,
    sector_of_shift,
    with_sectors,
)
from kerbwork._workspace.city import City
from kerbwork._workspace.editing.day_crews import Break, CrewMember, DayCrews, Times
from kerbwork._workspace.editing.day_streets import DayStreets, Instruction
from kerbwork._workspace.editing.day_tables import DayPlaces, Files
from kerbwork._workspace.editing.typed_times import ask_if_doubtful, during
from kerbwork._workspace.labels import PLANNER_PAGES, TABLE_TITLES

Form = Mapping[str, str]
DayEdit = tuple[str, Files]
"""A description of an edit, and the files that must be written for it."""


class Pin(NamedTuple):
    """A `Pin` is a base or a depot, as the map shows it."""

    key: str
    """The text by which forms refer to it."""
    name: str
    point: list[float]
    """East and north on the map, in metres."""
    is_changed: bool
    """Whether it comes from a row for this date alone."""


class DayEditor:
    """Show and edit one planner's day: its crews, its bases or depots, and its streets."""

    def __init__(self, city: City, kind: str, date: datetime.date | None) -> None:
        """Open the day of `date`, or else that of the settings, or else today."""
        self.city = city
        self.kind = kind
        self.page = PLANNER_PAGES[kind]
        self.case = city.case()
        self.date = date or self.case.settings.date or today(self.case.settings.timezone)
        self.streets = DayStreets(self.case, city.map, self.date)

    @cached_property
    def crews(self) -> DayCrews:
        """Return the editor of the day's shifts, vans or trucks."""
        return DayCrews(self.case, rows.SCHEMAS[self.page.crew], self.date)

    @cached_property
    def places(self) -> DayPlaces:
        """Return the editor of the day's bases or depots."""
        return DayPlaces(self.case, rows.SCHEMAS[self.page.places], self.date)

    @cached_property
    def members(self) -> list[CrewMember]:
        """Return the officers or vehicles, including those that have the day off."""
        return self.crews.members() if self.page.crew else []

    @cached_property
    def pins(self) -> list[Pin]:
        """Return the bases or depots that are in use on this day and have a place on the map."""
        if not self.page.places:
            return []
        pins = []
        for row in self.places.in_use():
            point = self.city.map.point_of(row)
            if point is not None:
                name = getattr(row, "id", "") or row.name or self.city.map.street_name_near(point)
                key = str(daily.subject_of(row))
                pins.append(Pin(key, name or key, point.round(1).tolist(), row.date is not None))
        return self._with_distinct_names(pins)

    def _with_distinct_names(self, pins: list[Pin]) -> list[Pin]:
        """Tell pins of one name apart: by their street, and then by their order from north."""
        counts = Counter(pin.name for pin in pins)
        for index, pin in enumerate(pins):
            street = counts[pin.name] > 1 and self.city.map.street_name_near(np.array(pin.point))
            if street and street not in pin.name:
                pins[index] = pin._replace(name=f"{pin.name}, {street}")
        counts = Counter(pin.name for pin in pins)
        numbers = Counter[str]()
        for index, pin in sorted(enumerate(pins), key=lambda pair: -pair[1].point[1]):
            if counts[pin.name] > 1:
                numbers[pin.name] += 1
                pins[index] = pin._replace(name=f"{pin.name} ({numbers[pin.name]})")
        return pins

    @cached_property
    def sectors(self) -> dict[str, list[str]]:
        """Return the ids of the kerbs in each sector that is in use, by the sector's name."""
        kerb_ids = defaultdict(list)
        if self.page.drawn == "kerbs":
            for kerb in with_sectors(self.case, self.city.map.rows_of(rows.KERBS)):
                kerb_ids[kerb.sector].append(kerb.id)
        return {name: kerb_ids[name] for name in sorted(kerb_ids, key=natural_key) if name}

    @cached_property
    def rota(self) -> dict[str, str]:
        """Return the sector that the rota gives each officer on this day."""
        return rota_on_date(self._duties, self.date)

    @property
    def has_rota(self) -> bool:
        """Return whether there is a rota, though it may leave out this day."""
        return bool(self._duties)

    @property
    def _duties(self) -> list[rows.Duty]:
        table = self.case.optional_table(rows.ROTA) if self.kind == "patrol" else None
        return table.rows if table else []

    @property
    def sharing_notice(self) -> str:
        """Return a sentence that names any sectors that others share while their officer is off."""
        if not self._shared_sectors:
            return ""
        return phrase(
            "Neighbours help in {} while the officer is off.", name_sectors(self._shared_sectors)
        )

    @property
    def unstaffed_notice(self) -> str:
        """Return a sentence that names the sectors with no officer, unless one may go anywhere."""
        staffed = set(map(self._sector_of, self._shifts)) if self.kind == "patrol" else set()
        if not staffed or "" in staffed:
            return ""
        staffed.update(self._shared_sectors)
        unstaffed = [sector for sector in self.sectors if sector not in staffed]
        return phrase("Nobody patrols {}.", name_sectors(unstaffed)) if unstaffed else ""

    @cached_property
    def _shared_sectors(self) -> list[str]:
        if self.kind != "patrol" or not any(map(self._sector_of, self._shifts)):
            return []
        shared = sectors_shared(self.crews.rows, self.date, self._sector_of)
        return [sector for sector in self.sectors if sector in shared]

    @property
    def _shifts(self) -> list[rows.Shift]:
        return daily.rows_on_date(self.crews.rows, self.date)

    def _sector_of(self, shift: rows.Shift) -> str:
        return sector_of_shift(shift, self.rota, self.sectors)

    @property
    def lacks_crew(self) -> bool:
        """Return whether a crew is needed and nobody works on this day.

        With no trucks listed, none is needed, because a plan then takes as many as it needs.
        """
        is_needed = self.members or self.page.crew in self.missing_tables
        return bool(is_needed) and not any(member.shifts for member in self.members)

    @property
    def missing_tables(self) -> list[str]:
        """Return the names of the tables that the planner needs and the case does not have."""
        return [name for name in PLANNER_OUTLINES[self.kind].required_tables if not self.has(name)]

    @property
    def must_assume_cash(self) -> bool:
        """Return whether some meter has no cash given, with no collections to forecast it from."""
        meters = self.city.map.rows_of(rows.METERS) if self.kind == "collect" else ()
        return not self.has("collections") and any(meter.cash is None for meter in meters)

    def has(self, table: str) -> bool:
        """Return whether the case has a table."""
        return self.case.has(rows.SCHEMAS[table])

    def change(self, form: Form) -> DayEdit:
        """Return the edit that a form asks for in its field `do`. Nothing is written yet."""
        match form.get("do", ""):
            case "member" | "add-member" | "usual-member" | "always-member" if self.page.crew:
                return self._change_member(form["do"], form.get("name", ""), form)
            case "break" if self.kind in ("collect", "cover"):
                name = form.get("name", "")
                typed = Break(*(form.get(field, "") for field in Break._fields))
                return phrase("{}: break changed", name), self.crews.set_break(name, typed)
            case "close" | "close-all" | "order" if self.city.map.network:
                return self._change_streets(form["do"], form)
            case "lift":
                lifted, files = self.streets.lift(form.get("key", ""))
                return phrase("{}: back to usual", lifted.street), files
            case "place" | "drop-place" | "usual-places" | "always-places" if self.page.places:
                return self._change_place(form["do"], form.get("key", ""), form)
        raise outdated_page_error(phrase("The case"))

    def _change_member(self, action: str, name: str, form: Form) -> DayEdit:
        """Return an edit to one officer or vehicle."""
        typed = _typed_shifts(form)
        if action == "add-member":
            return phrase("{} added", name), self.crews.add(name, typed[0] if typed else ("", ""))
        if action == "usual-member":
            return phrase("{}: back to usual", name), self.crews.back_to_usual(name)
        if action == "always-member":
            return phrase("{}: kept for every day", name), self.crews.make_usual(name)
        if "works" not in form:
            return phrase("{} is off", name), self.crews.take_off(name)
        is_off = not daily.rows_on_date(self.crews.rows_about(name), self.date)
        if is_off and typed:
            cause = phrase("someone else has given them the day off since this page was opened")
            raise _conflict_error(name, cause)
        if not typed:
            return phrase("{} works", name), self.crews.bring_in(name) if is_off else {}
        member = next(member for member in self.members if member.name == name)
        sector = self._typed_sector(member, form)
        files = self.crews.set_shifts(name, _merged_shifts(member, typed, form), sector)
        return phrase("{}: shift changed", name), files

    def _typed_sector(self, member: CrewMember, form: Form) -> str | None:
        """Return the sector that a form gives an officer, or None if it has no such field."""
        if "sector" not in form or self.kind != "patrol":
            return None
        shown = form.get("shown-sector", member.sector)
        sector = _merged_value(member.name, shown, form["sector"].strip(), member.sector)
        if sector not in ("", ANY_SECTOR, *self.sectors):
            cause = phrase("there is no sector {}", quoted(sector))
            raise InputError(Fault(member.name, cause, "Choose one from the list, or clear it"))
        return sector

    def _change_streets(self, action: str, form: Form) -> DayEdit:
        """Return an edit that closes some streets, or orders their kerbs to be inspected."""
        streets = self._streets_meant(form, is_whole_street=action == "close-all")
        name = self.streets.name_of(streets[0])
        has_hours = form.get("start", "").strip() or form.get("end", "").strip()
        if has_hours and action != "order":
            cause = "hours are typed, but a street is closed for the whole day"
            raise InputError(Fault(name, cause, "Press “Must inspect”, or clear the hours"))
        if action == "order":
            for field in ("start", "end"):
                ask_if_doubtful(name, field, form.get(field, ""), during(self.crews.spans()))
            files = self.streets.order(streets, form.get("start", ""), form.get("end", ""))
            return phrase("{} must be inspected", name), files
        return phrase("{} closed", name), self.streets.close(streets)

    def _streets_meant(self, form: Form, is_whole_street: bool) -> list[int]:
        """Return the indices of the streets that a form refers to.

        A typed `street` means every piece of that name. A clicked `piece` means the block that it
        is in, or with `is_whole_street` every piece of its name.
        """
        case_map = self.city.map
        assert case_map.network
        if "piece" not in form:
            return case_map.find_streets(form.get("street", "").strip())
        if (piece := case_map.network.street_index.get(form["piece"])) is None:
            raise outdated_page_error(phrase("The case"))
        name = case_map.network.streets[piece].name
        return case_map.find_streets(name) if is_whole_street and name else case_map.block_of(piece)

    def _change_place(self, action: str, key: str, form: Form) -> DayEdit:
        """Return an edit to the bases or depots. An empty `key` adds a new one."""
        title = TABLE_TITLES[self.page.places]
        if action == "usual-places":
            return phrase("{}: back to usual", title), self.places.back_to_usual(None)
        if action == "always-places":
            return phrase("{}: kept for every day", title), self.places.make_usual(None)
        name = next((pin.name for pin in self.pins if pin.key == key), key)
        if action == "drop-place":
            return phrase("{} is not in use", name), self.places.take_off(key)
        point = self._point_meant(form)
        place = self.city.map.place_cells_at(point)
        near = self.city.map.street_name_near(point)
        if key:
            return phrase("{} moved", name), self.places.move(key, place)
        return phrase("{}: one added", title), self.places.add(place, near or "A")

    def _point_meant(self, form: Form) -> Floats:
        """Return the point on the map that was clicked, or the middle of a typed street."""
        if "street" in form:
            streets = self.city.map.find_streets(form["street"].strip())
            middles = np.array([self.city.map.middle_of(street) for street in streets])
            return middles[np.linalg.norm(middles - middles.mean(axis=0), axis=1).argmin()]
        try:
            return np.asarray_chkfinite([float(form[axis]) for axis in ("east", "north")])
        except (KeyError, ValueError):
            raise outdated_page_error(phrase("The case")) from None

    def map_data(self, instructions: list[Instruction]) -> dict[str, Any]:
        """Return what day.js draws over the streets."""
        closed: list[int] = []
        ordered: list[int] = []
        for instruction in instructions:
            streets = closed if instruction.is_closure else ordered
            streets.extend(instruction.streets)
        return {
            "drawn": self.page.drawn,
            "sectors": [
                (name, colour(number), kerb_ids)
                for number, (name, kerb_ids) in enumerate(self.sectors.items())
            ],
            "pins": [pin._asdict() for pin in self.pins],
            "closed": closed,
            "ordered": ordered,
        }


def _typed_shifts(form: Form) -> list[Times]:
    """Return the times in a form's fields `start-0` and `end-0`, `start-1` and so on."""
    numbers = takewhile(lambda number: f"start-{number}" in form, count())
    return [(form[f"start-{number}"], form.get(f"end-{number}", "")) for number in numbers]


def _merged_shifts(member: CrewMember, typed: list[Times], form: Form) -> list[Times]:
    """Return the typed times, with any that another page has changed since this one was opened."""
    if len(member.shifts) != len(typed):
        raise outdated_page_error(member.name)
    shifts = []
    for number, (typed_start, typed_end) in enumerate(typed):
        present_start, present_end = member.shifts[number]
        shown = form.get(f"shown-{number}", f"{present_start} {present_end}")
        shown_start, _, shown_end = shown.partition(" ")
        start = _merged_value(member.name, shown_start, typed_start, present_start)
        end = _merged_value(member.name, shown_end, typed_end, present_end)
        shifts.append((start, end))
    return shifts


def _merged_value(name: str, shown: str, typed: str, present: str) -> str:
    """Return the typed value, or the present one if the user left the field as it was shown.

    Raise `InputError` if the user and someone else have changed it in different ways.
    """
    if typed == shown:
        return present
    if present not in (shown, typed):
        cause = phrase("someone else has made it {} since this page was opened", quoted(present))
        raise _conflict_error(name, cause)
    return typed


def _conflict_error(name: str, cause: str) -> InputError:
    return InputError(Fault(name, cause, "Open the page again, to see how it stands now"))
