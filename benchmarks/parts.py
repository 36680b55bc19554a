"""Parse a benchmark's flags, and print each of its parts as a Markdown table."""

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

Row = Sequence[object]


class Part(NamedTuple):
    """A `Part` is one table of a benchmark, which `--only` can pick by name."""

    header: Sequence[str]
    measure_rows: Callable[[argparse.Namespace], Iterable[Row]]
    """The function that takes the parsed flags, and yields each row as it is measured."""


def make_parser(description: str | None, part_names: Sequence[str]) -> argparse.ArgumentParser:
    """Return a parser of the flags that most benchmarks take."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and benchmarks/")
    parser.add_argument("--only", nargs="+", choices=part_names, default=part_names)
    parser.add_argument("--seeds", type=int, default=3)
    return parser


def run_parts(description: str | None, parts: Mapping[str, Part]) -> None:
    """Measure the parts that the command line asks for, and print each row as it comes."""
    parser = make_parser(description, list(parts))
    parser.add_argument("--referee", type=Path, help="a script that scores INPUT PLAN_JSON again")
    options = parser.parse_args()
    for name in options.only:
        print("\n" + markdown_table(parts[name].header, []), end="", flush=True)
        for row in parts[name].measure_rows(options):
            print(_markdown_line(row), end="", flush=True)


def markdown_table(header: Row, rows: Iterable[Row]) -> str:
    """Return a table as Markdown, with a line break after each line."""
    rule = ["---"] * len(header)
    return "".join(map(_markdown_line, [header, rule, *rows]))


def whole_numbers(*figures: float) -> list[str]:
    """Return each figure as a cell like 12,345."""
    return [f"{figure:,.0f}" for figure in figures]


def _markdown_line(cells: Row) -> str:
    return f"| {' | '.join(map(str, cells))} |\n"
