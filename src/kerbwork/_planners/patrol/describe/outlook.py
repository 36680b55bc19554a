"""Where and when offences are expected, and which kerbs have waited longest."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    counted,
    format_clock,
    format_date,
    format_number,
    phrase,
    to_epoch_minutes,
)
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Drawing, HeatLayer, Listing, ListingRow
from kerbwork._planners.patrol.criticality.estimate import days_waited
from kerbwork._planners.patrol.describe.narration import Narrator
from kerbwork._planners.patrol.problem import Problem
from kerbwork._streets.paths import Leg
from kerbwork._tables import rows
from kerbwork._tables.options import first_dates

_MOST_LISTED = 12
_SHORTEST_M = 50


def kerb_legs(problem: Problem) -> list[Leg]:
    """Each has its kerb on the right, where maps draw it."""
    return [
        Leg(kerb.street, kerb.side != "left" if kerb.side else kerb.pattern != "backward")
        for kerb in problem.kerbs
    ]


def heats(problem: Problem) -> Iterator[HeatLayer]:
    need = _need(problem)
    if problem.is_tabled:
        yield need
    else:
        # By the kerb, the longest would look the busiest.
        lengths = problem.network.length_m[[kerb.street for kerb in problem.kerbs]]
        density = 100 * need.values / np.maximum(lengths, _SHORTEST_M)[:, None]
        yield need._replace(label=phrase("{} per 100 m", need.label), values=density)
    if (waited := _days_waited(problem)) is not None:
        yield HeatLayer(
            phrase("Days since the last visit"), [], kerb_legs(problem), waited[:, None]
        )


def _need(problem: Problem) -> HeatLayer:
    hours = sorted({hour % 24 for shift in problem.shifts for hour in shift.hours} or range(24))
    label, values = phrase("Priority" if problem.is_tabled else "Parked cars"), problem.criticality
    if problem.offences is not None:
        label, values = phrase("Offences expected"), problem.offences
    values = np.nan_to_num(values[:, hours]) * problem.enforced[:, hours]
    return HeatLayer(label, hours, kerb_legs(problem), values)


def outlook(problem: Problem) -> Drawing:
    """The maps of a report, before there is a plan."""
    layers = list(heats(problem))
    need, waits = _need(problem), layers[1:]
    busiest = [
        ListingRow(
            (
                name,
                format_clock(60 * need.hours[int(values.argmax())]),
                format_number(float(f"{values.max():.2g}")),
            ),
            legs,
        )
        for name, values, legs in _by_street(problem, need, np.sum)
    ]
    columns = phrase("Street"), phrase("Busiest hour"), need.label
    listings = [Listing(phrase("Streets most in need"), "", columns, busiest, is_main=True)]
    notices = list(problem.notices)
    for heat in waits:
        longest = [
            ListingRow((name, counted(int(days[0]), "day")), legs)
            for name, days, legs in _by_street(problem, heat, np.max)
        ]
        note = phrase("A kerb that no record shows as visited counts from the first record.")
        if first := first_dates(problem.settings.records_from).get(rows.INSPECTIONS.name):
            note = phrase("A kerb that has not been visited since {} counts from then.", first)
        titles = phrase("Street"), phrase("Longest wait")
        listings.append(Listing(phrase("Waiting longest"), note, titles, longest, is_main=True))
    if not waits:
        notices.append(phrase("Hand in officers' sheets to see which kerbs have waited longest."))
    return Drawing(
        objective=0,
        title=phrase("Hot spots: {}", problem.name),
        subtitle=format_date(problem.settings.date) if problem.settings.date else "",
        credit=problem.settings.credit,
        figures=[],
        notices=notices,
        backdrop=Backdrop.of(problem.network),
        heats=layers,
        listings=listings,
    )


def _days_waited(problem: Problem) -> Floats | None:
    if problem.settings.date is None:
        return None
    visits = problem.source.inspections()
    visits = visits.where(visits.time < to_epoch_minutes(problem.settings.date))
    return (
        days_waited(visits, len(problem.kerbs), problem.settings.date) if len(visits.kerb) else None
    )


def _by_street(
    problem: Problem, heat: HeatLayer, combine: Callable[..., Floats]
) -> Sequence[tuple[str, Floats, list[Leg]]]:
    """The streets with the highest values, from the highest down."""
    narrator, kerbs_of = Narrator(problem), defaultdict(list)
    for number, kerb in enumerate(problem.kerbs):
        kerbs_of[problem.network.streets[kerb.street].name or kerb.street].append(number)
    streets = [
        (
            narrator.street_name(problem.kerbs[kerbs[0]].street),
            combine(heat.values[kerbs], axis=0),
            [heat.legs[kerb] for kerb in kerbs],
        )
        for kerbs in kerbs_of.values()
    ]
    return sorted(streets, key=lambda street: -street[1].max())[:_MOST_LISTED]
