"""Choose the questions that each table raises."""

from collections.abc import Collection, Iterator
from typing import Any

from kerbwork._base.mentions import Mention, mention, reword_options
from kerbwork._base.text import quoted, slug
from kerbwork._importers.options import TableOptions
from kerbwork._importers.table import clues
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.kept_choices import filtered_header
from kerbwork._importers.table.kerb_matching import ON_NO_SIDE
from kerbwork._importers.table.profiles import profile_unused_columns
from kerbwork._importers.table.questions import places, rows_that_count, times, traffic
from kerbwork._importers.table.street_columns import CROSS_STREET_COLUMNS
from kerbwork._importers.table.street_rows import SCHEMAS_ON_STREETS
from kerbwork._tables import rows
from kerbwork._tables.columns.vocabulary import COORDINATE_COLUMNS
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.schema import Schema

_TABLES_OF_PLACES = (rows.STREETS, rows.KERBS, rows.METERS, rows.TASKS, rows.CLOSURES)
"""The rows of these are about no person, so the values of any column may be shown."""


def ask_questions(draft: Draft, schema: Schema[Any], options: TableOptions) -> Iterator[str]:
    """Yield the questions that a draft's kept rows raise, and that the options leave open."""

    def with_present_filters(advised: Mention) -> str:
        """Add the filters in use to an advised one, which would otherwise take their place."""
        if advised.option == "where" and isinstance(advised.value, list):
            return mention("where", [*options.where, *advised.value])
        return advised

    questions = list(_questions(draft, schema, {*options.columns, *options.values}))
    if schema in _TABLES_OF_PLACES:
        shown = " ".join(questions)
        filtered = set(map(filtered_header, options.where))
        others = [
            profile
            for profile in profile_unused_columns(draft.layout)
            if quoted(profile.header) not in shown and slug(profile.header) not in filtered
        ]
        questions += rows_that_count.about_other_kinds(others)
    for question in questions:
        yield reword_options(question, with_present_filters)


def _questions(draft: Draft, schema: Schema[Any], settled: Collection[str]) -> Iterator[str]:
    layout = draft.layout
    profiles = profile_unused_columns(layout)
    row_count = len(layout.row_numbers)
    known = {*layout.named, *settled}
    if schema is rows.OFFENCES:
        profiles = [one for one in profiles if not one.is_called(clues.PERSONAL_HEADER)]
        yield from rows_that_count.about_kinds_of_offence(profiles, row_count)
        yield from rows_that_count.about_marks(profiles, row_count, clues.NOT_A_TICKET)
    elif schema is rows.CLOSURES:
        yield from rows_that_count.about_marks(profiles, row_count, clues.CALLED_OFF)
        yield from rows_that_count.about_partial_closures(profiles, row_count)
        yield from times.about_closure_dates(layout, profiles, known)
    elif schema.name not in RECORD_SCHEMAS:
        yield from rows_that_count.about_use(profiles, row_count)
        yield from rows_that_count.about_end_dates(profiles, row_count)
    if schema is rows.STREETS:
        yield from rows_that_count.about_marks(
            profiles, row_count, clues.NOT_A_STREET, clues.STREET_CLASS_HEADER
        )
        if "oneway" not in settled:
            yield from traffic.about_one_way_streets(layout, profiles)
        yield from traffic.about_limits_on_trucks(profiles)
    has_shapes = "places" in layout.notes or not known.isdisjoint(COORDINATE_COLUMNS)
    if schema in SCHEMAS_ON_STREETS and not has_shapes and known.isdisjoint(CROSS_STREET_COLUMNS):
        yield from places.about_cross_streets(profiles)
    if "hours" in schema.column_names:
        yield from times.about_hours(layout, profiles, is_settled="hours" in settled)
    if schema is rows.TASKS and "priority" not in known:
        yield from rows_that_count.about_priorities(profiles)
    if schema is rows.METERS and "id" not in settled:
        yield from places.about_meter_numbers(layout, profiles)
    if schema is rows.SHIFTS and "date" not in known:
        yield from times.about_dates_in_a_roster(profiles)
    if schema is rows.KERBS:
        if "spaces" not in {*layout.origins, *settled}:
            yield from places.about_spaces(profiles)
        if 2 * draft.tally.assumed[ON_NO_SIDE] > row_count and "side" not in settled:
            yield from places.about_sides(profiles)
        yield from rows_that_count.about_marks(profiles, row_count, clues.BANNED, clues.RULE_HEADER)
        yield from times.about_time_limits(profiles)
