"""CurbLR: each feature puts rules on some metres of one side of a street, and features overlap."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import shapely
from shapely.ops import substring

from kerbwork._base.clock import today
from kerbwork._base.text import phrase
from kerbwork._importers.kerb_rules import rules
from kerbwork._importers.kerb_rules.rules import Inventory, Rule, Span, Use


class _Feature(NamedTuple):
    row: int
    since_m: float
    until_m: float
    rules: list[Rule]


def is_curblr(content: Any) -> bool:
    features = content.get("features") if isinstance(content, dict) else None
    first = features[0] if isinstance(features, list) and features else None
    properties = first.get("properties") if isinstance(first, dict) else None
    return isinstance(properties, dict) and properties.keys() >= {"location", "regulations"}


def read_curblr(content: Mapping[str, Any], at: list[int]) -> Inventory:
    """Each metre goes to the first feature that holds it. `at` gets the row that is being read."""
    ranks = [name.lower() for name in (content.get("manifest") or {}).get("priorityHierarchy", ())]
    found, sides = Inventory([], [], {}), defaultdict(list)
    locations = [feature["properties"]["location"] for feature in content["features"]]
    for row, (feature, location) in enumerate(
        zip(content["features"], locations, strict=True), start=1
    ):
        at[:] = [row]
        found.shapes.append(shapely.force_2d(shapely.geometry.shape(feature["geometry"])))
        found.records.append(
            {"side": location["sideOfStreet"].lower(), "hours": "", "no_parking": ""}
        )
        since_m = location.get("shstLocationStart", location.get("shstLocationSt"))
        if since_m is None or found.shapes[-1].geom_type != "LineString":
            found.left_out[row] = phrase("signs with no stretch of kerb")
            continue
        own = [_rule(regulation, ranks) for regulation in feature["properties"]["regulations"]]
        ends = sorted((float(since_m), float(location["shstLocationEnd"])))
        sides[location["shstRefId"], found.records[-1]["side"]].append(
            _Feature(row, ends[0], ends[1], own)
        )

    for features in sides.values():
        at[:] = [features[0].row]
        claimed = defaultdict(list)
        for since_m, until_m, over, use in _metres(features):
            if use:
                claimed[over[0]].append((since_m, until_m, use))
            for row in over:
                found.left_out[row] = (
                    phrase("rows whose metres count under another")
                    if use
                    else found.left_out.get(row, rules.NEVER_USED)
                )
        for feature in features:
            if feature.row in claimed:
                _keep(found, feature, claimed[feature.row], locations[feature.row - 1])
            else:
                found.left_out.setdefault(feature.row, phrase("signs with no stretch of kerb"))
    return found


def _metres(features: Sequence[_Feature]) -> Iterator[tuple[float, float, list[int], Use | None]]:
    """Each stretch on which the rules do not change, with the rows that lie over it."""
    for since_m, until_m in pairwise(
        sorted({end for f in features for end in (f.since_m, f.until_m)})
    ):
        if over := [f for f in features if f.since_m <= since_m and until_m <= f.until_m]:
            use = rules.use_of(rule for feature in over for rule in feature.rules)
            yield since_m, until_m, [feature.row for feature in over], use


def _keep(
    found: Inventory,
    feature: _Feature,
    parts: Sequence[tuple[float, float, Use]],
    location: Mapping[str, Any],
) -> None:
    at, length_m = feature.row - 1, feature.until_m - feature.since_m
    shares = [[(end - feature.since_m) / length_m for end in part[:2]] for part in parts]
    found.shapes[at] = shapely.MultiLineString(
        [substring(found.shapes[at], *own, normalized=True) for own in shares]
    )
    found.left_out.pop(feature.row)
    uses = [use for *_, use in parts]
    found.records[at] |= rules.times_of(uses)
    if metres_a_space := rules.METRES_A_SPACE.get(location.get("baysAngle", "")):
        found.records[at]["spaces"] = (
            sum(until - since for since, until, _ in parts) / metres_a_space
        )


def _rule(regulation: Mapping[str, Any], ranks: Sequence[str]) -> Rule:
    """Version 1.1 ranks by the manifest's list of categories, and 1.0 by a number."""
    rule, timed = regulation["rule"], [own for own in regulation.get("timeSpans") or () if own]
    category = str(rule.get("priorityCategory", "")).lower()
    rank = ranks.index(category) if category in ranks else regulation.get("priority", len(ranks))
    classes = [own for own in regulation.get("userClasses") or () if any(own.values())]
    is_limited = "paid" in category or (timed and "free" not in category)
    has_terms = bool(rule.get("payment") or rule.get("maxStay") or is_limited)
    spans = [span for own in timed or [{}] for span in _spans(own)]
    return Rule(float(rank), rule["activity"].lower(), spans, not classes, has_terms)


def _spans(span: Mapping[str, Any]) -> Iterator[Span]:
    days = span.get("daysOfWeek") or {}
    times = [(own["from"], own.get("to", own.get("until"))) for own in span.get("timesOfDay") or ()]
    week = rules.week_from(days.get("days"), times)
    periods = (
        own.get("apply", "").startswith("only") for own in span.get("designatedPeriods") or ()
    )
    some_days = (
        days.get("occurrencesInMonth")
        or days.get("occurrences_in_month")
        or span.get("daysOfMonth")
    )
    occasional = bool(some_days) or any(periods)
    for dates in span.get("effectiveDates") or [None]:
        if dates is None:
            yield Span(week, "", occasional)
        elif season := _season(dates["from"], dates.get("to", dates.get("until"))):
            yield Span(week, season, occasional)


def _season(since: str, until: str) -> str:
    """From dates like 04-01, for every year, or like 2026-04-01; '' if it is over."""
    first, last = (datetime.date.fromisoformat(f"2000-{own}"[-10:]) for own in (since, until))
    if len(since) < 10:
        return "-".join(rules.dated(own)[5:] for own in (first, last))
    return "" if last < today(None) else f"{rules.dated(first)}-{rules.dated(last)}"
