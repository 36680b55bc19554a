"""Read public arc routing files: CARPLIB, MCARPLIB, and those with dump sites and shifts."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Self

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.files import read_text
from kerbwork._base.text import counted, quoted
from kerbwork._planners.cover.loading.infeasibility import with_left_out
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Facility, Problem, Task, make_default_shifts
from kerbwork._streets.driving import build_road_network
from kerbwork._streets.network import build_network
from kerbwork._tables.rows import Street

_NUMBER = "[0-9]{1,9}"
_ENDS = rf"\(\s*(?P<tail>-?{_NUMBER})\s*,\s*(?P<head>-?{_NUMBER})\s*\)"
_OPTIONAL_LINK = re.compile(rf"{_ENDS}\s*coste?\s+(?P<cost>{_NUMBER})")
_REQUIRED_LINK = re.compile(
    rf"{_ENDS}"
    rf"(?:\s*serv_cost\s+(?P<service_cost>{_NUMBER}))?"
    rf"\s*(?:trav_cost|coste?)\s+(?P<cost>{_NUMBER})"
    rf"\s*demanda?\s+(?P<demand>{_NUMBER})"
)
_ENGLISH_KEYS = {"CAPACIDAD": "CAPACITY", "DEPOSITO": "DEPOT"}
_RECORDED_OPTIONS = ("trucks", "capacity", "shift_min", "partial")
_ALLOWED_OPTIONS = {*_RECORDED_OPTIONS, "even_out", "compact"}
_MAX_TOTAL_COST = 10**8
"""The most that all links may cost together. The search keeps distances in 32 bits."""


def read_benchmark(path: Path, given: Mapping[str, object]) -> Problem:
    """Return a benchmark file's problem, with the options that were `given`.

    A task's id is its position among the required links, counted from 1.
    """
    for name in given.keys() - _ALLOWED_OPTIONS:
        raise InputError(
            Fault(OPTIONS_SOURCE, f"{name} does not apply to a benchmark file", "Drop it")
        )
    settings = CoverOptions().overridden(**given)
    file = _BenchmarkFile(path)
    (depot_name,) = file.read_nodes("DEPOT", allow_several=False)
    capacity = file.read_number("CAPACITY")
    dump_cost = file.read_number("DUMPING_COST", 0)
    has_dumps = "DUMPING_SITES" in file.headers or "MAX_TRIP" in file.headers
    dump_names = file.read_nodes("DUMPING_SITES", allow_several=True) if has_dumps else []
    if not file.required_links:
        raise file.error("there is no required link")
    if sum(street.drive_min or 0 for street in file.streets) > _MAX_TOTAL_COST:
        raise file.error(f"the links cost over {_MAX_TOTAL_COST:,} in all")

    network = build_network(file.streets, settings)
    roads = build_road_network(network, settings.overridden(u_turn_min=0))
    tasks = [
        Task(str(number), street, roads.allowed_ways(street, "either"), service_cost, demand)
        for number, (street, service_cost, demand) in enumerate(file.required_links, start=1)
    ]
    depot = Facility(depot_name, network.node_index[depot_name], dump_cost)
    max_route_cost = file.read_number("MAX_TRIP", math.inf)
    problem = Problem(
        name=path.stem,
        notices=tuple(file.miscount_notices()),
        settings=settings,
        variant="benchmark",
        roads=roads,
        tasks=tasks,
        shifts=make_default_shifts(depot, settings, capacity, max_route_cost),
        has_unlimited_fleet=settings.trucks is None,
        dumps=[Facility(name, network.node_index[name], dump_cost) for name in dump_names],
        recorded_options={name: given[name] for name in _RECORDED_OPTIONS if name in given},
    )
    return with_left_out(problem)


class _Header(NamedTuple):
    """A `_Header` is the value of a `KEY : value` line."""

    line_number: int
    value: str


class _Section(NamedTuple):
    """A `_Section` says what kind of links one of the file's lists holds."""

    is_required: bool
    is_one_way: bool

    @classmethod
    def from_key(cls, key: str) -> Self:
        """Return the section that a key such as `LIST_NOREQ_ARCS` or `REQ_EDGES` is about."""
        return cls("NOREQ" not in key, "ARCS" in key)


class _RequiredLink(NamedTuple):
    """A `_RequiredLink` is a row of the file that becomes a task."""

    street: int
    """Its index among all the file's links."""
    service_cost: int
    demand: int


class _BenchmarkFile:
    """Parse a benchmark file into its headers and its links."""

    def __init__(self, path: Path) -> None:
        self.headers: dict[str, _Header] = {}
        self.streets: list[Street] = []
        self.required_links: list[_RequiredLink] = []
        self._name = path.name
        self._line_number = 1
        self._row_counts: Counter[_Section] = Counter()
        section = None
        for number, line in enumerate(map(str.strip, read_text(path).splitlines()), start=1):
            if not line.strip("-"):
                continue
            self._line_number = number
            key, colon, value = (part.strip() for part in line.partition(":"))
            if line.startswith("(") and section is not None:
                self._add_link(line, section)
            elif not colon:
                raise self.error(f"expected `KEY : value` or a link, not {quoted(line)}")
            elif "LIST" in key:
                section = _Section.from_key(key)
            else:
                self.headers[_ENGLISH_KEYS.get(key, key)] = _Header(number, value)

    def _add_link(self, line: str, section: _Section) -> None:
        """Add a row's link as a street, whose length and times are all the link's cost."""
        match = (_REQUIRED_LINK if section.is_required else _OPTIONAL_LINK).fullmatch(line)
        if match is None:
            wanted = "its costs and demand" if section.is_required else "its cost"
            raise self.error(f"expected a link with {wanted}, not {quoted(line)}")
        tail = str(int(match["tail"]))
        head = str(int(match["head"]))
        cost = int(match["cost"])
        if section.is_required:
            service_cost = int(match["service_cost"] or cost)
            link = _RequiredLink(len(self.streets), service_cost, int(match["demand"]))
            self.required_links.append(link)
        street_id = str(len(self.streets) + 1)
        self.streets.append(
            Street(self._line_number, street_id, tail, head, cost, cost, cost, section.is_one_way)
        )
        self._row_counts[section] += 1

    def read_number(self, key: str, default: float | None = None) -> float:
        """Return a header's whole number. The header is required unless there is a `default`."""
        if key not in self.headers and default is not None:
            return default
        line_number, value = self._required_header(key)
        if not re.fullmatch(_NUMBER, value):
            raise self.error(f"{key} cannot be {quoted(value)}", line_number)
        return int(value)

    def read_nodes(self, key: str, allow_several: bool) -> list[str]:
        """Return the nodes that a header names, each of which must be the end of some link."""
        line_number, value = self._required_header(key)
        known_nodes = {end for street in self.streets for end in (street.tail, street.head)}
        names = [name.strip() for name in value.split(",")] if allow_several else [value]
        for name in names:
            if name not in known_nodes:
                raise self.error(f"{key} is {quoted(name)}, at which no link ends", line_number)
        return names

    def miscount_notices(self) -> list[str]:
        """Return a notice for each header that miscounts its rows.

        Some published files have such headers, so the rows are trusted.
        """
        notices = []
        for key, (line_number, value) in self.headers.items():
            if not (re.search("EDGE|ARCS|ARISTAS", key) and "REQ" in key):
                continue
            row_count = self._row_counts[_Section.from_key(key)]
            if str(row_count) != value:
                notices.append(
                    f"{self._name}, line {line_number}: {key} is {value},"
                    f" but there are {counted(row_count, 'row')}."
                )
        return notices

    def _required_header(self, key: str) -> _Header:
        if key not in self.headers:
            raise self.error(f"the file ends without a line for {key}")
        return self.headers[key]

    def error(self, cause: str, line_number: int | None = None) -> InputError:
        """Return the error for a fault on a line, which by default is the last one read."""
        source = f"{self._name}, line {line_number or self._line_number}"
        remedy = "Check that the file is whole, and a benchmark for this planner"
        return InputError(Fault(source, cause, remedy))
