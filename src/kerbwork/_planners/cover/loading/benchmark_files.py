"""Public arc routing files: CARPLIB, MCARPLIB, and those with dump sites and shifts."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_text
from kerbwork._base.text import counted, quoted
from kerbwork._planners.cover.loading.infeasibility import with_obstacles
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Problem, Site, Task, alike_shifts
from kerbwork._streets.driving import build_road_network
from kerbwork._streets.network import network_of
from kerbwork._tables.rows import Street

_NUMBER = r"(-?[0-9]{1,9})"
_COST = r"\s*(?:{})\s+([0-9]{{1,9}})"
_ENDS = rf"\(\s*{_NUMBER}\s*,\s*{_NUMBER}\s*\)"
_PLAIN_ROW = re.compile(_ENDS + _COST.format("coste?"))
_TASK_ROW = re.compile(
    f"{_ENDS}(?:{_COST.format('serv_cost')})?"
    + _COST.format("trav_cost|coste?")
    + _COST.format("demanda?")
)
_SPANISH = {"CAPACIDAD": "CAPACITY", "DEPOSITO": "DEPOT"}
_RECORDED = ("trucks", "capacity", "shift_min", "partial")
_MOST_COST = 10**8


def read_benchmark(path: Path, given: Mapping[str, object]) -> Problem:
    """A task is its 1-based position among the required rows."""
    for name in given.keys() - {*_RECORDED, "even_out", "compact"}:
        raise InputError(Fault("options", f"{name} does not apply to a benchmark file", "Drop it"))
    settings = CoverOptions().overridden(**given)
    file = _File(path)
    (depot,) = file.nodes("DEPOT", several=False)
    capacity, dump_cost = file.number("CAPACITY"), file.number("DUMPING_COST", 0)
    with_dumps = bool(file.heads.keys() & {"DUMPING_SITES", "MAX_TRIP"})
    dumps = file.nodes("DUMPING_SITES", several=True) if with_dumps else []
    if not file.required:
        raise file.error("there is no required link")
    if sum(street.drive_min or 0 for street in file.streets) > _MOST_COST:
        raise file.error(f"the links cost over {_MOST_COST:,} in all")

    network = network_of(file.streets, settings)
    roads = build_road_network(network, settings.overridden(u_turn_min=0))
    tasks = [
        Task(str(number), street, roads.ways(street, "either"), service, demand)
        for number, (street, service, demand) in enumerate(file.required, start=1)
    ]
    home, *sites = (Site(name, network.node_index[name], dump_cost) for name in (depot, *dumps))
    shifts = alike_shifts(home, settings, capacity, file.number("MAX_TRIP", math.inf))
    free = settings.trucks is None
    notices = tuple(file.miscounts())
    problem = Problem(path.stem, notices, settings, "benchmark", roads, tasks, shifts, free, sites)
    recorded = {name: given[name] for name in _RECORDED if name in given}
    return with_obstacles(replace(problem, recorded=recorded))


class _File:
    def __init__(self, path: Path) -> None:
        self._name, self._line = path.name, 1
        self.heads: dict[str, tuple[int, str]] = {}
        self.streets: list[Street] = []
        self.required: list[tuple[int, int, int]] = []
        """Street, service cost and demand."""
        self._rows: Counter[tuple[bool, bool]] = Counter()
        section = None
        for number, line in enumerate(map(str.strip, read_text(path).splitlines()), start=1):
            if not line.strip("-"):
                continue
            self._line = number
            key, colon, value = (part.strip() for part in line.partition(":"))
            if line.startswith("(") and section:
                self._add_link(line, section)
            elif not colon:
                raise self.error(f"expected `KEY : value` or a link, not {quoted(line)}")
            elif "LIST" in key:
                section = _section(key)
            else:
                self.heads[_SPANISH.get(key, key)] = number, value

    def _add_link(self, line: str, section: tuple[bool, bool]) -> None:
        required, oneway = section
        match = (_TASK_ROW if required else _PLAIN_ROW).fullmatch(line)
        if match is None:
            wanted = "its costs and demand" if required else "its cost"
            raise self.error(f"expected a link with {wanted}, not {quoted(line)}")
        tail, head = (str(int(end)) for end in match.groups()[:2])
        cost = int(match[4 if required else 3])
        if required:
            self.required.append((len(self.streets), int(match[3] or cost), int(match[5])))
        name = str(len(self.streets) + 1)
        self.streets.append(Street(self._line, name, tail, head, cost, cost, cost, oneway))
        self._rows[section] += 1

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self.heads and default is not None:
            return default
        line, value = self._head(key)
        if not re.fullmatch("[0-9]{1,9}", value):
            raise self.error(f"{key} cannot be {quoted(value)}", line)
        return int(value)

    def nodes(self, key: str, several: bool) -> list[str]:
        line, value = self._head(key)
        known = {end for street in self.streets for end in (street.tail, street.head)}
        names = [name.strip() for name in value.split(",")] if several else [value]
        for name in names:
            if name not in known:
                raise self.error(f"{key} is {quoted(name)}, at which no link ends", line)
        return names

    def miscounts(self) -> list[str]:
        """Published files have some, so the rows are trusted."""
        return [
            f"{self._name}, line {line}: {key} is {value}, but there are {counted(rows, 'row')}."
            for key, (line, value) in self.heads.items()
            if re.search("EDGE|ARCS|ARISTAS", key) and "REQ" in key
            if str(rows := self._rows[_section(key)]) != value
        ]

    def _head(self, key: str) -> tuple[int, str]:
        if key not in self.heads:
            raise self.error(f"the file ends without a line for {key}")
        return self.heads[key]

    def error(self, cause: str, line: int | None = None) -> InputError:
        remedy = "Check that the file is whole, and a benchmark for this planner"
        return InputError(Fault(f"{self._name}, line {line or self._line}", cause, remedy))


def _section(key: str) -> tuple[bool, bool]:
    """Whether its links are required, and whether they are one-way."""
    return "NOREQ" not in key, "ARCS" in key
