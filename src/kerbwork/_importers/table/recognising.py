"""Put to use the columns whose values show what they are, though their headers are not known.

This is done only by an import, which says what it took. A table in a case is read by its headers.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

from kerbwork._base.text import counted, phrase, slug
from kerbwork._importers.table import clues, street_layers
from kerbwork._importers.table.draft import unused_header
from kerbwork._importers.table.profiles import Profile, is_date, profile_unused_columns
from kerbwork._tables import rows
from kerbwork._tables.cells.dates_and_times import is_readable_date, is_time_alone
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import METER_OR_BAY_ID_HEADERS
from kerbwork._tables.schema import Schema

_SHARE_BY_STATE = {
    **dict.fromkeys(("present", "occupied", "ocupado", "ocupada", "occupe", "belegt"), "1"),
    **dict.fromkeys(("unoccupied", "vacant", "free", "livre", "libre", "frei"), "0"),
}
_DEGREES = re.compile(r"-?[0-9]{1,3}[.,][0-9]+|0")
_FOR_EVER = re.compile(r"(?<!:[0-9]{2}[.,])\b(9999|2999|[3-9]000)\b")
PORTAL_ID_HEADERS = ("_id", "feature id")
_LAST_DATE = "2199-12-31"
_SHORT_CODE = re.compile(r"(?![0-9]+[.,][0-9]+$)(?=.*[0-9]).{1,20}")
_MIN_SHARE_OF_DISTINCT_IDS = 0.95

_Finder = Callable[[Layout, Sequence[Profile]], Iterator[Profile]]
"""A function that yields those unused columns of a layout that can be one certain column."""


def recognise_columns(layout: Layout, schema: Schema[Any], settled: Collection[str]) -> None:
    """Give a layout the columns that it lacks and that the user has not `settled`, where it can."""
    finders: dict[str, dict[str, _Finder]] = {
        rows.STREETS.name: {
            "oneway": street_layers.one_way_columns,
            "name": street_layers.name_columns,
            "kind": street_layers.class_columns,
        },
        rows.KERBS.name: {"spaces": _spaces_columns, "id": _id_columns},
        rows.METERS.name: {"id": _id_columns},
        rows.CLOSURES.name: {
            "date": partial(_date_columns, clues.START_HEADER),
            "until": partial(_date_columns, clues.END_HEADER),
        },
        rows.SHIFTS.name: {
            "officer": _person_columns,
            "start": partial(_time_columns, clues.START_HEADER),
            "end": partial(_time_columns, clues.END_HEADER),
        },
        rows.OCCUPANCY.name: {"share": _sensor_columns},
    }
    wanted = finders.get(schema.name, {})
    if "lon" in schema.column_names or schema in (rows.TASKS, rows.CLOSURES):
        if "x" not in layout.named:
            wanted |= {"lon": _longitude_columns, "lat": _latitude_columns}
        if not layout.named.keys() & {"lon", "x"}:
            wanted |= {
                "x": partial(_grid_columns, "easting"),
                "y": partial(_grid_columns, "northing"),
            }
    for name, find in wanted.items():
        # A street's name may be only a part of it, and a portal's id changes with each export.
        may_be_bettered = name == "name" or layout.origins.get(name) in PORTAL_ID_HEADERS
        if name in settled or (name in layout.named and not may_be_bettered):
            continue
        found = list(find(layout, profile_unused_columns(layout)))
        if len(found) == 1:
            layout.assign_column(name, layout.headers.index(found[0].header))
            if found[0].words != name:
                layout.note(name, phrase("going by its values"))
    found_axes = {"lon", "lat"} & layout.named.keys()
    if len(found_axes) == 1 and (axis := found_axes.pop()) in layout.notes:
        layout.pass_over(axis)
    if schema is rows.STREETS and "name" not in settled:
        street_layers.complete_names(layout)
    if schema is rows.OCCUPANCY and "share" in layout.named:
        _read_sensor_states(layout)
    if schema is rows.CLOSURES and "until" in layout.named:
        _read_open_ends(layout)


def _id_columns(layout: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the column that most likely holds the number which is written on a meter or a bay."""
    if unused_header(layout, METER_OR_BAY_ID_HEADERS):
        return  # The draft takes that one.
    yield from columns_of_ids(layout, profiles)[:1]


def columns_of_ids(layout: Layout, profiles: Sequence[Profile]) -> list[Profile]:
    """Return the columns that have a different short code in each row, the likeliest id first."""
    candidates = [
        profile
        for profile in profiles
        if profile.is_called(f"{clues.ID_HEADER}|{clues.METER_OR_BAY}|^name$")
        and not profile.is_called(clues.OTHER_ID_HEADER)
        and profile.mostly(_SHORT_CODE.fullmatch)
        and len(profile.counts) >= _MIN_SHARE_OF_DISTINCT_IDS * _count_of_ids(profile)
        and (profile.is_sampled or 2 * len(profile.counts) > len(layout.row_numbers))
    ]
    candidates.sort(key=lambda profile: len(profile.counts) < profile.counts.total())
    numbers = [profile for profile in candidates if profile.is_called(clues.ID_HEADER)]
    named = [profile for profile in numbers if profile.is_called(clues.METER_OR_BAY)]
    return named or numbers or [one for one in candidates if " " not in one.words]


def _count_of_ids(profile: Profile) -> int:
    """Return how many rows have an id. Some files write 0 for none."""
    return profile.counts.total() - profile.counts["0"]


def _spaces_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    for profile in profiles:
        is_of_a_kind = profile.is_called(
            r"\bid\b|disab|handi|pmr|electr|moto|free|avail|livre|libre|occup|load|type"
        )
        if (
            profile.is_called(clues.SPACES_HEADER)
            and not is_of_a_kind
            and profile.mostly(str.isdecimal)
        ):
            yield profile


def _longitude_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    return _degree_columns(profiles, r"longitud|\b(lon|lng|long)\b")


def _latitude_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    return _degree_columns(profiles, r"latt?itud|\blat\b")


def _degree_columns(profiles: Sequence[Profile], header: str) -> Iterator[Profile]:
    return (
        profile
        for profile in profiles
        if profile.is_called(header) and 2 * profile.share(_DEGREES.fullmatch) >= 1
    )


def _grid_columns(word: str, layout: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    if "lon" not in layout.named:
        yield from (profile for profile in profiles if profile.is_called(word))


def _date_columns(header: str, _: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the columns of dates with such a header, but for any that is mostly empty."""
    dated = [
        profile
        for profile in profiles
        if profile.is_called(header)
        and not profile.is_called(clues.EDIT_HEADER)
        # Only under a header of dates are bare numbers a spreadsheet's days.
        and profile.has(is_readable_date if profile.is_called(r"\bdat[aeu]|fecha") else is_date)
    ]
    most_filled = max((profile.counts.total() for profile in dated), default=0)
    return (profile for profile in dated if 2 * profile.counts.total() > most_filled)


def _person_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    named = [profile for profile in profiles if profile.is_called(clues.PERSON_HEADER)]
    in_words = [profile for profile in named if not profile.mostly(re.compile("[0-9]").search)]
    return iter(in_words or named)


def _time_columns(header: str, _: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    for profile in profiles:
        is_of_break = profile.is_called("break|lunch|pausa|almoco")
        if profile.is_called(header) and not is_of_break and profile.mostly(is_time_alone):
            yield profile


def _sensor_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    return (
        profile
        for profile in profiles
        if profile.is_called(clues.SENSOR_HEADER)
        and profile.mostly(lambda word: slug(word) in _SHARE_BY_STATE)
    )


def _read_sensor_states(layout: Layout) -> None:
    """Read a bay that is taken as a share of 1, and one that is free as 0."""
    cells = layout.named["share"]
    shares = {cell: _SHARE_BY_STATE.get(slug(cell_text(cell))) for cell in set(cells)}
    if any(shares.values()):
        layout.named["share"] = [shares[cell] or cell for cell in cells]
        layout.note("share", phrase("with a bay that is taken as 1"))


def _read_open_ends(layout: Layout) -> None:
    """Read a last day in a year like 9999 as the last that a table can hold, and say how many."""
    ends = layout.named["until"]
    open_ends = {end for end in set(ends) if _FOR_EVER.search(cell_text(end))}
    if open_ends:
        layout.named["until"] = [_LAST_DATE if end in open_ends else end for end in ends]
        count = counted(sum(end in open_ends for end in ends), "row")
        layout.note("until", phrase("with {} closed for ever by a year like 9999", count))
