"""The Curb Data Specification: zones that never overlap, each with the ids of its policies."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import shapely

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_json
from kerbwork._base.text import comma_list, from_epoch_minutes, phrase
from kerbwork._importers.kerb_rules import rules
from kerbwork._importers.kerb_rules.rules import Inventory, Rule, Span

_HALF_A_DAY_MS = 12 * 60 * 60 * 1000
_FOR_EVERYONE = {"", "car", "parking"}


def _listed(content: Any, what: str) -> list[Any] | None:
    holder = content.get("data", content) if isinstance(content, dict) else None
    found = holder.get(what) if isinstance(holder, dict) else None
    return found if isinstance(found, list) else None


def is_cds(content: Any) -> bool:
    return _listed(content, "zones") is not None


def read_cds(path: Path, content: Mapping[str, Any], at: list[int]) -> Inventory:
    """`at` gets the row that is being read."""
    zones, found = _listed(content, "zones") or [], Inventory([], [], {})
    policies = _policies(path, content)
    if missing := sorted(
        {own for zone in zones for own in zone["curb_policy_ids"]} - policies.keys()
    ):
        cause = phrase("its zones name policies that are not at hand: {}", comma_list(missing, 3))
        remedy = "Save the feed's /curbs/policies beside it, under a name with the word policies"
        raise InputError(Fault(path.name, cause, remedy))
    for row, zone in enumerate(zones, start=1):
        at[:] = [row]
        use = rules.use_of(
            rule for own in zone["curb_policy_ids"] for rule in _rules(policies[own])
        )
        spaces, metres_a_space = (
            zone.get("num_spaces"),
            rules.METRES_A_SPACE.get(zone.get("parking_angle")),
        )
        if not spaces and metres_a_space and zone.get("length"):
            spaces = zone["length"] / 100 / metres_a_space
        times = rules.times_of([use] if use else [])
        found.records.append({"id": zone["curb_zone_id"], "spaces": spaces or None, **times})
        found.shapes.append(shapely.force_2d(shapely.geometry.shape(zone["geometry"])))
        if _is_over(zone):
            found.left_out[row] = phrase("zones that have ended")
        elif use is None:
            found.left_out[row] = rules.NEVER_USED
    return found


def _policies(path: Path, content: Mapping[str, Any]) -> dict[str, Any]:
    beside = [own for own in sorted(path.parent.glob("*.json")) if "polic" in own.name.lower()]
    every = [_listed(own, "policies") for own in (*map(read_json, beside), content)]
    return {policy["curb_policy_id"]: policy for own in every for policy in own or ()}


def _is_over(dated: Mapping[str, Any]) -> bool:
    return bool(dated.get("end_date")) and dated["end_date"] / 1000 <= clock.now().timestamp()


def _rules(policy: Mapping[str, Any]) -> Iterator[Rule]:
    timed = [own for own in policy.get("time_spans") or () if own]
    spans = [_span(own) for own in timed or [{}] if not _is_over(own)]
    for rule in policy["rules"]:
        for_everyone = _FOR_EVERYONE.issuperset(rule.get("user_classes") or ())
        has_terms = bool(
            rule.get("max_stay") or any(own.get("rate") for own in rule.get("rate") or ())
        )
        yield Rule(
            float(policy["priority"]), rule["activity"].lower(), spans, for_everyone, has_terms
        )


def _span(span: Mapping[str, Any]) -> Span:
    times = span.get("time_of_day_start"), span.get("time_of_day_end")
    season = ",".join(rules.MONTHS[month - 1] for month in sorted(span.get("months") or ()))
    if span.get("end_date"):
        # Both are midnights in a zone that is not stated, and the end is that after the last day.
        first = (
            span["start_date"] + _HALF_A_DAY_MS
            if span.get("start_date")
            else 1000 * clock.now().timestamp()
        )
        moments = first, span["end_date"] - _HALF_A_DAY_MS
        season = "-".join(rules.dated(from_epoch_minutes(own / 60_000).date()) for own in moments)
    is_period = span.get("designated_period") and not span.get("designated_period_except")
    is_to_come = span.get("start_date", 0) / 1000 > clock.now().timestamp()
    occasional = bool(span.get("days_of_month") or is_period or is_to_come)
    return Span(rules.week_from(span.get("days_of_week"), [times]), season, occasional)
