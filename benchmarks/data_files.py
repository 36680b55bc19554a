"""Read the CSV files of cases and benchmark sets, without using Kerbwork's own readers."""

import csv
from pathlib import Path


def read_rows(path: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV file as dicts."""
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def best_known(data: Path, folder: str) -> list[tuple[Path, float]]:
    """Return each benchmark file in a folder like "cover/egl", with its best known objective."""
    root = data / "benchmarks"
    return [
        (root / row["file"], float(row["best_known"]))
        for row in read_rows(root / "best-known.csv")
        if row["file"].startswith(f"{folder}/")
    ]
