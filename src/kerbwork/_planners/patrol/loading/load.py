"""Build a patrol problem from a case's tables."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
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
from kerbwork._planners.patrol.criticality.estimate import estimate_criticality
from kerbwork._planners.patrol.criticality.records import (
    RECORD_TABLES,
    Events,
    Records,
    read_records,
)
from kerbwork._planners.patrol.loading.absences import find_absences, share_out
from kerbwork._planners.patrol.loading.enforced_hours import EnforcedHours
from kerbwork._planners.patrol.loading.kerb_values import (
    KerbValues,
    expected_cars,
    for_share_of_spaces,
    spaces_notice,
    values_from_spaces,
    values_from_table,
)
from kerbwork._planners.patrol.loading.orders import orders_on_date
from kerbwork._planners.patrol.notices import unstaffed_notice
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Base, Kerb, Problem, Shift
from kerbwork._planners.patrol.replanning.resume import add_resumption
from kerbwork._planners.plan_file import read_plan_file
from kerbwork._streets.kerb_finder import KerbFinder
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.snapping import check_nodes_exist, snap_to_nodes
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Table
from kerbwork._tables.sectors import ANY_SECTOR, rota_on_date, sector_of_shift, with_sectors
from kerbwork._tables.shift_spans import ShiftSpan, read_shift_spans

_MAX_STREETS_IN_NOTICE = 10


def load_problem(case: Case[PatrolOptions]) -> Problem:
    """Return the problem of the day that the case's settings ask for, or of the rest of that day.

    Raise `InputError` with every fault found.
    """
    settings = case.settings
    if settings.done and settings.resume_at is None:
        remedy = phrase("Give {} too", mention("resume_at"))
        raise InputError(
            Fault(OPTIONS_SOURCE, "there is no time up to which that plan is done", remedy)
        )
    earlier_plan = read_plan_file(settings.done, Plan) if settings.done else None
    if earlier_plan and not case.given_flags("date"):
        settings = settings.overridden(date=earlier_plan.date)
    problem = PatrolTables(case).problem(settings, None)
    if not problem.shifts:
        source = case.required_table(rows.SHIFTS).source
        raise InputError(daily.nobody_works_fault(source, problem.settings.date))
    if settings.resume_at is None:
        return problem
    day_record = case.what_happened("patrol", problem.settings.date)
    return add_resumption(problem, earlier_plan, day_record)


class PatrolTables:
    """Read a case's tables once, and build the problem of any day from them.

    This is the `ProblemSource` of every problem that it builds.
    """

    def __init__(self, case: Case[PatrolOptions]) -> None:
        self._case = case
        network = read_network(case)
        kerb_table = case.required_table(rows.KERBS, needs=("street", "pattern"))
        self._kerbs = sorted(
            with_sectors(case, kerb_table.rows), key=lambda kerb: natural_key(kerb.id)
        )
        self._notices = list(_assumed_kerb_notices(self._kerbs))
        self._fixed_values: KerbValues | None = None
        """The values for every day, or None if each day's are estimated from records."""
        if case.has(rows.CRITICALITY) and not case.settings.spaces_only:
            self._fixed_values = values_from_table(case, self._kerbs)
        elif case.settings.spaces_only or not self._has_records():
            self._fixed_values = values_from_spaces(case, kerb_table.source, self._kerbs)
            self._notices.append(spaces_notice(case.settings, self._kerbs))
        self._base_node_by_row = _read_base_nodes(case, network)
        self._shift_rows = _read_shift_rows(case, replace(kerb_table, rows=self._kerbs))
        self._sectors = {kerb.sector for kerb in self._kerbs} - {""}
        self._duties = _read_duties(case, replace(kerb_table, rows=self._kerbs))
        order_table = case.optional_table(rows.ORDERS)
        self._order_rows = order_table.rows if order_table else []
        closure_table = case.optional_table(rows.CLOSURES)
        self._closure_rows = closure_table.rows if closure_table else []
        self._shifts_on(case.settings.date)  # This reports the shifts' faults with the others.
        case.faults.raise_any()
        assert network
        self._network = network
        self._enforcement = EnforcedHours(case, self._kerbs)
        self.calendar = self._enforcement.calendar

    def _has_records(self) -> bool:
        return any(self._case.has(schema) for schema in RECORD_TABLES)

    @cached_property
    def _records(self) -> Records:
        """Read the records when they are first needed. Raise `InputError` if they have faults."""
        records = read_records(self._case, self._kerbs, self._network)
        self._case.faults.raise_any()
        return records

    def __getstate__(self) -> dict[str, object]:
        """Read any records before pickling, since another machine may not have the files."""
        if self._has_records():
            with suppress(InputError):
                self.offences()
        return vars(self)

    def offences(self) -> Events:
        """Return all recorded offences. Raise `InputError` if the records have faults."""
        return self._records.offences

    def inspections(self) -> Events:
        """Return all recorded inspections, for display. Records with faults count as none."""
        if self._case.has(rows.INSPECTIONS):
            with suppress(InputError):
                return self._records.inspections
        return Events.empty()

    def kerb_finder(self) -> KerbFinder:
        """Return a finder that looks kerbs up by id, by bay or by position."""
        return KerbFinder(self._network, self._kerbs, self._case.settings)

    def working_day(self, since: datetime.date) -> datetime.date | None:
        """Return the first date from `since` on when someone works, or None if there is none."""
        return daily.next_working_day(self._shift_rows, since)

    def problem(self, settings: PatrolOptions, records_cutoff: datetime.date | None) -> Problem:
        """Build the problem for the settings' date, or for a default date if one is needed.

        Records count up to `records_cutoff`, or up to the problem's date if that is None.
        """
        case = self._case
        notices = list(self._notices)
        varies_by_date = self._varies_by_date()
        uses_earlier_days = settings.rise or settings.variety or settings.max_wait_days
        if settings.date is None and (varies_by_date or uses_earlier_days):
            default_date, notice = daily.default_date(self._shift_rows, settings.timezone)
            settings = settings.overridden(date=default_date)
            notices.append(notice)
        date = settings.date
        shifts = self._shifts_on(date)
        bases = self._bases_on(date)
        case.faults.raise_any()
        closures = daily.streets_closed_on(self._closure_rows, date)
        network = self._network.with_closed([*settings.closed_streets, *closures])

        records_cutoff = records_cutoff or date
        values = self._fixed_values
        has_criticality_table = case.has(rows.CRITICALITY) and not settings.spaces_only
        share_of_spaces = self._enforcement.share_of_spaces(date)
        if values and not has_criticality_table:
            values = for_share_of_spaces(values, share_of_spaces, self._kerbs)
        offences = None
        rests_on_tickets_alone = False
        if values is None:
            assert date
            assert records_cutoff
            estimated = estimate_criticality(
                self._records, self._enforcement, settings, date, records_cutoff
            )
            arrays = np.array([estimated.criticality, estimated.check_min, estimated.recovery_h])
            values = KerbValues(*arrays)
            offences = estimated.offences
            rests_on_tickets_alone = estimated.rests_on_tickets_alone
            notices += estimated.notices
        past_inspections = self._inspections_before(date) if uses_earlier_days else Events.empty()

        kerbs = [_kerb_from_row(row, network) for row in self._kerbs]
        kerb_index = {kerb.id: index for index, kerb in enumerate(kerbs)}
        absences = find_absences(self._shift_rows, date, self._sector_finder(date))
        shifts, sharing_notices = share_out(absences, shifts, kerbs, network)
        notices += sharing_notices
        notices += self._rota_notices(date)
        orders, is_closed = orders_on_date(date, self._order_rows, kerb_index, shifts)
        is_closed[network.closed[[kerb.street for kerb in kerbs]]] = True
        recorded_options = case.given_flags(*PatrolOptions.recorded_option_names())
        if varies_by_date:
            recorded_options = recorded_options | {"date": str(date)}
        problem = Problem(
            name=case.name,
            notices=(*case.warnings.messages(), *notices),
            settings=settings,
            network=network,
            kerbs=kerbs,
            bases=bases,
            shifts=shifts,
            criticality=values.criticality,
            check_min=values.check_min,
            recovery_h=values.recovery_h,
            sources=case.files,
            recorded_options=recorded_options,
            source=self,
            orders=orders,
            is_closed=is_closed,
            is_enforced=self._enforcement.over_two_days(date),
            past_inspections=past_inspections,
            records_cutoff=records_cutoff,
            expected_cars=np.c_[list(map(expected_cars, self._kerbs))] * share_of_spaces,
            expected_offences=offences,
            rests_on_tickets_alone=rests_on_tickets_alone,
            has_criticality_table=has_criticality_table,
        )
        left_out_notices = (*_unreachable_notices(problem), *_not_enforced_notices(problem))
        if shifts and (notice := unstaffed_notice(problem)):
            left_out_notices += (notice,)
        return replace(problem, notices=(*problem.notices, *left_out_notices))

    def _rota_notices(self, date: datetime.date | None) -> Iterator[str]:
        """Yield a notice if there is a rota, and it leaves out someone who works on the date."""
        in_rota = rota_on_date(self._duties, date)
        working = daily.rows_on_date(self._shift_rows, date)
        left_out = {row.officer for row in working if not row.sector} - set(in_rota)
        if self._duties and left_out:
            names = comma_list(sorted(left_out, key=natural_key))
            yield phrase("Not in the rota on this day, and so free to go anywhere: {}.", names)

    def _varies_by_date(self) -> bool:
        """Return whether the tables can give different problems on different dates."""
        base_rows = self._case.required_table(rows.BASES).rows
        daily_rows = (*self._order_rows, *self._closure_rows, *self._shift_rows, *base_rows)
        return (
            self._fixed_values is None
            or self._enforcement.has_limited_hours
            or bool(self._duties)
            or daily.varies_by_date(daily_rows)
        )

    def _inspections_before(self, date: datetime.date | None) -> Events:
        if date and self._case.has(rows.INSPECTIONS):
            return self._records.before(to_epoch_minutes(date)).inspections
        return Events.empty()

    def _shifts_on(self, date: datetime.date | None) -> list[Shift]:
        """Return the date's shifts. There are none if they depend on a date and it is None."""
        row_by_number = {row.row: row for row in daily.rows_on_date(self._shift_rows, date)}
        if date is None and daily.varies_by_date(self._shift_rows):
            return []
        written_spans = (
            ShiftSpan(row.officer, row.start, row.end, row.row) for row in row_by_number.values()
        )
        source = self._case.required_table(rows.SHIFTS).source
        spans = read_shift_spans(self._case, source, written_spans, phrase("an officer"))
        sector_of = self._sector_finder(date)
        return [
            Shift(span.name, span.start_min, span.end_min, sector_of(row_by_number[span.row]))
            for span in spans
        ]

    def _sector_finder(self, date: datetime.date | None) -> Callable[[rows.Shift], str]:
        """Return a function that gives the sector of a shift's row on a date."""
        return partial(
            sector_of_shift, rota=rota_on_date(self._duties, date), sectors=self._sectors
        )

    def _bases_on(self, date: datetime.date | None) -> list[Base]:
        """Return the date's usable bases, keeping the shortest ride where several share a node."""
        table = self._case.required_table(rows.BASES)
        bases = [
            Base(self._base_node_by_row[row.row], row.access_min, row.name)
            for row in daily.rows_on_date(table.rows, date)
            if row.row in self._base_node_by_row
        ]
        if not bases:
            self._case.faults.add(table.source, phrase("there is no base on {}", date), "Add it")
        base_by_node: dict[int, Base] = {}
        for base in sorted(bases):
            base_by_node.setdefault(base.node, base)
        return list(base_by_node.values())


def _kerb_from_row(row: rows.Kerb, network: Network) -> Kerb:
    street = network.street_index[row.street]
    bay_ids = tuple(filter(None, map(str.strip, row.bay_ids.split(";"))))
    return Kerb(row.id, street, row.pattern, row.sector, row.side, row.no_parking, bay_ids)


def _read_base_nodes(case: Case[PatrolOptions], network: Network | None) -> dict[int, int]:
    """Return the node of each base that walkers can use, by the base's row number."""
    table = case.required_table(rows.BASES)
    check_nodes_exist(case, table.source, table.rows)
    if network is None:
        return {}
    nodes = snap_to_nodes(case, table.source, table.rows, network, network.walkable_nodes)
    walkable_nodes = set(network.walkable_nodes.tolist())
    node_by_row = {}
    stranded_rows = []
    for node, row in zip(nodes, table.rows, strict=True):
        if node is None:
            continue
        if node in walkable_nodes:
            node_by_row[row.row] = node
        else:
            stranded_rows.append(row.row)
    if stranded_rows:
        cause = "the base is not used" if node_by_row else "there is no usable base"
        remedy = "Choose a node on a street whose access is all or walk"
        explained = phrase("{}: all streets at the node are closed to walkers", as_phrase(cause))
        fault_list = case.warnings if node_by_row else case.faults
        fault_list.add(table.source, explained, remedy, stranded_rows)
    return node_by_row


def _read_shift_rows(case: Case[PatrolOptions], kerbs: Table[rows.Kerb]) -> list[rows.Shift]:
    """Return the rows of the shifts table, and add a fault for each sector that no kerb has."""
    table = case.required_table(rows.SHIFTS)
    sectors = {"", ANY_SECTOR, *(kerb.sector for kerb in kerbs.rows)}
    for row in table.rows:
        if kerbs.is_complete and row.sector not in sectors:
            cause = "sector is unknown: no kerb has it"
            case.faults.add(table.source, cause, "Correct or clear it", [row.row], row.sector)
    return table.rows


def _read_duties(case: Case[PatrolOptions], kerbs: Table[rows.Kerb]) -> list[rows.Duty]:
    """Return the rows of the rota. Add a fault for each unknown sector, and warn of the unused."""
    table = case.optional_table(rows.ROTA)
    if table is None:
        return []
    sectors = {kerb.sector for kerb in kerbs.rows}
    shift_rows = case.required_table(rows.SHIFTS).rows
    officers = {row.officer for row in shift_rows}
    with_own_sector = {row.officer for row in shift_rows if row.sector and row.date is None}
    for duty in table.rows:
        if kerbs.is_complete and duty.sector and duty.sector not in sectors:
            cause = "sector is unknown: no kerb has it"
            case.faults.add(table.source, cause, "Correct or clear it", [duty.row], duty.sector)
        elif duty.officer in with_own_sector:
            cause = "the officer's shifts name a sector of their own, which wins"
            remedy = "Clear it in the shifts table"
            case.warnings.add(table.source, cause, remedy, [duty.row], duty.officer)
        elif duty.officer not in officers:
            remedy = "Correct the name, or add them to the shifts table"
            case.warnings.add(
                table.source, "the officer has no shift", remedy, [duty.row], duty.officer
            )
    return table.rows


def _assumed_kerb_notices(kerbs: list[rows.Kerb]) -> Iterator[str]:
    """Yield a notice if an import assumed some of the kerbs."""
    assumed_count = sum(kerb.assumed for kerb in kerbs)
    if assumed_count:
        yield phrase(
            "{} of the {} are assumed: the map does not say that cars park there.",
            format_number(assumed_count),
            counted(len(kerbs), "kerb"),
        )


def _unreachable_notices(problem: Problem) -> Iterator[str]:
    """Yield one notice for each reason why kerbs cannot be reached."""
    kerbs_by_obstacle = defaultdict(list)
    for kerb in range(len(problem.kerbs)):
        if obstacle := problem.why_unreachable(kerb):
            kerbs_by_obstacle[obstacle].append(kerb)
    for obstacle, kerbs in kerbs_by_obstacle.items():
        yield phrase("Left out, being {}: {}.", obstacle, _format_kerbs(problem, kerbs))


def _not_enforced_notices(problem: Problem) -> Iterator[str]:
    """Yield a notice if some kerbs are not enforced during any shift."""
    is_ever_enforced = problem.is_enforced[:, problem.hours_worked].any(axis=1)
    kerbs = np.flatnonzero(~is_ever_enforced).tolist()
    date = problem.settings.date
    is_holiday = date is not None and date in problem.source.calendar
    if not kerbs:
        return
    notice = phrase("Not enforced during any shift on {}: {}.", date, _format_kerbs(problem, kerbs))
    if is_holiday:
        notice = phrase("{} That day is a holiday, when only hours that name PH apply.", notice)
    yield notice


def _format_kerbs(problem: Problem, kerbs: list[int]) -> str:
    """Return the number of kerbs and their first few streets, as in "2 kerbs (Ouro, Prata)"."""
    streets = comma_list(problem.street_names(kerbs), _MAX_STREETS_IN_NOTICE)
    return phrase("{} ({})", counted(len(kerbs), "kerb"), streets)
