"""Tell which table a file most likely holds, from its name, its headers and its values."""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from kerbwork._base.text import slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.coordinates import find_geometry_column, parse_shapes
from kerbwork._importers.table.profiles import (
    Profile,
    has_words,
    is_date,
    profile_column,
    split_words,
)
from kerbwork._importers.table.rosters import weekday_columns
from kerbwork._importers.table.sources import Source, guess_header
from kerbwork._tables import rows
from kerbwork._tables.cells.dates_and_times import is_date_alone
from kerbwork._tables.columns.headers import matching_header_indices
from kerbwork._tables.columns.time_columns import is_date_or_time_header

_KEYWORD_PREFIXES = {
    "offences": """ticket violation citation offence offense fine pcn multa infrac denuncia bussgeld
        tatbestand tatort verwarn boete sanzion contraven""",
    "meters": "meter parquimetro horod paystation parcomet parkschein parkeerautom parkautom borne",
    "kerbs": """kerb curb space bay blockface plaza lugar vaga stationnement estacionam aparcam
        stellpl parkpl parkeervak parkeerpl stalli""",
    "streets": """street road arterial centerline centreline rua calle eixo strasse strade straten
        voie logradouro""",
    "shifts": "shift rota roster turno escala",
    "inspections": "inspection visit fiscaliza",
    "collections": "collection recolha coleta recauda",
    "bases": "base stop paragem paragens",
    "depots": "depot deposito",
}
"""A word with one of these prefixes, in a file's name or headers, suggests that table."""
_SERVICE_IN_FILE_NAME = re.compile(
    r"(^|_)(sweep|snow|plow|plough|waste|varr|limpez|limpiez|barrid)"
)
"""A file with such a name lists streets to serve, and not the city's streets or kerbs."""
_WORKS_IN_FILE_NAME = re.compile(
    r"(?<!en)closure|road_?work|baustelle|sperrung|travaux|chantier|obras|cortes|cantieri|wegenwerk"
)
_PARKING = re.compile("park(?!way)[a-z_]|sosta", re.IGNORECASE)
_FILE_NAME_KEYWORD_SCORE = 5
_MAX_COLUMNS_OF_A_BARE_LIST = 5
"""A list of places with no more columns is taken for meters, if nothing suggests otherwise."""
_MIN_TIMES_OF_RECORDS = 20
"""A column with this many different times suggests that each row is an event."""
_MAX_SHAPES_READ = 5000
_MIN_SHARE_AT_JUNCTIONS = 0.4
_MAX_HEADER_KEYWORD_SCORE = 3
"""Each header with a keyword scores 1, up to this total."""
_IGNORE_KEYWORDS_IN_HEADERS = ("streets", "bases")
"""The keywords of these tables also appear in any address, so they count only in a file's name."""
_COMMON_COLUMNS = {"id", "name", "street", "date", "lon", "lat", "x", "y"}
"""Most files have these columns, so they say nothing about the table."""
_NEVER_GUESSED = (
    "closures",
    "nodes",
    "addresses",
    "scenery",
    "tasks_done",
    "districts",
    "import_choices",
)
"""Nearly any file has the columns of these tables, so they are recognised only by name."""
_MIN_DISTRICT_WIDTH_M = 150
_MAX_DEGREES = 180
_M_PER_DEGREE = 111_000
_PLACE_HEADER = re.compile(
    r"(^|_)(x|y|lat|lon|lng|latitude?|longitude?|easting|node|wkt|geom\w*|coord\w*|address|location"
    r"|street|morada|rua|calle|direccion|endereco|strasse|straat|adresse)($|_)"
)
_PREFERRED_IN_A_TIE = ("meters", "offences", "shifts")
_TABLE_COUNT_BY_COLUMN = Counter(
    column.name for schema in rows.SCHEMAS.values() for column in schema.columns
)


def likeliest_table(file: Path, source: Source) -> str:
    """Return the table that a file's shapes, dates and words suggest, or "" if that is doubtful."""
    header = guess_header(source)
    columns = zip(header, source.grid.columns, strict=False)
    profiles = [profile_column(name, cells[1:]) for name, cells in columns]
    shapes = _shapes_of(source)
    has_places = len(shapes) > 0 or _has_places(header)
    scores = _word_scores(file, header)
    has_lines = (shapely.get_dimensions(shapes) == 1).any()
    names_another = any(_has_keyword(table, file.stem) for table in ("meters", "offences"))
    if _SERVICE_IN_FILE_NAME.search(slug(file.stem)) and not (
        names_another or _holds_areas(shapes)
    ):
        return "tasks"
    if _WORKS_IN_FILE_NAME.search(slug(file.stem)):
        return "closures"
    if _holds_areas(shapes):
        return "districts"
    if has_places and _has_periods(profiles) and max(scores.values()) < _FILE_NAME_KEYWORD_SCORE:
        return "closures"
    if has_lines:
        has_kerbs_words = scores["kerbs"] > scores["streets"] + 1 or any(
            map(_PARKING.search, header)
        )
        is_parking = bool(_PARKING.search(file.stem))
        if _has_junctions(shapes):
            is_parking &= not _has_keyword("streets", file.stem)
        else:
            is_parking |= has_kerbs_words
        return "kerbs" if is_parking else "streets"
    if len(shapes) and (shapely.get_dimensions(shapes) == 2).all():
        return "kerbs"
    if not has_places and _is_roster(header):
        scores["shifts"] += _FILE_NAME_KEYWORD_SCORE
    if has_places and any(map(_holds_moments, profiles)):
        scores["offences"] += 1
    # Meters replace those that the case has, so they are guessed only from a file that places them.
    if not (has_places or _file_name_score("meters", file)):
        del scores["meters"]
    best = max(scores, key=scores.__getitem__)
    if best == "meters" and not any(_has_keyword(best, name) for name in (file.stem, *header)):
        own_headers = set(header) - source.added_headers
        return best if len(own_headers) <= _MAX_COLUMNS_OF_A_BARE_LIST else ""
    return best if scores[best] else ""


def _word_scores(file: Path, header: list[str]) -> dict[str, float]:
    """Score each table by its columns, and by keywords in the file's name and headers."""
    # Of equal scores `max` takes the first, so the preferred tables go in first.
    scores = dict.fromkeys(_PREFERRED_IN_A_TIE, 0.0) | _column_scores(header)
    for table in _KEYWORD_PREFIXES:
        scores[table] = scores.get(table, 0) + _file_name_score(table, file)
        scores[table] += _header_keyword_score(table, header)
    return scores


def _shapes_of(source: Source) -> Any:
    """Return a layer's shapes, or else the first of those in a column."""
    shapes = source.shapes
    if shapes is None:
        columns = [cells[1:_MAX_SHAPES_READ] for cells in source.grid.columns]
        shapes, _ = parse_shapes(find_geometry_column(columns) or [], is_lon_first=False)
    return np.array([shape for shape in shapes if shape is not None], object)


def _has_junctions(lines: Any) -> bool:
    """Return whether many lines end where two others do, as streets do and kerbs do not."""
    parts = shapely.get_parts(lines)
    ends = shapely.get_coordinates([shapely.get_point(parts, index) for index in (0, -1)])
    _, counts = np.unique(ends, axis=0, return_counts=True)
    return bool(counts[counts > 2].sum() > _MIN_SHARE_AT_JUNCTIONS * len(ends))


def _has_periods(profiles: list[Profile]) -> bool:
    """Return whether rows have a first and a last date, and some words about closing."""
    dated = [profile for profile in profiles if profile.mostly(is_date)]
    has_ends = all(
        any(profile.is_called(end) for profile in dated)
        for end in (clues.START_HEADER, clues.END_HEADER)
    )
    return has_ends and any(profile.has(partial(has_words, clues.CLOSED)) for profile in profiles)


def _holds_moments(profile: Profile) -> bool:
    """Return whether a column gives many different dates with times of day, as tickets do."""
    return (
        len(profile.counts) >= _MIN_TIMES_OF_RECORDS
        and not profile.is_called(clues.EDIT_HEADER)
        and profile.mostly(lambda value: is_date(value) and not is_date_alone(value))
    )


def _has_places(header: list[str]) -> bool:
    """Return whether a file has a header for coordinates or an address."""
    return any(map(_PLACE_HEADER.search, (slug(split_words(name)) for name in header)))


def _is_roster(header: list[str]) -> bool:
    """Return whether a file names people, and has their shifts' ends or a column for each day."""
    words = [slug(name).replace("_", " ") for name in header]

    def has(pattern: str) -> bool:
        return any(re.search(pattern, name) for name in words)

    has_times = (has(clues.START_HEADER) and has(clues.END_HEADER)) or len(
        weekday_columns(header)
    ) > 1
    return has(clues.PERSON_HEADER) and has_times


def _holds_areas(shapes: Any) -> bool:
    """Return whether a layer's shapes are mostly polygons far larger than any parking bay."""
    if not len(shapes):
        return False
    is_in_degrees = np.abs(shapely.total_bounds(shapes)).max() <= _MAX_DEGREES
    widths = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    return bool(np.median(widths) * (_M_PER_DEGREE if is_in_degrees else 1) > _MIN_DISTRICT_WIDTH_M)


def _column_scores(header: list[str]) -> dict[str, float]:
    """Score each table whose required columns are in the header. Rarer columns score more."""
    scores = {}
    has_dates = any(map(is_date_or_time_header, header))
    for schema in rows.SCHEMAS.values():
        present = {
            column.name
            for column in schema.columns
            if matching_header_indices(schema, column.name, header)
        }
        if "time" in schema.column_names and present - _COMMON_COLUMNS and has_dates:
            present.add("time")
        # An import makes up the ids that a file lacks.
        required = {column.name for column in schema.columns if column.required} - {"id"}
        if schema.name not in _NEVER_GUESSED and required <= present:
            rarity = sum(2 / _TABLE_COUNT_BY_COLUMN[name] for name in present - _COMMON_COLUMNS)
            scores[schema.name] = rarity + len(required)
    return scores


def _file_name_score(table: str, file: Path) -> int:
    return _FILE_NAME_KEYWORD_SCORE if _has_keyword(table, file.stem) else 0


def _header_keyword_score(table: str, header: list[str]) -> int:
    if table in _IGNORE_KEYWORDS_IN_HEADERS:
        return 0
    return min(sum(_has_keyword(table, name) for name in header), _MAX_HEADER_KEYWORD_SCORE)


def _has_keyword(table: str, name: str) -> bool:
    prefixes = tuple(_KEYWORD_PREFIXES[table].split())
    return any(word.startswith(prefixes) for word in split_words(name).split())
