"""Maps of what is to be expected before any plan: offences at kerbs, and cash in meters."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.files import StrPath
from kerbwork._base.text import format_date, format_number, join_phrases, phrase
from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.forecast import forecast_with
from kerbwork._jobs.plan import open_case
from kerbwork._outputs.drawing import Drawing, HeatLayer, KeyFigure, Listing, ListingRow
from kerbwork._planners.patrol.describe.outlook import outlook
from kerbwork._planners.patrol.loading.load import Tables
from kerbwork._streets.paths import Leg
from kerbwork._tables import rows


def hot_spots(
    case: StrPath, date: datetime.date, name: str, records_from: Sequence[str] = ()
) -> Drawing:
    """For the first working day from `date` on, whose shifts say which hours matter."""
    opened = open_case(case, date=date, records_from=records_from or None)
    tables = Tables(opened)
    settings = opened.settings.overridden(date=tables.working_day(date))
    return outlook(replace(tables.problem(settings, None), name=name))


def cash_map(
    case: StrPath, at: datetime.datetime, name: str, records_from: Sequence[str] = ()
) -> Drawing:
    made = forecast_with(case, at, records_from=records_from or None)
    city = CaseMap(open_case(case))
    money = city.case.settings.money
    points = {meter.id: city.point_of(meter) for meter in city.rows_of(rows.METERS)}
    placed = [row for row in made if points[row.meter] is not None]
    legs = {row.meter: Leg(len(city.backdrop.shapes) + n, True) for n, row in enumerate(placed)}
    fullest = sorted(made, key=lambda row: -row.cash)
    entries = [
        ListingRow(
            (
                join_phrases("\n", (_place(city, points[row.meter]), row.meter)),
                money(row.cash),
                join_phrases("–", (money(row.low), money(row.high))),
            ),
            [legs[row.meter]] if row.meter in legs else [],
        )
        for row in fullest
    ]
    columns = phrase("Meter"), phrase("Cash"), phrase("Likely range")
    odd = [
        ListingRow((entry.cells[0], row.suspect or row.reason), entry.legs)
        for row, entry in zip(fullest, entries, strict=True)
        if row.suspect or row.reason
    ]
    listings = [
        Listing(phrase("To be looked at"), "", (columns[0], phrase("Note")), odd, is_main=True)
    ] * bool(odd)
    listings.append(
        Listing(phrase("Meters, the fullest first"), "", columns, entries, is_main=True)
    )
    guess = phrase("an estimate from past collections")
    cash = np.array([row.cash for row in placed]).reshape(-1, 1)
    return Drawing(
        objective=0,
        title=phrase("Cash forecast: {}", name),
        subtitle=join_phrases(" · ", (format_date(at.date()), f"{at:%H:%M}")),
        credit=city.case.settings.credit,
        figures=[
            KeyFigure(phrase("Cash on the street"), money(sum(row.cash for row in made)), guess),
            KeyFigure(phrase("Forced collections"), format_number(sum(row.forced for row in made))),
        ],
        notices=made.notices,
        backdrop=replace(
            city.backdrop, overlays=[np.array([points[row.meter]] * 2) for row in placed]
        ),
        heats=[HeatLayer(phrase("Cash"), [], list(legs.values()), cash, at_points=True)],
        listings=listings,
    )


def _place(city: CaseMap, point: Floats | None) -> str:
    return "" if point is None else city.name_near(point)
