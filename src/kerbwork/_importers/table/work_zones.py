"""Read a feed of road works in the Work Zone Data Exchange format (WZDx) as closures."""

from collections.abc import Mapping
from typing import Any

from kerbwork._base.text import phrase

_NOT_CLOSED = phrase("works that leave a lane open, and detours")


def is_work_zone_feed(content: Any) -> bool:
    """Return whether parsed JSON is a WZDx feed, in version 3 or 4."""
    has_info = isinstance(content, dict) and content.keys() & {"feed_info", "road_event_feed_info"}
    return bool(has_info) and isinstance(content.get("features"), list)


def as_closures(feed: Mapping[str, Any]) -> tuple[dict[str, Any], dict[int, str]]:
    """Return a feed as GeoJSON with the columns of closures, and why some rows are left out."""
    features = []
    left_out = {}
    for row, feature in enumerate(feed["features"], start=1):
        event = _object_in(feature, "properties")
        event = event | _object_in(event, "core_details")
        names = event.get("road_names") or [event.get("road_name")]
        geometry = _object_in(feature, "geometry")
        # Where the path of the works is not known, a feed gives their two ends.
        if geometry.get("type") == "MultiPoint" and len(geometry.get("coordinates") or ()) > 1:
            geometry = geometry | {"type": "LineString"}
        properties = {
            "street": names[0] if isinstance(names, list) else names,
            "date": event.get("start_date"),
            "until": event.get("end_date"),
        }
        features.append({"properties": properties, "geometry": geometry})
        if event.get("vehicle_impact") != "all-lanes-closed" or event.get("event_type") == "detour":
            left_out[row] = _NOT_CLOSED
    return {"features": features}, left_out


def _object_in(content: Any, key: str) -> dict[str, Any]:
    value = content.get(key) if isinstance(content, dict) else None
    return value if isinstance(value, dict) else {}
