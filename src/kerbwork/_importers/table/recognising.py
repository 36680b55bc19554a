"""Put to use the columns whose values show what they are, though their headers are not known.

This is done only by an import, which says what it took. A table in a case is read by its headers.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.draft import unused_header
from kerbwork._importers.table.profiles import Profile, has_words, is_date, profile_unused_columns
from kerbwork._tables import rows
from kerbwork._tables.cells.dates_and_times import is_time_alone
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import (
    METER_OR_BAY_ID_HEADERS,
    NO_WORDS,
    ONE_WAY_BY_WORD,
    YES_WORDS,
)
from kerbwork._tables.schema import Schema

_SIGNED_CODES = {"0", "1", "-1"}
_FROM_TO_CODES = {"ft", "tf", "b", "n", "nt"}
_SHARE_BY_STATE = {
    **dict.fromkeys(("present", "occupied", "ocupado", "ocupada", "occupe", "belegt"), "1"),
    **dict.fromkeys(("unoccupied", "vacant", "free", "livre", "libre", "frei"), "0"),
}
_DEGREES = re.compile(r"-?[0-9]{1,3}[.,][0-9]+|0")
_DECIMAL_NUMBER = re.compile(r"-?[0-9]+[.,][0-9]+")
_FOR_EVER = re.compile(r"\b(9999|2999)\b")
_LAST_DATE = "2199-12-31"
_ROWS_COMPARED = 500
_SHORT_CODE = re.compile(r"(?![0-9]+[.,][0-9]+$)(?=.*[0-9]).{1,20}")
_MIN_SHARE_OF_DISTINCT_IDS = 0.95
_MIN_NAMES_OF_STREETS = 20
_NAME = re.compile(r"(?:[0-9]{1,3}\w{0,2} )?[^\W\d_]{2}(?:[^\W\d_]|[ .,'\u2019()/-]| [0-9]+){1,60}")

_Finder = Callable[[Layout, Sequence[Profile]], Iterator[Profile]]
"""A function that yields those unused columns of a layout that can be one certain column."""


def recognise_columns(layout: Layout, schema: Schema[Any], settled: Collection[str]) -> None:
    """Give a layout the columns that it lacks and that the user has not `settled`, where it can."""
    _check_has_header(layout)
    finders: dict[str, dict[str, _Finder]] = {
        rows.STREETS.name: {
            "oneway": _one_way_columns,
            "name": _name_columns,
            "kind": _class_columns,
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
    if "lon" in schema.column_names and "x" not in layout.named:
        wanted |= {"lon": _longitude_columns, "lat": _latitude_columns}
    for name, find in wanted.items():
        # A street's name may be only a part of it, so a fuller one is sought even so.
        if name in settled or (name in layout.named and name != "name"):
            continue
        found = list(find(layout, profile_unused_columns(layout)))
        if len(found) == 1:
            layout.assign_column(name, layout.headers.index(found[0].header))
            layout.note(name, phrase("going by its values"))
    if schema is rows.OCCUPANCY and "share" in layout.named:
        _read_sensor_states(layout)
    if schema is rows.CLOSURES and (ends := layout.named.get("until")):
        layout.named["until"] = [
            _LAST_DATE if _FOR_EVER.search(cell_text(end)) else end for end in ends
        ]


def _check_has_header(layout: Layout) -> None:
    """Raise `InputError` if what was taken for the header is a row of data, which would be lost."""
    numbers = list(filter(_DECIMAL_NUMBER.fullmatch, layout.headers))
    if numbers and not layout.named:
        cause = phrase("it has no header: its first row holds {}", quoted(numbers[0]))
        raise InputError(Fault(layout.source, cause, "Add a first row that names the columns"))


def _id_columns(layout: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the column that most likely holds the number which is written on a meter or a bay."""
    if unused_header(layout, METER_OR_BAY_ID_HEADERS):
        return  # The draft takes that one.
    candidates = [
        profile
        for profile in profiles
        if profile.is_called(f"{clues.ID_HEADER}|{clues.METER_OR_BAY}")
        and not profile.is_called(clues.OTHER_ID_HEADER)
        and profile.mostly(_SHORT_CODE.fullmatch)
        and len(profile.counts) >= _MIN_SHARE_OF_DISTINCT_IDS * profile.counts.total()
        and (profile.is_sampled or 2 * len(profile.counts) > len(layout.row_numbers))
    ]
    candidates.sort(key=lambda profile: len(profile.counts) < profile.counts.total())
    numbers = [profile for profile in candidates if profile.is_called(clues.ID_HEADER)]
    named = [profile for profile in numbers if profile.is_called(clues.METER_OR_BAY)]
    yield from (named or numbers or [one for one in candidates if " " not in one.words])[:1]


def _class_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the first column of classes of street, if any, that marks footways or expressways."""
    for profile in profiles:
        # Among endings of names, such as St and Ave, a Trail or a Path is a road like any other.
        holds_endings = profile.has(lambda value: slug(value) in ("st", "ave", "av", "rd"))
        is_class = profile.is_called(clues.STREET_CLASS_HEADER) and not holds_endings
        if is_class and profile.has(access_of_class):
            yield profile
            return


def access_of_class(kind: str) -> str | None:
    """Return who alone may use what a layer calls this kind of street, or None if everyone may."""
    if has_words(clues.EXPRESSWAY, kind):
        return "drive"
    return "walk" if has_words(clues.FOOTWAY, kind) else None


def _one_way_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the columns of codes that can only be about one-way streets."""
    for profile in profiles:
        if profile.is_called(clues.OTHER_TRAFFIC_HEADER):
            continue
        codes = {value.lower() for value in profile.counts}
        is_from_to = codes <= _FROM_TO_CODES and codes >= {"ft", "tf"}
        is_signed = codes <= _SIGNED_CODES and "-1" in codes
        is_yes_or_no = codes <= YES_WORDS | NO_WORDS | _SIGNED_CODES | _FROM_TO_CODES
        if (
            is_from_to
            or {slug(code) for code in codes} == ONE_WAY_BY_WORD.keys()
            or (is_signed and profile.is_called(clues.DIRECTION_HEADER))
            or (is_yes_or_no and profile.is_called(clues.ONE_WAY_HEADER))
        ):
            yield profile


def _name_columns(layout: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the column with the fullest names of streets, unless the one in use has those.

    A layer often has `Alder` under one header, and `Alder St` under another.
    """
    candidates = [
        profile
        for profile in profiles
        if (profile.is_called(clues.STREET_NAME_HEADER) or profile.mostly(_has_street_word))
        and not profile.is_called(clues.OTHER_NAME_HEADER)
        and profile.mostly(lambda value: " " in value or re.fullmatch(r"\D{8,}", value))
    ]
    if names := layout.named.get("name"):
        candidates = [
            profile for profile in candidates if _extends(layout.column(profile.header), names)
        ]
    if candidates:
        yield max(candidates, key=_fitness_as_names)
    elif not names and (in_words := list(filter(_may_hold_names, profiles))):
        # A town has more streets than it has districts, surfaces or anything else with a name.
        yield max(in_words, key=lambda profile: len(profile.counts))


def _may_hold_names(profile: Profile) -> bool:
    return (
        len(profile.counts) >= _MIN_NAMES_OF_STREETS
        and not profile.is_called(clues.OTHER_NAME_HEADER)
        and profile.mostly(_NAME.fullmatch)
    )


def _fitness_as_names(profile: Profile) -> tuple[bool, int, int]:
    # A label is for drawing, and may be shortened or left out.
    mixed_case_count = sum(not value.isupper() for value in profile.counts)
    return profile.words != "label", profile.counts.total(), mixed_case_count


def _has_street_word(value: str) -> bool:
    return has_words(clues.STREET_WORD, value)


def _spaces_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    for profile in profiles:
        is_of_a_kind = profile.is_called(
            r"\bid\b|disab|handi|pmr|electr|moto|free|avail|livre|libre"
        )
        if (
            profile.is_called(clues.SPACES_HEADER)
            and not is_of_a_kind
            and profile.mostly(str.isdecimal)
        ):
            yield profile


def _extends(cells: Any, names: Sequence[Any]) -> bool:
    """Return whether most cells hold the name in their row, and something more."""
    step = len(names) // _ROWS_COMPARED + 1
    pairs = [
        (cell_text(cell).casefold(), cell_text(name).casefold())
        for cell, name in zip(cells[::step], names[::step], strict=True)
        if name != ""
    ]
    return 2 * sum(name in cell and name != cell for cell, name in pairs) > len(pairs)


def _longitude_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    return _degree_columns(profiles, r"\b(longitude?|lon|lng|long)\b")


def _latitude_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    return _degree_columns(profiles, r"\b(latitude?|lat)\b")


def _degree_columns(profiles: Sequence[Profile], header: str) -> Iterator[Profile]:
    return (
        profile
        for profile in profiles
        if profile.is_called(header) and profile.mostly(_DEGREES.fullmatch)
    )


def _date_columns(header: str, _: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the columns of dates with such a header, but for any that is mostly empty."""
    dated = [
        profile
        for profile in profiles
        if profile.is_called(header)
        and not profile.is_called(clues.EDIT_HEADER)
        and profile.has(is_date)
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
