"""Describe and check imported records, so that a person can see if they have been misread."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.faults import FaultCollector
from kerbwork._base.mentions import mention
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    comma_list,
    counted,
    format_number,
    from_epoch_minutes,
    natural_key,
    phrase,
    quoted,
)
from kerbwork._importers.summary import Tally
from kerbwork._importers.table.draft import Columns, Draft, axis_names
from kerbwork._importers.table.new_kerbs import infer_kerbs, kerbs_file_with
from kerbwork._streets.matching import (
    NO_MATCH,
    KerbMatcher,
    Matches,
    describe_streets_without_kerbs,
)
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.dates_and_times import DateTimeParser
from kerbwork._tables.cells.values import BadValueError, ValueStyle
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.schema import Schema

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday.
_MAX_BAR_LENGTH = 20  # characters
_NIGHT_ENDS_MIN = 6 * 60
_MAX_SHIFT_INTO_NIGHT = 0.08
"""A time zone is suspect if it raises the share of records before 06:00 by more than this."""
_MAX_TIMES_SAMPLED = 2000
_MAX_FORM_MIN = 5
_MIN_SHARE_OF_FORMS = 0.9
"""If this share of the records last no longer than a form takes, none is a sensor's."""


def draw_timeline(times: Floats) -> list[str]:
    """Return lines of text with the first and last time, and bar charts by hour and by weekday.

    Times are in minutes since 1970.
    """
    first = f"{from_epoch_minutes(times.min()):%a %Y-%m-%d %H:%M}"
    last = f"{from_epoch_minutes(times.max()):%a %Y-%m-%d %H:%M}"
    hours = (times // 60 % 24).astype(int)
    weekdays = ((times // MINUTES_PER_DAY + _EPOCH_WEEKDAY) % 7).astype(int)
    hour_labels = [f"{hour:02}:00" for hour in range(24)]
    hour_bars = _draw_bars(hour_labels, np.bincount(hours, minlength=24))
    by_hour = [phrase("By hour"), *hour_bars[hours.min() : hours.max() + 1]]
    by_weekday = [phrase("By weekday"), *_draw_bars(_WEEKDAYS, np.bincount(weekdays, minlength=7))]
    lines = [phrase("From {} to {}", first, last)]
    for left, right in zip_longest(by_hour, by_weekday, fillvalue=""):
        lines.append(f"  {left:<40}{right}".rstrip())
    return lines


def _draw_bars(labels: Sequence[str], counts: Ints) -> list[str]:
    lengths = np.ceil(_MAX_BAR_LENGTH * counts / counts.max()).astype(int)
    width = len(f"{counts.max():,}")
    bars = zip(labels, counts, lengths, strict=True)
    return [f"{label} {count:>{width},} {'#' * length}" for label, count, length in bars]


def warn_about_time_zone(
    source: str, cells: list[Cell], style: ValueStyle, warnings: FaultCollector
) -> None:
    """Warn if converting the times to the city's zone moves many of them into the night.

    That happens when times that are marked as UTC were local already.
    """
    if not style.timezone or style.clock_times:
        return
    sample = cells[:: len(cells) // _MAX_TIMES_SAMPLED + 1]
    try:
        at_night_as_written = _count_at_night(sample, style._replace(clock_times=True))
        at_night_converted = _count_at_night(sample, style)
    except BadValueError:
        return
    if at_night_converted - at_night_as_written > _MAX_SHIFT_INTO_NIGHT * len(sample):
        share = f"{at_night_converted / len(sample):.0%}"
        cause = phrase(
            "moved to {}, {} of the records start in the small hours", style.timezone, share
        )
        remedy = phrase("If their times are local already, use {}", mention("clock_times", True))
        warnings.add(source, cause, remedy)


def _count_at_night(cells: list[Cell], style: ValueStyle) -> int:
    parse: Any = DateTimeParser().parser("time", set(cells), style)
    return sum(parse(cell) % MINUTES_PER_DAY < _NIGHT_ENDS_MIN for cell in cells)


def drop_ends_of_forms(draft: Draft, columns: Columns) -> None:
    """Leave out a column `ended` that only says when an officer's form was closed.

    With it, each ticket would pass for a sensor's record of a very short offence.
    """
    if "ended" not in columns or not draft.layout.find_header("start"):
        return
    durations_min = np.array(columns["ended"], float) - np.array(columns["time"], float)
    if np.mean(durations_min < _MAX_FORM_MIN) >= _MIN_SHARE_OF_FORMS:
        del columns["ended"]
        header = draft.layout.origins.pop("ended")
        draft.tally.notices.append(
            phrase(
                "Does {} say when each offence ended? It is only minutes after the start, so it is "
                "taken as the end of a form, and not used. If it does, give {}.",
                quoted(header),
                mention("columns", {"ended": header}),
            )
        )


def count_known_ids(tally: Tally, columns: Columns, case: Case) -> None:
    """Count the records whose kerb or meter is in the case, and list the ids that are not."""
    schemas: dict[str, Schema[Any]] = {"kerb": rows.KERBS, "meter": rows.METERS}
    for name in sorted(schemas.keys() & columns.keys()):
        table = case.optional_table(schemas[name])
        known_ids = table.ids_in("id") if table else None
        if not table or known_ids is None:
            continue
        if name == "kerb":
            # A record may name one of the bays that were merged into a kerb.
            known_ids |= frozenset(rows.kerb_index_by_id(table.rows))
        counts = Counter(filter(None, columns[name]))
        known_count = sum(counts[known_id] for known_id in known_ids)
        tally.found[phrase("rows that match a {}", name)] += known_count
        unknown = [quoted(value) for value, _ in counts.most_common() if value not in known_ids]
        if unknown:
            tally.notices.append(
                phrase("Not in {}, so of no use: {}.", table.source, comma_list(unknown, 5))
            )


def match_offences(draft: Draft, columns: Columns, case: Case, add_kerbs: bool) -> bool:
    """Match offences to kerbs by their coordinates, and report how many match.

    With `add_kerbs`, first add kerbs where the offences show parking. Return False, having done
    nothing, if the offences or the streets lack coordinates, or the kerbs table is faulty.
    """
    network = read_network(case) if case.has(rows.STREETS) else None
    table = case.optional_table(rows.KERBS)
    if not (network and network.plane) or (table and table.rows and not table.is_complete):
        return False
    east_name, north_name = axis_names(network.plane.geographic)
    if east_name not in columns or north_name not in columns:
        return False
    east = np.array(columns[east_name], float)
    north = np.array(columns[north_name], float)
    lacks_kerb = [not kerb_id for kerb_id in columns.get("kerb", [""] * len(east))]
    needs_match = np.isfinite(east + north) & lacks_kerb
    points = network.plane.to_metres(np.c_[east, north][needs_match])
    times = np.array(columns["time"], float)[needs_match]

    kerbs = sorted(table.rows if table else [], key=lambda kerb: natural_key(kerb.id))
    driving_side = case.settings.traffic
    max_distance_m = case.settings.match_m
    matcher = KerbMatcher(network, kerbs, driving_side)
    matches = matcher.match(points, times, max_distance_m)
    if add_kerbs:
        ids_in_use = {kerb.id for kerb in kerbs}
        if new_kerbs := list(infer_kerbs(network, matcher, matches, ids_in_use, driving_side)):
            _add_kerbs_to_case(draft, case, new_kerbs)
            matcher = KerbMatcher(network, [*kerbs, *new_kerbs], driving_side)
            matches = matcher.match(points, times, max_distance_m)

    _count_matches(draft.tally, matches, max_distance_m)
    if street_names := describe_streets_without_kerbs(network, matcher, matches):
        count = int(((matches.street != NO_MATCH) & (matches.kerb == NO_MATCH)).sum())
        notice = phrase("There is no kerb for {}: {}.", counted(count, "offence"), street_names)
        if not add_kerbs:
            notice = phrase("{} {} makes kerbs there.", notice, mention("add_kerbs", True))
        draft.tally.notices.append(notice)
    return True


def _add_kerbs_to_case(draft: Draft, case: Case, new_kerbs: Sequence[rows.Kerb]) -> None:
    draft.amended_files |= kerbs_file_with(case, new_kerbs)
    draft.tally.assumed["kerbs added where the offences show parking"] = len(new_kerbs)
    if case.has(rows.CRITICALITY):
        draft.tally.notices.append(
            phrase("The new kerbs are not in the criticality table. Remove or renew it.")
        )


def _count_matches(tally: Tally, matches: Matches, max_distance_m: float) -> None:
    tally.found["rows that match a kerb"] += int((matches.kerb != NO_MATCH).sum())
    if off_street_count := int((matches.street == NO_MATCH).sum()):
        description = phrase(
            "rows over {} m from every street, which count for no kerb",
            format_number(max_distance_m),
        )
        tally.found[description] = off_street_count
