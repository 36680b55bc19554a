"""Find the records in GeoJSON, or in the JSON that an open data portal exports."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from kerbwork._base.faults import Fault, InputError

WGS84 = "EPSG:4326"

_MAX_DEPTH = 3
_KEYS_OF_DESCRIPTIONS = ("fields", "meta", "links", "facet_groups", "columns")
"""A list under one of these keys describes the records, and does not hold them."""
_PATHS_TO_TOTALS = (("nhits",), ("total_count",), ("result", "total"), ("numberMatched",))
"""Opendatasoft, CKAN and WFS say under these keys how many rows there are in all."""
_KEYS_OF_COLUMNS = ("properties", "attributes", "fields")
"""A record may keep its columns under one of these keys."""


class Records(NamedTuple):
    """`Records` are the rows of a JSON file."""

    rows: Sequence[Mapping[str, object]]
    shapes: Any = None
    """The geometry of each row, if the file is a layer."""
    crs: str | None = None


def find_records(path: Path, content: Any) -> Records:
    """Return the features of a layer, or a list of records. Raise `InputError` if it is neither."""
    is_one_feature = get_nested(content, "type") == "Feature"
    features = [content] if is_one_feature else get_nested(content, "features")
    if _is_list_of_objects(features):
        geometries = [json.dumps(_force_2d(feature.get("geometry"))) for feature in features]
        shapes = shapely.from_geojson(geometries, on_invalid="ignore") if geometries else []
        crs = get_nested(content, "crs", "properties", "name") or WGS84
        return Records(list(map(_properties, features)), shapes, str(crs))
    lists = list(_lists_of_objects(content, _MAX_DEPTH))
    if len(lists) == 1:
        return Records(list(map(_flattened, lists[0])))
    cause = "it is neither GeoJSON nor a list of records"
    raise InputError(Fault(path.name, cause, "Export it as CSV, or as GeoJSON"))


def _lists_of_objects(content: Any, depth: int) -> Iterator[list[dict[str, Any]]]:
    """Yield each list of objects that lies at most `depth` keys down."""
    if _is_list_of_objects(content):
        yield content
    elif isinstance(content, dict) and depth:
        for key, value in content.items():
            if key not in _KEYS_OF_DESCRIPTIONS:
                yield from _lists_of_objects(value, depth - 1)


def is_cut_short(content: Any, row_count: int) -> bool:
    """Return whether a server's answer says that there are more rows than it holds."""
    totals = (get_nested(content, *keys) for keys in _PATHS_TO_TOTALS)
    return bool(
        get_nested(content, "exceededTransferLimit")
        or get_nested(content, "properties", "exceededTransferLimit")
        or any(isinstance(total, int) and total > row_count for total in totals)
    )


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """Return a record with a column for each value a level down, named like `planned.start`."""
    for key in _KEYS_OF_COLUMNS:
        if isinstance(record.get(key), dict):
            outer = {name: value for name, value in record.items() if name != key}
            record = record[key] | outer
    inner = {
        f"{name}.{inner_name}": inner_value
        for name, value in record.items()
        if isinstance(value, dict) and "coordinates" not in value
        for inner_name, inner_value in value.items()
    }
    return record | inner


def _is_list_of_objects(content: Any) -> bool:
    return isinstance(content, list) and all(isinstance(item, dict) for item in content)


def _force_2d(geojson: Any) -> Any:
    """Return a GeoJSON geometry, or a part of one, without heights, measures or `bbox`."""
    if isinstance(geojson, dict):
        return {key: _force_2d(value) for key, value in geojson.items() if key != "bbox"}
    if not isinstance(geojson, list):
        return geojson
    is_position = bool(geojson) and isinstance(geojson[0], int | float)
    return geojson[:2] if is_position else list(map(_force_2d, geojson))


def get_nested(content: Any, *keys: str) -> Any:
    """Return the value at a path of keys in parsed JSON, or None if the path does not exist."""
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    """Return a feature's properties, with its id as one more."""
    properties = feature.get("properties", feature.get("attributes"))
    if not isinstance(properties, dict):
        properties = {}
    if "id" not in feature:
        return properties
    # An id that is a number is usually just the feature's position.
    header = "feature id" if isinstance(feature["id"], str) else "feature number"
    return {**properties, header: feature["id"]}


def keys_of(records: Sequence[Mapping[str, object]]) -> list[str]:
    """Return every key that any of the records has, in order of first appearance."""
    return list(dict.fromkeys(key for record in records for key in record))
