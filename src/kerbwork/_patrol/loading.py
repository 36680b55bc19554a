"""From a case's tables to a patrol problem."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kerbwork._arrays import Floats
from kerbwork._patrol.problem import Base, Kerb, Problem, Shift
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.snapping import refuse_unknown_nodes, snap_to_nodes
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Table
from kerbwork._tables.sectors import with_sectors
from kerbwork._tables.spans import Span, read_spans
from kerbwork._text import counted, figure, listed, natural

_GIVE_CHECK_MIN = "Give the minutes that checking takes, here or in the kerbs table"


def load_problem(case: Case) -> Problem:
    """Raises InputError with every fault in the tables that patrols need."""
    network = read_network(case)
    kerb_table = case.required(rows.KERBS, needs=("street", "pattern"))
    kerbs = sorted(with_sectors(case, kerb_table.rows), key=lambda kerb: natural(kerb.id))
    notices: list[str] = []
    if case.optional(rows.CRITICALITY):
        hourly = _tabled_needs(case, kerbs)
    else:
        hourly = _estimated_needs(case, kerb_table.source, kerbs, notices)
    bases = _bases(case, network)
    shifts = _shifts(case, replace(kerb_table, rows=kerbs))
    case.faults.raise_any()
    assert network

    problem = Problem(
        case.name,
        (*map(str, case.doubts), *notices),
        case.settings,
        case.files,
        case.flags("walk_m_per_min"),
        network,
        [Kerb(k.id, network.street_index[k.street], k.pattern, k.sector, k.side) for k in kerbs],
        bases,
        shifts,
        *hourly,
    )
    return replace(problem, notices=(*problem.notices, *_unreachable(problem)))


def _tabled_needs(case: Case, kerbs: Sequence[rows.Kerb]) -> Floats:
    """[criticality | check_min | recovery_h, kerb, hour]."""
    table = case.required(rows.CRITICALITY)
    index = {kerb.id: number for number, kerb in enumerate(kerbs)}
    found, untimed = [], []
    for row in table.rows:
        if (kerb := index.get(row.kerb)) is None:
            continue
        check_min = kerbs[kerb].check_min if row.check_min is None else row.check_min
        if check_min is None:
            untimed.append(row.row)
        found.append((kerb, row.hour, row.criticality, check_min, row.recovery_h or 0))
    if untimed and "check_min" in table.cells:
        case.faults.add(table.source, "check_min is empty", _GIVE_CHECK_MIN, untimed)
    elif untimed:
        case.faults.add(table.source, "there is no column check_min", _GIVE_CHECK_MIN)
    columns = np.array(found, float).reshape(-1, 5).T
    hourly = np.full((3, len(kerbs), 24), np.nan)
    hourly[:, columns[0].astype(int), columns[1].astype(int)] = columns[2:]
    return hourly


def _estimated_needs(
    case: Case, source: str, kerbs: Sequence[rows.Kerb], notices: list[str]
) -> Floats:
    """The same array, from the cars expected at each kerb."""
    if unsized := [kerb.row for kerb in kerbs if kerb.spaces is None]:
        cause = "spaces is missing, and there is no criticality table"
        case.faults.add(source, cause, "Give each kerb's spaces, or add that table", unsized)
    per_car = case.settings.check_min_per_car
    hourly = np.zeros((3, len(kerbs), 24))
    for number, kerb in enumerate(kerbs):
        cars = (kerb.spaces or 0) * (1 if kerb.occupancy is None else kerb.occupancy)
        check_min = cars * per_car if kerb.check_min is None else kerb.check_min
        hourly[:2, number] = [[cars], [check_min]]

    notice = "There is no criticality table, so a kerb is worth spaces × occupancy in every hour."
    if unknown := sum(kerb.occupancy is None for kerb in kerbs):
        notice += f" Occupancy is missing for {counted(unknown, 'kerb')}, taken as full."
    if any(kerb.check_min is None for kerb in kerbs):
        notice += f" Without check_min, a car takes {figure(per_car)} min."
    notices.append(notice)
    return hourly


def _bases(case: Case, network: Network | None) -> list[Base]:
    """The usable bases, with the shortest ride where several share a node."""
    table = case.required(rows.BASES)
    refuse_unknown_nodes(case, table.source, table.rows)
    if network is None:
        return []
    nodes = snap_to_nodes(case, table.source, table.rows, network, network.on_foot)
    on_foot = set(network.on_foot.tolist())
    found = [(node, row) for node, row in zip(nodes, table.rows, strict=True) if node is not None]
    usable = [Base(node, row.access_min, row.name) for node, row in found if node in on_foot]
    if stranded := [row.row for node, row in found if node not in on_foot]:
        cause = "the base is not used" if usable else "there is no usable base"
        (case.doubts if usable else case.faults).add(
            table.source,
            f"{cause}: all streets at the node are closed to walkers",
            "Choose a node on a street whose access is all or walk",
            stranded,
        )
    return sorted({base.node: base for base in sorted(usable, reverse=True)}.values())


def _shifts(case: Case, kerbs: Table[rows.Kerb]) -> list[Shift]:
    table = case.required(rows.SHIFTS)
    sectors = {"", *(kerb.sector for kerb in kerbs.rows)}
    for row in table.rows:
        if kerbs.whole and row.sector not in sectors:
            cause = "sector is unknown: no kerb has it"
            case.faults.add(table.source, cause, "Correct or clear it", [row.row], row.sector)
    sector_of = {row.row: row.sector for row in table.rows}
    times = (Span(row.officer, row.start, row.end, row.row) for row in table.rows)
    spans = read_spans(case, table.source, times, "an officer")
    return [Shift(span.who, span.start, span.end, sector_of[span.row]) for span in spans]


def _unreachable(problem: Problem) -> list[str]:
    by_obstacle = defaultdict(list)
    for number, kerb in enumerate(problem.kerbs):
        if obstacle := problem.obstacle(number):
            by_obstacle[obstacle].append(kerb.id)
    return [
        f"Left out, being {obstacle}: {counted(len(ids), 'kerb')} ({listed(ids, 50)})."
        for obstacle, ids in by_obstacle.items()
    ]
