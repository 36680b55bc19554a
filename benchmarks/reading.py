"""Cities' own files, and how reading grows with the rows: python -m benchmarks.reading DATA"""

import random
import tempfile
import time
import tracemalloc
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

import kerbwork
from benchmarks.measure import arguments, measure, print_parts
from kerbwork._jobs.plan import open_case
from kerbwork._tables.rows import COLLECTIONS

TABLES = (
    ("columbus-meters.csv", "meters", {"where": ["METER_STATUS=Operational"]}),
    ("grenoble-meters.json", "meters", {}),
    ("madrid-meters.csv", "meters", {"crs": "EPSG:25830", "where": ["fecha_baja="]}),
    ("madrid-spaces.csv", "kerbs", {"crs": "EPSG:25830"}),
    ("philadelphia-tickets.csv", "offences", {}),
    ("seattle-arterials.shp", "streets", {}),
)


def city_files(options: Namespace) -> Iterator[list[object]]:
    for name, table, flags in TABLES:
        with tempfile.TemporaryDirectory() as case:
            made = kerbwork.import_table(options.data / "city-files" / name, case, table, **flags)
        counts = made.found["rows in the file"], made.found["rows kept"], sum(made.dropped.values())
        yield [name, table, *(f"{count:,}" for count in counts)]


def columbus(options: Namespace) -> Iterator[list[object]]:
    """The city's own meters and streets, with made-up vans and cash."""
    with tempfile.TemporaryDirectory() as folder:
        case, files = Path(folder), options.data / "city-files"
        kerbwork.import_osm(files / "columbus.osm.pbf", case)
        name, table, flags = TABLES[0]
        kerbwork.import_table(
            files / name, case, table, values={"cash": "40"}, overwrite=True, **flags
        )
        (case / "vans.csv").write_text("van,start,end\n1,9:00,15:00\n2,9:00,15:00")
        (case / "depots.csv").write_text("id,lon,lat\ndepot,-83.0125,39.9495")
        plan, *use = measure("collect", case, "--date", "2026-03-04", "--threads", 1)
        stops = sum(len(route["stops"]) for route in plan["routes"])
        yield [f"{figure:,.0f}" for figure in (stops, *use)]


def growth(_: Namespace) -> Iterator[list[object]]:
    """Made-up collections, written the Portuguese way. Time and memory come from separate reads."""
    for suffix, small in ((".csv", 50_000), (".xlsx", 20_000)):
        use = []
        for count in (small, 10 * small):
            with tempfile.TemporaryDirectory() as folder:
                _write_collections(Path(folder, f"collections{suffix}"), count)
                use.append(
                    (
                        min(_seconds_to_read(folder, count) for _ in range(2)),
                        _peak_mb(folder, count),
                    )
                )
        (seconds, peak), (more_seconds, more_peak) = use
        figures = more_seconds, more_seconds / seconds, more_peak, more_peak / peak
        yield [suffix, f"{10 * small:,}", *(f"{figure:.1f}" for figure in figures)]


def _write_collections(path: Path, count: int) -> None:
    rng, rows = random.Random(0), [["Parquímetro", "Data hora", "Valor"]]
    for _ in range(count):
        day, month, hour, minute = (rng.randint(1, top) for top in (28, 12, 23, 59))
        when = f"{day:02}/{month:02}/2025 {hour}h{minute:02}"
        rows.append(
            [f"{rng.randrange(5000):05}", when, f"{rng.randrange(999)},{rng.randrange(99):02} €"]
        )
    if path.suffix == ".csv":
        path.write_text("\n".join(map(";".join, rows)), encoding="cp1252")
        return
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)


def _seconds_to_read(folder: str, count: int) -> float:
    began = time.monotonic()
    assert len(open_case(folder).required_table(COLLECTIONS).rows) == count
    return time.monotonic() - began


def _peak_mb(folder: str, count: int) -> float:
    tracemalloc.start()
    _seconds_to_read(folder, count)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 2**20


PARTS = {
    "city-files": (("File", "As", "Rows in", "Kept", "Reported"), city_files),
    "columbus": (("Stops", "Wall, s", "Peak, MB"), columbus),
    "growth": (("Form", "Rows", "Seconds", "Over a tenth's", "MB", "Over a tenth's"), growth),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
