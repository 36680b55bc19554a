"""One planner's day: what its page shows, and the changes that can be made there."""

import datetime
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, partial
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.clock import today
from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import comma_list, natural_key, phrase, quoted
from kerbwork._outputs.colours import colour
from kerbwork._planners.registry import OUTLINES
from kerbwork._tables import daily, rows
from kerbwork._tables.sectors import with_sectors
from kerbwork._workspace.city import City
from kerbwork._workspace.editing.day_crews import CrewMember, DayCrews, Times
from kerbwork._workspace.editing.day_streets import DayStreets, Instruction
from kerbwork._workspace.editing.day_tables import DayPlaces, Files
from kerbwork._workspace.words import PLANNER_PAGES, TABLE_TITLES

Form = Mapping[str, str]
Change = tuple[str, Files]
"""What it does, in words, and the files that do it."""


class Pin(NamedTuple):
    """A base or a depot."""

    key: str
    name: str
    point: list[float]
    is_changed: bool


class Day:
    def __init__(self, city: City, kind: str, date: datetime.date | None) -> None:
        self.city, self.kind, self.desk, self.case = city, kind, PLANNER_PAGES[kind], city.case()
        self.date = date or self.case.settings.date or today(self.case.settings.timezone)
        self.streets = DayStreets(self.case, city.map, self.date)

    @cached_property
    def crews(self) -> DayCrews:
        return DayCrews(self.case, rows.SCHEMAS[self.desk.crew], self.date)

    @cached_property
    def places(self) -> DayPlaces:
        return DayPlaces(self.case, rows.SCHEMAS[self.desk.places], self.date)

    @cached_property
    def members(self) -> list[CrewMember]:
        return self.crews.members() if self.desk.crew else []

    @cached_property
    def pins(self) -> list[Pin]:
        pins = []
        for row in self.places.todays() if self.desk.places else ():
            if (point := self.city.map.point_of(row)) is not None:
                name = getattr(row, "id", "") or row.name or self.city.map.name_near(point)
                key = str(daily.subject_of(row))
                pins.append(Pin(key, name or key, point.round(1).tolist(), row.date is not None))
        return pins

    @cached_property
    def sectors(self) -> dict[str, list[str]]:
        """The kerbs of each that is in use."""
        members = defaultdict(list)
        if self.desk.drawn == "kerbs":
            for kerb in with_sectors(self.case, self.city.map.rows_of(rows.KERBS)):
                members[kerb.sector].append(kerb.id)
        return {name: members[name] for name in sorted(members, key=natural_key) if name}

    @property
    def unstaffed(self) -> str:
        """The sectors that no officer has, unless one of them goes anywhere."""
        staffed = {member.sector for member in self.members if member.shifts}
        is_divided = self.kind == "patrol" and staffed and "" not in staffed
        return comma_list(own for own in self.sectors if own not in staffed) if is_divided else ""

    @property
    def is_unmanned(self) -> bool:
        """With no trucks listed, a plan takes those that it needs."""
        is_needed = self.members or self.desk.crew in self.lacking
        return bool(is_needed) and not any(member.shifts for member in self.members)

    @property
    def lacking(self) -> list[str]:
        """The tables that its planner needs, and that the case does not have."""
        return [name for name in OUTLINES[self.kind].tables if not self.has(name)]

    @property
    def must_assume_cash(self) -> bool:
        meters = self.city.map.rows_of(rows.METERS) if self.kind == "collect" else ()
        return not self.has("collections") and any(meter.cash is None for meter in meters)

    def has(self, table: str) -> bool:
        return self.case.has(rows.SCHEMAS[table])

    def change(self, form: Form) -> Change:
        """The form's `do` says which."""
        match form.get("do", ""):
            case "member" | "add-member" | "usual-member" | "always-member" if self.desk.crew:
                return self._change_member(form["do"], form.get("name", ""), form)
            case "close" | "close-all" | "order" if self.city.map.network:
                return self._instruct(form["do"], form)
            case "lift":
                lifted, files = self.streets.lift(form.get("key", ""))
                return phrase("{}: back to usual", lifted.street), files
            case "place" | "drop-place" | "usual-places" | "always-places" if self.desk.places:
                return self._change_place(form["do"], form.get("key", ""), form)
        raise outdated_page_error(phrase("The case"))

    def _change_member(self, action: str, name: str, form: Form) -> Change:
        numbers = takewhile(lambda number: f"start-{number}" in form, count())
        typed = [(form[f"start-{number}"], form.get(f"end-{number}", "")) for number in numbers]
        if action == "add-member":
            return phrase("{} added", name), self.crews.add(name, next(iter(typed), ("", "")))
        if action == "usual-member":
            return phrase("{}: back to usual", name), self.crews.back_to_usual(name)
        if action == "always-member":
            return phrase("{}: kept for every day", name), self.crews.make_usual(name)
        if "works" not in form:
            return phrase("{} is off", name), self.crews.take_off(name)
        is_off = not daily.rows_on_date(self.crews.rows_about(name), self.date)
        if is_off and typed:
            raise _clash(
                name, phrase("someone else has given them the day off since this page was opened")
            )
        if not typed:
            return phrase("{} works", name), self.crews.bring_in(name) if is_off else {}
        member = next(member for member in self.members if member.name == name)
        sector = None
        if "sector" in form and self.kind == "patrol":
            shown = form.get("shown-sector", member.sector)
            sector = _merged_value(name, shown, form["sector"].strip(), member.sector)
        if sector and sector not in self.sectors:
            cause = phrase("there is no sector {}", quoted(sector))
            raise InputError(Fault(name, cause, "Choose one from the list, or clear it"))
        files = self.crews.set_shifts(name, _merged_shifts(member, typed, form), sector)
        return phrase("{}: shift changed", name), files

    def _instruct(self, action: str, form: Form) -> Change:
        streets = self._streets_meant(form, whole=action == "close-all")
        name = self.streets.name_of(streets[0])
        if action == "order":
            files = self.streets.order(streets, form.get("start", ""), form.get("end", ""))
            return phrase("{} must be inspected", name), files
        return phrase("{} closed", name), self.streets.close(streets)

    def _streets_meant(self, form: Form, whole: bool) -> list[int]:
        """A typed `street` is all of that name, and a clicked `piece` the block that it is in."""
        city = self.city.map
        assert city.network
        if "piece" not in form:
            return city.streets_called(form.get("street", "").strip())
        if (piece := city.network.street_index.get(form["piece"])) is None:
            raise outdated_page_error(phrase("The case"))
        name = city.network.streets[piece].name
        return city.streets_called(name) if whole and name else city.block_of(piece)

    def _change_place(self, action: str, key: str, form: Form) -> Change:
        title = TABLE_TITLES[self.desk.places]
        if action == "usual-places":
            return phrase("{}: back to usual", title), self.places.back_to_usual(None)
        if action == "always-places":
            return phrase("{}: kept for every day", title), self.places.make_usual(None)
        name = next((pin.name for pin in self.pins if pin.key == key), key)
        if action == "drop-place":
            return phrase("{} is not in use", name), self.places.take_off(key)
        point = self._point_meant(form)
        place, near = self.city.map.place_at(point), self.city.map.name_near(point)
        if key:
            return phrase("{} moved", name), self.places.move(key, place)
        return phrase("{}: one added", title), self.places.add(place, near or "A")

    def _point_meant(self, form: Form) -> Floats:
        if "street" in form:
            streets = self.city.map.streets_called(form["street"].strip())
            middles = np.array([self.city.map.middle_of(street) for street in streets])
            return middles[np.linalg.norm(middles - middles.mean(axis=0), axis=1).argmin()]
        try:
            return np.asarray_chkfinite([float(form[axis]) for axis in ("east", "north")])
        except (KeyError, ValueError):
            raise outdated_page_error(phrase("The case")) from None

    def map_data(self, instructions: list[Instruction]) -> dict[str, Any]:
        return {
            "drawn": self.desk.drawn,
            "sectors": [
                (name, colour(n), own) for n, (name, own) in enumerate(self.sectors.items())
            ],
            "pins": [pin._asdict() for pin in self.pins],
            "closed": [s for own in instructions if own.is_closure for s in own.streets],
            "ordered": [s for own in instructions if not own.is_closure for s in own.streets],
        }


def _merged_shifts(member: CrewMember, typed: list[Times], form: Form) -> list[Times]:
    """Return the typed times, with any that another page has changed since this one was opened."""
    if len(member.shifts) != len(typed):
        raise outdated_page_error(member.name)
    shifts = []
    for number, (times, present) in enumerate(zip(typed, member.shifts, strict=True)):
        shown = form.get(f"shown-{number}", " ".join(present)).partition(" ")[::2]
        start, end = map(partial(_merged_value, member.name), shown, times, present)
        shifts.append((start, end))
    return shifts


def _merged_value(name: str, shown: str, typed: str, present: str) -> str:
    if typed == shown:
        return present
    if present not in (shown, typed):
        raise _clash(
            name, phrase("someone else has made it {} since this page was opened", quoted(present))
        )
    return typed


def _clash(name: str, cause: str) -> InputError:
    return InputError(Fault(name, cause, "Open the page again, to see how it stands now"))
