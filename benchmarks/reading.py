"""Measure the import of cities' own files, and how reading grows with the number of rows.

Run it as: python -m benchmarks.reading DATA
"""

import random
import tempfile
import time
import tracemalloc
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

import kerbwork
from benchmarks.measure import Usage, measure_plan
from benchmarks.parts import Part, Row, run_parts, whole_numbers
from kerbwork._jobs.plan import open_case
from kerbwork._tables.rows import COLLECTIONS

WORKING_METERS = ["METER_STATUS=Operational"]
"""The condition that keeps the meters of Columbus that are in use."""
CITY_FILES = (
    ("columbus-meters.csv", "meters", {"where": WORKING_METERS}),
    ("grenoble-meters.json", "meters", {}),
    ("madrid-meters.csv", "meters", {"crs": "EPSG:25830", "where": ["fecha_baja="]}),
    ("madrid-spaces.csv", "kerbs", {"crs": "EPSG:25830"}),
    ("philadelphia-tickets.csv", "offences", {}),
    ("seattle-arterials.shp", "streets", {}),
)
"""Each file, the table that it holds, and the options that importing it needs."""


def city_files(options: Namespace) -> Iterator[Row]:
    """Yield how many of each file's rows are kept, and how many are reported as dropped."""
    for name, table, import_options in CITY_FILES:
        file = options.data / "city-files" / name
        with tempfile.TemporaryDirectory() as case:
            summary = kerbwork.import_table(file, case, table, **import_options)
        row_count = summary.found["rows in the file"]
        kept_count = summary.found["rows kept"]
        yield [name, table, *whole_numbers(row_count, kept_count, sum(summary.dropped.values()))]


def columbus(options: Namespace) -> Iterator[Row]:
    """Yield the size of a plan for the city's real meters, with made-up vans and cash."""
    files = options.data / "city-files"
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        kerbwork.import_osm(files / "columbus.osm.pbf", case)
        kerbwork.import_table(
            files / "columbus-meters.csv",
            case,
            "meters",
            values={"cash": "40"},
            where=WORKING_METERS,
            overwrite=True,
        )
        (case / "vans.csv").write_text("van,start,end\n1,9:00,15:00\n2,9:00,15:00")
        (case / "depots.csv").write_text("id,lon,lat\ndepot,-83.0125,39.9495")
        run = measure_plan("collect", case, "--date", "2026-03-04", "--threads", 1)
        stop_count = sum(len(route["stops"]) for route in run.plan["routes"])
        yield whole_numbers(stop_count, run.wall_s, run.peak_mb)


def growth(_: Namespace) -> Iterator[Row]:
    """Yield the time and memory of reading many collections, and their ratios to a tenth's."""
    for suffix, row_count in ((".csv", 500_000), (".xlsx", 200_000)):
        small = _measure_reading(suffix, row_count // 10)
        large = _measure_reading(suffix, row_count)
        time_ratio = large.wall_s / small.wall_s
        memory_ratio = large.peak_mb / small.peak_mb
        figures = (large.wall_s, time_ratio, large.peak_mb, memory_ratio)
        yield [suffix, f"{row_count:,}", *(f"{figure:.1f}" for figure in figures)]


def _measure_reading(suffix: str, row_count: int) -> Usage:
    """Return the better time of two reads, and the memory of a third, since tracing is slow."""
    with tempfile.TemporaryDirectory() as folder:
        _write_collections(Path(folder, f"collections{suffix}"), row_count)
        wall_s = min(_seconds_to_read(folder, row_count) for _ in range(2))
        tracemalloc.start()
        _seconds_to_read(folder, row_count)
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return Usage(wall_s, peak_bytes / 2**20)


def _write_collections(path: Path, row_count: int) -> None:
    """Write made-up collections in the Portuguese way, as a CSV file or a workbook."""
    rng = random.Random(0)
    rows = [["Parquímetro", "Data hora", "Valor"]]
    for _ in range(row_count):
        day = rng.randint(1, 28)
        month = rng.randint(1, 12)
        hour = rng.randint(1, 23)
        minute = rng.randint(1, 59)
        meter = f"{rng.randrange(5000):05}"
        amount = f"{rng.randrange(999)},{rng.randrange(99):02} €"
        rows.append([meter, f"{day:02}/{month:02}/2025 {hour}h{minute:02}", amount])
    if path.suffix == ".csv":
        path.write_text("\n".join(map(";".join, rows)), encoding="cp1252")
        return
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)


def _seconds_to_read(folder: str, row_count: int) -> float:
    began = time.monotonic()
    assert len(open_case(folder).required_table(COLLECTIONS).rows) == row_count
    return time.monotonic() - began


PARTS = {
    "city-files": Part(("File", "As", "Rows in", "Kept", "Reported"), city_files),
    "columbus": Part(("Stops", "Wall, s", "Peak, MB"), columbus),
    "growth": Part(("Form", "Rows", "Seconds", "Over a tenth's", "MB", "Over a tenth's"), growth),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
