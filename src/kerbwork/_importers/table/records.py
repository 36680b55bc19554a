"""What an import can say of a table of records, so that a person can catch a misreading."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from kerbwork._base.arrays import Floats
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
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.network import Columns
from kerbwork._importers.table.new_kerbs import kerbs_file_with, kerbs_shown
from kerbwork._streets.matching import NO_MATCH, KerbMatcher, streets_without_kerbs
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.dates_and_times import DateTimeParser
from kerbwork._tables.cells.values import BadValueError, ValueStyle
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.schema import Schema

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_THURSDAY = 3  # 1 January 1970
_BAR = 20
_SMALL_HOURS = 6
_MORE_AT_NIGHT = 0.08


def timeline(times: Floats) -> list[str]:
    """The first and the last, and bars by hour beside bars by weekday."""
    first, last = (f"{from_epoch_minutes(t):%a %Y-%m-%d %H:%M}" for t in (times.min(), times.max()))
    by_hour = np.bincount((times // 60 % 24).astype(int), minlength=24)
    by_day = np.bincount(((times // MINUTES_PER_DAY + _THURSDAY) % 7).astype(int), minlength=7)
    used = np.flatnonzero(by_hour)
    hours = _bars([f"{hour:02}:00" for hour in range(24)], by_hour)[used[0] : used[-1] + 1]
    pairs = zip_longest(
        [phrase("By hour"), *hours], [phrase("By weekday"), *_bars(_WEEKDAYS, by_day)], fillvalue=""
    )
    return [
        phrase("From {} to {}", first, last),
        *(f"  {left:<40}{right}".rstrip() for left, right in pairs),
    ]


def _bars(labels: Sequence[str], counts: Any) -> list[str]:
    lengths = np.ceil(_BAR * counts / counts.max()).astype(int)
    width = len(f"{counts.max():,}")
    bars = zip(labels, counts, lengths, strict=True)
    return [f"{label} {count:>{width},} {'#' * length}" for label, count, length in bars]


def doubt_zone(source: str, cells: list[Cell], style: ValueStyle, doubts: FaultCollector) -> None:
    """Times that were local already end up in the night when they are moved to the city's zone."""
    if not style.timezone or style.clock_times:
        return
    sample, at_night = cells[:: len(cells) // 2000 + 1], []
    for own in (style._replace(clock_times=True), style):
        parse: Any = DateTimeParser().parser("time", set(sample), own)
        try:
            at_night.append(
                sum(parse(cell) % MINUTES_PER_DAY < 60 * _SMALL_HOURS for cell in sample)
            )
        except BadValueError:
            return
    if at_night[1] - at_night[0] > _MORE_AT_NIGHT * len(sample):
        share = f"{at_night[1] / len(sample):.0%}"
        cause = phrase(
            "moved to {}, {} of the records start in the small hours", style.timezone, share
        )
        remedy = phrase("If their times are local already, use {}", mention("clock_times", True))
        doubts.add(source, cause, remedy)


def count_known_ids(draft: Draft, values: Columns, home: Case) -> None:
    targets: dict[str, Schema[Any]] = {"kerb": rows.KERBS, "meter": rows.METERS}
    for name in targets.keys() & values.keys():
        table = home.optional_table(targets[name])
        if table and (known := table.ids_in("id")) is not None:
            known |= frozenset(rows.kerb_numbers(table.rows) if name == "kerb" else ())
            ids = Counter(filter(None, values[name]))
            draft.tally.found[phrase("rows that match a {}", name)] += sum(
                ids[own] for own in known
            )
            if unknown := [quoted(own) for own, _ in ids.most_common() if own not in known]:
                draft.tally.notices.append(
                    phrase("Not in {}, so of no use: {}.", table.source, comma_list(unknown, 5))
                )


def match_offences(draft: Draft, values: Columns, home: Case, add_kerbs: bool) -> bool:
    """Count those with coordinates that match a kerb. False if the case has no streets for that."""
    network = read_network(home) if home.has(rows.STREETS) else None
    table = home.optional_table(rows.KERBS)
    if not (network and network.plane) or (table and table.rows and not table.is_complete):
        return False
    axes = ("lon", "lat") if network.plane.geographic else ("x", "y")
    if not values.keys() >= set(axes):
        return False
    east, north, minutes = (np.array(values[name], float) for name in (*axes, "time"))
    placed = np.isfinite(east + north) & [not own for own in values.get("kerb", [""] * len(east))]
    points, minutes = network.plane.metres(np.c_[east, north][placed]), minutes[placed]
    kerbs = sorted(table.rows if table else [], key=lambda kerb: natural_key(kerb.id))
    tally, traffic, reach_m = draft.tally, home.settings.traffic, home.settings.match_m
    matcher = KerbMatcher(network, kerbs, traffic)
    matches = matcher.match(points, minutes, reach_m)
    taken = {kerb.id for kerb in kerbs}
    if add_kerbs and (added := list(kerbs_shown(network, matcher, matches, taken, traffic))):
        draft.amended |= kerbs_file_with(home, added)
        tally.assumed["kerbs added where the offences show parking"] = len(added)
        if home.has(rows.CRITICALITY):
            tally.notices.append(
                phrase("The new kerbs are not in the criticality table. Remove or renew it.")
            )
        matcher = KerbMatcher(network, [*kerbs, *added], traffic)
        matches = matcher.match(points, minutes, reach_m)

    tally.found["rows that match a kerb"] += int((matches.kerb != NO_MATCH).sum())
    if astray := int((matches.street == NO_MATCH).sum()):
        tally.found[
            phrase(
                "rows over {} m from every street, which count for no kerb", format_number(reach_m)
            )
        ] = astray
    if where := streets_without_kerbs(network, matcher, matches):
        lost = int(((matches.street != NO_MATCH) & (matches.kerb == NO_MATCH)).sum())
        told = phrase("There is no kerb for {}: {}.", counted(lost, "offence"), where)
        advice = phrase("{} {} makes kerbs there.", told, mention("add_kerbs", True))
        tally.notices.append(told if add_kerbs else advice)
    return True
