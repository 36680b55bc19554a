"""What a file of any name holds: a map, a whole case, or one of the tables."""

import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import shapely

from kerbwork._base.faults import FaultCollector, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.text import slug
from kerbwork._importers.table.sources import Source, read_source
from kerbwork._tables import rows
from kerbwork._tables.case import table_name
from kerbwork._tables.cells.values import text
from kerbwork._tables.columns.headers import meaning
from kerbwork._tables.files.crew_sheets import crew_sheet
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook

MAP, CASE = "map", "case"

_MAP = re.compile(rb'^.{0,20}OSMHeader|<osm[\s>]|"elements"\s*:|^\x1f\x8b|^BZh', re.DOTALL)
_TELLING_WORDS = {
    "offences": "ticket violation citation offence offense fine pcn multa infrac denuncia",
    "meters": "meter parquimetro horod paystation",
    "kerbs": "kerb curb space bay blockface plaza lugar vaga",
    "streets": "street road arterial centerline centreline rua calle eixo",
    "shifts": "shift rota roster turno escala",
    "inspections": "inspection visit fiscaliza",
    "collections": "collection recolha coleta recauda",
    "bases": "base stop paragem paragens",
    "depots": "depot deposito",
}
"""How words begin that give a table away, in a file's name or its headers."""
_IN_ANY_FILE = ("streets", "bases")
"""Their words are also those of any address, so they count only in a file's name."""
_IN_MOST_FILES = {"id", "name", "street", "date", "lon", "lat", "x", "y"}
_ONLY_BY_NAME = ("closures", "nodes", "addresses", "scenery", "tasks_done")
"""Nearly any file would pass for one of these."""
_WHEN_IN_DOUBT = ("meters", "offences", "shifts")
"""These win a tie."""
_TABLES_WITH = Counter(own.name for schema in rows.SCHEMAS.values() for own in schema.columns)


def guess_contents(file: Path, encoding: str | None = None) -> str:
    """`MAP`, `CASE`, or a table's name. Raises InputError if the file cannot be read at all."""
    if _MAP.search(read_bytes(file, 1000)):
        return MAP
    if sheet := crew_sheet(file):
        return sheet.table
    named = [name for name in map(table_name, _parts(file)) if name in rows.SCHEMAS]
    if file.suffix.lower() == ".toml" or len(set(named)) > 1:
        return CASE
    if table_name(file.stem) in rows.SCHEMAS or named:
        return table_name(file.stem) if table_name(file.stem) in rows.SCHEMAS else named[0]
    source = read_source(
        file, "kerbs", next(iter(sheets_of(file)), None), encoding, FaultCollector()
    )
    return "kerbs" if source.sided else _likeliest(file, source)


def sheets_of(file: Path) -> Sequence[str]:
    with suppress(InputError):
        return Workbook(file).sheets if file.suffix.lower() in WORKBOOK_SUFFIXES else []
    return []


def _parts(file: Path) -> Sequence[str]:
    if file.suffix.lower() == ".zip":
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
            return [Path(name).stem for name in archive.namelist()]
    return sheets_of(file)


def header_of(source: Source) -> list[str]:
    """The first of the top rows that hold the most words."""
    top = [[text(cell).strip() for cell in row] for row in source.grid.top] or [[]]
    words = [sum(any(map(str.isalpha, cell)) for cell in set(row)) for row in top]
    words[0] += 1
    return top[words.index(max(words))]


def _likeliest(file: Path, source: Source) -> str:
    header, merit = header_of(source), dict.fromkeys(_WHEN_IN_DOUBT, 0.0)
    for schema in rows.SCHEMAS.values():
        found = {column.name for column in schema.columns if meaning(schema, column.name, header)}
        required = {column.name for column in schema.columns if column.required}
        # An import makes up the ids that a file lacks.
        if schema.name not in _ONLY_BY_NAME and required - {"id"} <= found:
            merit[schema.name] = sum(2 / _TABLES_WITH[name] for name in found - _IN_MOST_FILES)
            merit[schema.name] += len(required - {"id"})
    for table, beginnings in _TELLING_WORDS.items():
        pattern = re.compile(rf"(^|_)({'|'.join(beginnings.split())})")
        headers = 0 if table in _IN_ANY_FILE else sum(bool(pattern.search(slug(h))) for h in header)
        in_name = bool(pattern.search(slug(file.stem)))
        merit[table] = merit.get(table, 0) + 5 * in_name + min(headers, 3)
    if source.shapes is not None and (shapely.get_dimensions(source.shapes) == 1).any():
        return "kerbs" if merit["kerbs"] > merit["streets"] + 1 else "streets"
    return max(merit, key=merit.__getitem__)
