"""From a case's tables to a patrol problem."""

import datetime
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import (
    as_phrase,
    comma_list,
    counted,
    format_number,
    natural_key,
    phrase,
    to_epoch_minutes,
)
from kerbwork._planners.patrol.criticality import records
from kerbwork._planners.patrol.criticality.estimate import estimate
from kerbwork._planners.patrol.criticality.records import Events, Records, read_records
from kerbwork._planners.patrol.loading.enforced_hours import Enforcement
from kerbwork._planners.patrol.loading.kerb_values import cars_at, needs_from_spaces, tabled_needs
from kerbwork._planners.patrol.loading.orders import orders_on
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Base, Kerb, Problem, Shift
from kerbwork._planners.patrol.replanning.resume import resumed
from kerbwork._planners.plan_file import read_plan_file
from kerbwork._streets.kerb_finder import KerbFinder
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.snapping import check_nodes_exist, snap_to_nodes
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Table
from kerbwork._tables.sectors import with_sectors
from kerbwork._tables.shift_spans import ShiftSpan, read_shift_spans


def load_problem(case: Case[PatrolOptions]) -> Problem:
    settings = case.settings
    if settings.done and settings.resume_at is None:
        remedy = phrase("Give {} too", mention("resume_at"))
        raise InputError(Fault("options", "there is no time up to which that plan is done", remedy))
    earlier = read_plan_file(settings.done, Plan) if settings.done else None
    if earlier and not case.given_flags("date"):
        settings = settings.overridden(date=earlier.date)
    problem = Tables(case).problem(settings, None)
    if not problem.shifts:
        source = case.required_table(rows.SHIFTS).source
        raise InputError(daily.nobody_works_fault(source, problem.settings.date))
    if settings.resume_at is None:
        return problem
    return resumed(problem, earlier, case.what_happened("patrol", problem.settings.date))


class Tables:
    """A case, read once, from which the problem of any day can be made."""

    def __init__(self, case: Case[PatrolOptions]) -> None:
        self._case, self._notices, self._needs = case, list[str](), None
        network = read_network(case)
        table = case.required_table(rows.KERBS, needs=("street", "pattern"))
        self._kerbs = sorted(with_sectors(case, table.rows), key=lambda kerb: natural_key(kerb.id))
        if assumed := sum(kerb.assumed for kerb in self._kerbs):
            self._notices.append(
                phrase(
                    "{} of the {} are assumed: the map does not say that cars park there.",
                    format_number(assumed),
                    counted(len(self._kerbs), "kerb"),
                )
            )
        if case.has(rows.CRITICALITY) and not case.settings.spaces_only:
            self._needs = tabled_needs(case, self._kerbs)
        elif case.settings.spaces_only or not any(map(case.has, records.TABLES)):
            self._needs = needs_from_spaces(case, table.source, self._kerbs, self._notices)
        self._base_nodes = _base_nodes(case, network)
        self._rota = _rota(case, replace(table, rows=self._kerbs))
        orders, closures = case.optional_table(rows.ORDERS), case.optional_table(rows.CLOSURES)
        self._orders, self._closures = (
            orders.rows if orders else [],
            closures.rows if closures else [],
        )
        self._shifts_on(case.settings.date)  # so that their faults are told with the others
        case.faults.raise_any()
        assert network
        self._network, self._enforcement = network, Enforcement(case, self._kerbs)
        self.almanac = self._enforcement.almanac

    @cached_property
    def _records(self) -> Records:
        found = read_records(self._case, self._kerbs, self._network)
        self._case.faults.raise_any()
        return found

    def __getstate__(self) -> dict[str, object]:
        """Another machine may not have the files, so any records are read before they are sent."""
        if any(map(self._case.has, records.TABLES)):
            with suppress(InputError):
                self.offences()
        return vars(self)

    def offences(self) -> Events:
        return self._records.offences

    def inspections(self) -> Events:
        """For showing, so records with faults count as none."""
        if self._case.has(rows.INSPECTIONS):
            with suppress(InputError):
                return self._records.inspections
        return Events.of([], [])

    def kerb_finder(self) -> KerbFinder:
        return KerbFinder(self._network, self._kerbs, self._case.settings)

    def working_day(self, since: datetime.date) -> datetime.date | None:
        return daily.next_working_day(self._rota, since)

    def _shifts_on(self, date: datetime.date | None) -> list[Shift]:
        own = {row.row: row for row in daily.rows_on_date(self._rota, date)}
        if date is None and daily.varies_by_date(self._rota):
            return []
        times = (ShiftSpan(row.officer, row.start, row.end, row.row) for row in own.values())
        source = self._case.required_table(rows.SHIFTS).source
        spans = read_shift_spans(self._case, source, times, phrase("an officer"))
        return [Shift(span.who, span.start, span.end, own[span.row].sector) for span in spans]

    def _bases_on(self, date: datetime.date | None) -> list[Base]:
        """The usable ones, with the shortest ride where several share a node."""
        table = self._case.required_table(rows.BASES)
        usable = [
            Base(self._base_nodes[row.row], row.access_min, row.name)
            for row in daily.rows_on_date(table.rows, date)
            if row.row in self._base_nodes
        ]
        if not usable:
            self._case.faults.add(table.source, phrase("there is no base on {}", date), "Add it")
        return sorted({base.node: base for base in sorted(usable, reverse=True)}.values())

    def problem(self, settings: PatrolOptions, learnt_before: datetime.date | None) -> Problem:
        """For the settings' date. Records count up to `learnt_before`, or else up to that date."""
        case, network, notices, needs = self._case, self._network, self._notices, self._needs
        by_day = *self._orders, *self._closures, *self._rota, *case.required_table(rows.BASES).rows
        dated = needs is None or self._enforcement.varies or daily.varies_by_date(by_day)
        follows_earlier_days = settings.rise or settings.variety or settings.max_wait_days
        if settings.date is None and (dated or follows_earlier_days):
            date, notice = daily.default_date(self._rota, settings.timezone)
            settings, notices = settings.overridden(date=date), [*notices, notice]
        shifts, bases = self._shifts_on(settings.date), self._bases_on(settings.date)
        case.faults.raise_any()
        closures = daily.closed_on(self._closures, settings.date)
        network = network.with_closed([*settings.closed_streets, *closures])
        learnt_before, offences = learnt_before or settings.date, None
        if needs is None:
            assert settings.date
            assert learnt_before
            made = estimate(
                self._records, self._enforcement, settings, settings.date, learnt_before
            )
            needs, notices = np.array(made[:3]), [*notices, *made.notices]
            offences = made.offences
        past = Events.of([], [])
        if follows_earlier_days and settings.date and case.has(rows.INSPECTIONS):
            past = self._records.before(to_epoch_minutes(settings.date)).inspections
        kerbs = [
            Kerb(k.id, network.street_index[k.street], k.pattern, k.sector, k.side, k.no_parking)
            for k in self._kerbs
        ]
        index = {kerb.id: number for number, kerb in enumerate(kerbs)}
        orders, closed = orders_on(settings.date, self._orders, index, shifts)
        closed[network.closed[[kerb.street for kerb in kerbs]]] = True
        problem = Problem(
            case.name,
            (*case.warnings.messages(), *notices),
            settings,
            network,
            kerbs,
            bases,
            shifts,
            *needs,
            sources=case.files,
            recorded=case.given_flags(*PatrolOptions.recorded())
            | ({"date": str(settings.date)} if dated else {}),
            source=self,
            orders=orders,
            closed=closed,
            enforced=self._enforcement.from_midnight(settings.date),
            past=past,
            learnt_before=learnt_before,
            cars=np.array([cars_at(kerb) for kerb in self._kerbs]),
            offences=offences,
            is_tabled=case.has(rows.CRITICALITY) and not settings.spaces_only,
        )
        is_holiday = settings.date is not None and settings.date in self.almanac
        told = *_unreachable(problem), *_not_enforced(problem, is_holiday)
        return replace(problem, notices=(*problem.notices, *told))


def _base_nodes(case: Case[PatrolOptions], network: Network | None) -> dict[int, int]:
    """By the row of each usable base."""
    table = case.required_table(rows.BASES)
    check_nodes_exist(case, table.source, table.rows)
    if network is None:
        return {}
    nodes = snap_to_nodes(case, table.source, table.rows, network, network.on_foot)
    on_foot = set(network.on_foot.tolist())
    found = [(node, row) for node, row in zip(nodes, table.rows, strict=True) if node is not None]
    usable = {row.row: node for node, row in found if node in on_foot}
    if stranded := [row.row for node, row in found if node not in on_foot]:
        cause = "the base is not used" if usable else "there is no usable base"
        (case.warnings if usable else case.faults).add(
            table.source,
            phrase("{}: all streets at the node are closed to walkers", as_phrase(cause)),
            "Choose a node on a street whose access is all or walk",
            stranded,
        )
    return usable


def _rota(case: Case[PatrolOptions], kerbs: Table[rows.Kerb]) -> list[rows.Shift]:
    table = case.required_table(rows.SHIFTS)
    sectors = {"", *(kerb.sector for kerb in kerbs.rows)}
    for row in table.rows:
        if kerbs.is_complete and row.sector not in sectors:
            cause = "sector is unknown: no kerb has it"
            case.faults.add(table.source, cause, "Correct or clear it", [row.row], row.sector)
    return table.rows


def _unreachable(problem: Problem) -> list[str]:
    by_obstacle = defaultdict(list)
    for number in range(len(problem.kerbs)):
        if obstacle := problem.obstacle(number):
            by_obstacle[obstacle].append(number)
    return [
        phrase("Left out, being {}: {}.", obstacle, _some_kerbs(problem, kerbs))
        for obstacle, kerbs in by_obstacle.items()
    ]


def _some_kerbs(problem: Problem, kerbs: list[int]) -> str:
    return phrase("{} ({})", counted(len(kerbs), "kerb"), comma_list(problem.places_of(kerbs), 10))


def _not_enforced(problem: Problem, is_holiday: bool) -> list[str]:
    worked = sorted({hour for shift in problem.shifts for hour in shift.hours})
    free = np.flatnonzero(~problem.enforced[:, worked].any(axis=1)).tolist()
    told = phrase(
        "Not enforced during any shift on {}: {}.",
        problem.settings.date,
        _some_kerbs(problem, free),
    )
    if is_holiday:
        told = phrase("{} That day is a holiday, when only hours that name PH apply.", told)
    return [told] if free else []
