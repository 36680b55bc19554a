"""Read CurbLR, in which each feature puts rules on a stretch of one side of a street.

Features may overlap, so the rules are resolved for each stretch on which they do not change.
"""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import shapely
from shapely.ops import substring

from kerbwork._base.clock import today
from kerbwork._base.text import phrase
from kerbwork._importers.kerb_rules.rules import (
    NO_USE_ALLOWED,
    SPACE_LENGTH_M,
    Enforcement,
    Inventory,
    Rule,
    TimeSpan,
    format_date_range,
    format_month_and_day,
    resolve_rules,
    runs_past_midnight,
    tidied,
    time_columns,
    week_from,
)
from kerbwork._tables.hours.spaces import format_spaces_by_hours

_HAS_NO_LENGTH = phrase("signs with no stretch of kerb")
_COUNTED_ELSEWHERE = phrase("rows whose metres count under another")
_FULL_DATE_LENGTH = len("2026-04-01")


class _Feature(NamedTuple):
    """A `_Feature` is a CurbLR feature, located in metres along a SharedStreets reference."""

    row: int
    """Its position in the file, from 1."""
    start_m: float
    end_m: float
    rules: list[Rule]
    location: Mapping[str, Any]
    """Its `location` property."""


class _Stretch(NamedTuple):
    """A `_Stretch` is a length of kerb on which the rules do not change."""

    start_m: float
    end_m: float
    enforcement: Enforcement


def is_curblr(content: Any) -> bool:
    """Return whether parsed JSON is a CurbLR feed, going by its first feature."""
    features = content.get("features") if isinstance(content, dict) else None
    first = features[0] if isinstance(features, list) and features else None
    properties = first.get("properties") if isinstance(first, dict) else None
    return isinstance(properties, dict) and properties.keys() >= {"location", "regulations"}


def read_curblr(content: Mapping[str, Any], inventory: Inventory) -> None:
    """Fill an inventory from a feed. Each metre of kerb goes to the first feature over it."""
    manifest = content.get("manifest") or {}
    hierarchy = [name.lower() for name in manifest.get("priorityHierarchy", ())]
    locations = [feature["properties"]["location"] for feature in content["features"]]
    features_by_side = defaultdict(list)
    for row, (feature, location) in enumerate(zip(content["features"], locations, strict=True), 1):
        inventory.current_row = row
        shape = shapely.force_2d(shapely.geometry.shape(feature["geometry"]))
        side = location["sideOfStreet"].lower()
        inventory.shapes.append(shape)
        inventory.records.append({"side": side, "hours": "", "no_parking": ""})
        stated_start = location.get("shstLocationStart", location.get("shstLocationSt"))
        if stated_start is None or shape.geom_type != "LineString":
            inventory.left_out[row] = _HAS_NO_LENGTH
            continue
        regulations = tidied(feature["properties"]["regulations"])
        rules = [_parse_regulation(regulation, hierarchy) for regulation in regulations]
        start_m, end_m = sorted((float(stated_start), float(location["shstLocationEnd"])))
        features_by_side[location["shstRefId"], side].append(
            _Feature(row, start_m, end_m, rules, location)
        )

    for features in features_by_side.values():
        inventory.current_row = features[0].row
        _resolve_overlaps(features, inventory)


def _resolve_overlaps(features: Sequence[_Feature], inventory: Inventory) -> None:
    """Share one side of one street among its features, and leave out those that get none of it."""
    stretches_by_row = defaultdict(list)
    reasons: dict[int, str] = {}  # for leaving a row out, if it ends up with no stretch
    ends_m = {end_m for feature in features for end_m in (feature.start_m, feature.end_m)}
    for start_m, end_m in pairwise(sorted(ends_m)):
        covering = [
            feature for feature in features if feature.start_m <= start_m and end_m <= feature.end_m
        ]
        if not covering:
            continue
        enforcement = resolve_rules(rule for feature in covering for rule in feature.rules)
        if enforcement:
            stretches_by_row[covering[0].row].append(_Stretch(start_m, end_m, enforcement))
        for feature in covering:
            if enforcement:
                reasons[feature.row] = _COUNTED_ELSEWHERE
            else:
                reasons.setdefault(feature.row, NO_USE_ALLOWED)
    for feature in features:
        if feature.row in stretches_by_row:
            _fill_row(feature, stretches_by_row[feature.row], inventory)
        else:
            inventory.left_out[feature.row] = reasons.get(feature.row, _HAS_NO_LENGTH)


def _fill_row(feature: _Feature, stretches: Sequence[_Stretch], inventory: Inventory) -> None:
    """Cut a feature's line down to its stretches, and set its times and its spaces."""
    index = feature.row - 1
    length_m = feature.end_m - feature.start_m
    parts = []
    for stretch in stretches:
        start_share = (stretch.start_m - feature.start_m) / length_m
        end_share = (stretch.end_m - feature.start_m) / length_m
        parts.append(substring(inventory.shapes[index], start_share, end_share, normalized=True))
    inventory.shapes[index] = shapely.MultiLineString(parts)
    inventory.records[index] |= time_columns([stretch.enforcement for stretch in stretches])
    # The sizes are in metres, and are scaled to the row's spaces once those are known.
    sizes = ((stretch.end_m - stretch.start_m, stretch.enforcement.hours) for stretch in stretches)
    if spaces_by_hours := format_spaces_by_hours(sizes):
        inventory.records[index]["spaces_by_hours"] = spaces_by_hours
    if space_m := SPACE_LENGTH_M.get(feature.location.get("baysAngle", "")):
        kept_m = sum(stretch.end_m - stretch.start_m for stretch in stretches)
        inventory.records[index]["spaces"] = kept_m / space_m


def _parse_regulation(regulation: Mapping[str, Any], hierarchy: Sequence[str]) -> Rule:
    """Return the rule in a regulation.

    CurbLR 1.1 takes the priority from the manifest's hierarchy of categories, and 1.0 states it.
    """
    rule = regulation["rule"]
    time_spans = [span for span in regulation.get("timeSpans") or () if span]
    category = str(rule.get("priorityCategory", ""))
    if category in hierarchy:
        priority = hierarchy.index(category)
    else:
        priority = regulation.get("priority", len(hierarchy))
    user_classes = [users for users in regulation.get("userClasses") or () if any(users.values())]
    is_limited = "paid" in category or (time_spans and "free" not in category)
    has_terms = bool(rule.get("payment") or rule.get("maxStay") or is_limited)
    # An empty time span stands for all times.
    spans = [parsed for span in time_spans or [{}] for parsed in _parse_time_span(span)]
    return Rule(
        float(priority),
        rule["activity"],
        spans,
        is_for_everyone=not user_classes,
        has_terms=has_terms,
    )


def _parse_time_span(span: Mapping[str, Any]) -> Iterator[TimeSpan]:
    """Yield a span for each range of dates that is not over, or one for all year if none is set."""
    days = span.get("daysOfWeek") or {}
    week = week_from(days.get("days"), [_ends_of(times) for times in span.get("timesOfDay") or ()])
    ordinals = days.get("occurrencesInMonth") or days.get("occurrences_in_month") or ()
    is_irregular = bool(span.get("daysOfMonth")) or any(
        period.get("apply", "").startswith("only") for period in _designated_periods(span)
    )
    occurrences = ""
    if ordinals and not (is_irregular or runs_past_midnight(week)):
        occurrences = f"[{','.join(map(_parse_occurrence, ordinals))}]"
    parsed = TimeSpan(week, is_occasional=is_irregular or bool(ordinals), occurrences=occurrences)
    for dates in span.get("effectiveDates") or [None]:
        if dates is None:
            yield parsed
        elif season := _parse_season(*_ends_of(dates)):
            yield parsed._replace(season=season)


def _parse_occurrence(ordinal: object) -> str:
    """Return an ordinal like 2nd or last as `opening_hours` syntax numbers it."""
    if ordinal == "last":
        return "-1"
    if match := re.fullmatch("([1-5])(st|nd|rd|th)?", str(ordinal)):
        return match[1]
    raise ValueError(phrase("{} is not a week of the month", f"{ordinal!r}"))


def _designated_periods(span: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Yield a span's named periods, which the specification's examples write in several ways."""
    for key, periods in span.items():
        if key.replace("_", "").lower() in ("designatedperiod", "designatedperiods"):
            yield from periods if isinstance(periods, list) else [periods]


def _ends_of(period: Mapping[str, Any]) -> tuple[Any, Any]:
    """Return the start and the end of a period, whose end may be called `to` or `until`."""
    return period["from"], period.get("to", period.get("until"))


def _parse_season(start: str, end: str) -> str | None:
    """Return a range of dates in `opening_hours` syntax, or None if it is over.

    A date is like 2026-04-01, or like 04-01 for every year.
    """
    # A date with no year is given a leap year, so that 02-29 can be read.
    first = datetime.date.fromisoformat(f"2000-{start}"[-_FULL_DATE_LENGTH:])
    last = datetime.date.fromisoformat(f"2000-{end}"[-_FULL_DATE_LENGTH:])
    if len(start) < _FULL_DATE_LENGTH:
        return f"{format_month_and_day(first)}-{format_month_and_day(last)}"
    return None if last < today(None) else format_date_range(first, last)
