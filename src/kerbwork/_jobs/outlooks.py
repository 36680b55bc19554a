"""Draw maps of what to expect before any plan is made: offences at kerbs, and cash in meters."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.files import StrPath
from kerbwork._base.text import format_date, format_number, join_phrases, phrase
from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.forecast import MeterCash, forecast_with_options
from kerbwork._jobs.plan import open_case
from kerbwork._outputs.drawing import Drawing, HeatLayer, KeyFigure, Listing, ListingRow
from kerbwork._planners.patrol.describe.outlook import describe_hot_spots
from kerbwork._planners.patrol.loading.load import PatrolTables
from kerbwork._streets.paths import Leg
from kerbwork._tables import rows


def draw_hot_spots(
    case: StrPath, date: datetime.date, case_name: str, records_from: Sequence[str] = ()
) -> Drawing:
    """Draw where inspections are most needed on the first working day from `date` on.

    A working day is used because its shifts say which hours matter.
    """
    opened = open_case(case, date=date, records_from=records_from or None)
    tables = PatrolTables(opened)
    settings = opened.settings.overridden(date=tables.working_day(date))
    return describe_hot_spots(replace(tables.problem(settings, None), name=case_name))


def draw_cash_map(
    case: StrPath, moment: datetime.datetime, case_name: str, records_from: Sequence[str] = ()
) -> Drawing:
    """Draw the cash that each meter is forecast to hold at `moment`.

    A meter that has no place is listed, but is not on the map.
    """
    forecasts = forecast_with_options(case, moment, records_from=records_from or None)
    case_map = CaseMap(open_case(case))
    settings = case_map.case.settings
    points = {meter.id: case_map.point_of(meter) for meter in case_map.rows_of(rows.METERS)}

    # Each meter is drawn as an overlay of no length, and overlays are numbered after the streets.
    placed = [row for row in forecasts if points[row.meter] is not None]
    overlays = [np.array([points[row.meter], points[row.meter]]) for row in placed]
    first_overlay = len(case_map.backdrop.shapes)
    legs = {row.meter: Leg(first_overlay + index, True) for index, row in enumerate(placed)}
    cash = np.array([row.cash for row in placed]).reshape(-1, 1)

    total_cash = settings.format_amount(sum(row.cash for row in forecasts))
    cash_note = phrase("an estimate from past collections")
    forced_count = format_number(sum(row.forced for row in forecasts))
    return Drawing(
        objective=0,
        title=phrase("Cash forecast: {}", case_name),
        subtitle=join_phrases(" · ", (format_date(moment.date()), f"{moment:%H:%M}")),
        credit=settings.credit,
        figures=[
            KeyFigure(phrase("Cash on the street"), total_cash, cash_note),
            KeyFigure(phrase("Forced collections"), forced_count),
        ],
        notices=forecasts.notices,
        backdrop=replace(case_map.backdrop, overlays=overlays),
        heats=[HeatLayer(phrase("Cash"), [], list(legs.values()), cash, at_points=True)],
        listings=_meter_listings(case_map, forecasts, points, legs),
    )


def _meter_listings(
    case_map: CaseMap,
    forecasts: Sequence[MeterCash],
    points: Mapping[str, Floats | None],
    legs: Mapping[str, Leg],
) -> list[Listing]:
    """List the suspect or forced meters, if there are any, and then all meters, fullest first."""
    money = case_map.case.settings.format_amount
    flagged_entries = []
    all_entries = []
    for row in sorted(forecasts, key=lambda row: -row.cash):
        point = points[row.meter]
        street_name = "" if point is None else case_map.street_name_near(point)
        label = join_phrases("\n", (street_name, row.meter))
        meter_legs = [legs[row.meter]] if row.meter in legs else []
        likely_range = join_phrases("–", (money(row.low), money(row.high)))
        all_entries.append(ListingRow((label, money(row.cash), likely_range), meter_legs))
        if note := row.suspect or row.reason:
            flagged_entries.append(ListingRow((label, note), meter_legs))

    listings = []
    if flagged_entries:
        title = phrase("To be looked at")
        flagged_columns = (phrase("Meter"), phrase("Note"))
        listings.append(Listing(title, "", flagged_columns, flagged_entries, is_main=True))
    title = phrase("Meters, the fullest first")
    columns = (phrase("Meter"), phrase("Cash"), phrase("Likely range"))
    listings.append(Listing(title, "", columns, all_entries, is_main=True))
    return listings
