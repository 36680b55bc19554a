"""Read the Curb Data Specification (CDS), in which zones never overlap and refer to policies."""

import calendar
import datetime
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import is_json, read_bytes, read_json
from kerbwork._base.text import comma_list, from_epoch_minutes, phrase
from kerbwork._importers.kerb_rules.rules import (
    NO_USE_ALLOWED,
    SPACE_LENGTH_M,
    Inventory,
    Rule,
    TimeSpan,
    format_date_range,
    occurrences_of_days,
    resolve_rules,
    runs_past_midnight,
    tidied,
    time_columns,
    week_from,
)
from kerbwork._tables.hours.signs import MONTHS

# CDS gives moments in milliseconds since 1970, and lengths in centimetres.
_MS_PER_S = 1000
_MS_PER_MIN = 60 * _MS_PER_S
_HALF_A_DAY_MS = 12 * 60 * _MS_PER_MIN
_YEAR_MS = 365 * 2 * _HALF_A_DAY_MS
_CM_PER_M = 100
_LISTS = re.compile(rb'"(zones|policies)"\s*:\s*\[')
"""This finds a part of a feed without parsing the file, which may be large or of another kind."""
_GENERAL_USER_CLASSES = {"", "car", "parking"}
"""A rule with only these user classes applies to everyone."""


def is_cds(content: Any) -> bool:
    """Return whether parsed JSON is a CDS feed of zones."""
    return _list_in(content, "zones") is not None


def has_more_pages(content: Mapping[str, Any]) -> bool:
    """Return whether a page of a feed links to a next one."""
    links = content.get("links")
    return isinstance(links, dict) and bool(links.get("next"))


def joined_feed(files: Sequence[Path]) -> dict[str, Any] | None:
    """Return one feed with the zones and policies of some files, or None if they have no zones.

    A server gives zones and policies apart, and each in pages. Files that are not JSON, such as
    those that macOS leaves beside others, are passed over.
    """
    documents = [
        read_json(file) for file in files if is_json(file) and _LISTS.search(read_bytes(file))
    ]
    pages = list(filter(is_cds, documents))
    if not pages:
        return None
    feed: dict[str, Any] = {
        key: [item for document in documents for item in _list_in(document, key) or ()]
        for key in ("zones", "policies")
    }
    if all(map(has_more_pages, pages)):
        feed["links"] = pages[-1]["links"]
    return feed


def read_cds(path: Path, content: Mapping[str, Any], inventory: Inventory) -> None:
    """Fill an inventory with a row for each zone. The policies may be in files beside `path`."""
    zones = _list_in(content, "zones") or []
    policies = _policies_in(content)
    policy_ids = {policy_id for zone in zones for policy_id in zone["curb_policy_ids"]}
    if policy_ids - policies.keys():
        policies = _policies_beside(path) | policies
    if missing := sorted(policy_ids - policies.keys()):
        cause = phrase("its zones name policies that are not at hand: {}", comma_list(missing, 3))
        remedy = (
            "Give the feed's /curbs/policies with it: in one zip, chosen together in the app, or "
            "beside it under a name with the word policies"
        )
        raise InputError(Fault(path.name, cause, remedy))
    for row, zone in enumerate(zones, start=1):
        inventory.current_row = row
        enforcement = resolve_rules(
            rule
            for policy_id in zone["curb_policy_ids"]
            for rule in _parse_policy(tidied(policies[policy_id]))
        )
        spaces = _count_spaces(zone)
        times = time_columns([enforcement] if enforcement else [])
        inventory.records.append({"id": zone["curb_zone_id"], "spaces": spaces, **times})
        inventory.shapes.append(shapely.force_2d(shapely.geometry.shape(zone["geometry"])))
        if _has_ended(zone):
            inventory.left_out[row] = phrase("zones that have ended")
        elif enforcement is None:
            inventory.left_out[row] = NO_USE_ALLOWED


def _list_in(content: Any, key: str) -> list[Any] | None:
    """Return the list under `key`, which may be inside a `data` envelope, or else None."""
    payload = content.get("data", content) if isinstance(content, dict) else None
    items = payload.get(key) if isinstance(payload, dict) else None
    return items if isinstance(items, list) else None


def _policies_in(content: Any) -> dict[str, Any]:
    return {policy["curb_policy_id"]: policy for policy in _list_in(content, "policies") or ()}


def _policies_beside(path: Path) -> dict[str, Any]:
    """Return, by id, the policies in the files beside a feed that have `polic` in their name."""
    policies: dict[str, Any] = {}
    for file in sorted(path.parent.glob("*.json")):
        if "polic" in file.name.lower() and is_json(file):
            policies |= _policies_in(read_json(file))
    return policies


def _count_spaces(zone: Mapping[str, Any]) -> float | None:
    """Return the spaces that a zone states, or that fit its length at its angle, or else None."""
    spaces = zone.get("num_spaces")
    space_m = SPACE_LENGTH_M.get(zone.get("parking_angle", ""))
    if not spaces and space_m and zone.get("length"):
        spaces = zone["length"] / _CM_PER_M / space_m
    return spaces or None


def _has_ended(zone_or_span: Mapping[str, Any]) -> bool:
    end_ms = zone_or_span.get("end_date")
    if not end_ms:
        return False
    return end_ms / _MS_PER_S <= clock.now().timestamp()


def _parse_policy(policy: Mapping[str, Any]) -> Iterator[Rule]:
    """Yield the rules of a policy, which share its priority and its time spans."""
    time_spans = [span for span in policy.get("time_spans") or () if span]
    # An empty time span stands for all times.
    spans = [_parse_time_span(span) for span in time_spans or [{}] if not _has_ended(span)]
    for rule in policy["rules"]:
        is_for_everyone = _GENERAL_USER_CLASSES.issuperset(rule.get("user_classes") or ())
        has_terms = bool(
            rule.get("max_stay") or any(rate.get("rate") for rate in rule.get("rate") or ())
        )
        priority = float(policy["priority"])
        parsed = Rule(priority, rule["activity"], spans, is_for_everyone, has_terms)
        yield parsed
        if parsed.is_general_ban and any(rule.get("user_classes_except", ())):
            # A ban on all but some users is how many feeds reserve a kerb for them.
            yield parsed._replace(activity="parking", is_for_everyone=False)


def _parse_time_span(span: Mapping[str, Any]) -> TimeSpan:
    """Return a time span. One that has not begun overrides no other rule, but its terms count."""
    times = span.get("time_of_day_start"), span.get("time_of_day_end")
    week = week_from(span.get("days_of_week"), [times])
    months = sorted(span.get("months") or ())
    season = ",".join(MONTHS[month - 1] for month in months)
    now_ms = _MS_PER_S * clock.now().timestamp()
    start_ms = span.get("start_date") or 0
    is_lasting = False
    if end_ms := span.get("end_date"):
        # Both dates are midnights in a time zone that is not stated, and the end is the midnight
        # after the last day. Moving half a day inwards gives the right dates in UTC.
        first = _utc_date(start_ms + _HALF_A_DAY_MS if start_ms else now_ms)
        last = _utc_date(end_ms - _HALF_A_DAY_MS)
        is_long = end_ms - now_ms > _YEAR_MS
        if not months:
            season = format_date_range(first, last)
            is_lasting = is_long
        elif not is_long:
            season = _months_between(first, last, months)
            if not season:
                return TimeSpan(np.zeros_like(week))
    is_only_in_period = span.get("designated_period") and not span.get("designated_period_except")
    # A range of dates says by itself when the span begins.
    is_waiting = start_ms > now_ms and (is_lasting or not end_ms)
    is_occasional = bool(span.get("days_of_month") or is_only_in_period or is_waiting)
    occurrences = ""
    if not (is_only_in_period or runs_past_midnight(week)):
        occurrences = occurrences_of_days(span.get("days_of_month", ()))
    return TimeSpan(week, season, is_occasional, is_lasting, occurrences)


def _months_between(first: datetime.date, last: datetime.date, months: Sequence[int]) -> str:
    """Return the days from `first` to `last` that lie in these months, as ranges of dates."""
    ranges = []
    for year, month in itertools.product(range(first.year, last.year + 1), months):
        _, day_count = calendar.monthrange(year, month)
        start = max(first, datetime.date(year, month, 1))
        end = min(last, datetime.date(year, month, day_count))
        if start <= end:
            ranges.append(format_date_range(start, end))
    return ",".join(ranges)


def _utc_date(moment_ms: float) -> datetime.date:
    return from_epoch_minutes(moment_ms / _MS_PER_MIN).date()
