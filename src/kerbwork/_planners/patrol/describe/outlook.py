"""Show where and when offences are expected, and which kerbs have waited longest."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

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
from kerbwork._planners.patrol.problem import Problem
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.paths import Leg
from kerbwork._tables import rows
from kerbwork._tables.options import first_dates

_MAX_STREETS_LISTED = 12
_NEGLIGIBLE_NEED = 0.005
"""No more than this would be shown as 0."""
_MIN_LENGTH_M = 50
"""A shorter kerb counts as this long when values are shown per 100 m."""


class _StreetValues(NamedTuple):
    """`_StreetValues` combines a map layer's values over all the kerbs of one street."""

    name: str
    values: Floats
    """One value for each of the layer's hours, or a single one if it has no hours."""
    legs: list[Leg]


def describe_hot_spots(problem: Problem) -> Drawing:
    """Return the maps and lists of hot spots, which need no plan."""
    backdrop = Backdrop.from_network(problem.network)
    names = StreetNames(problem.network, backdrop.shapes)
    need = _need_layer(problem)
    layers = [_per_length(problem, need)]
    listings = [_need_listing(problem, names, need)]
    notices = list(problem.notices)
    if waits := _wait_layer(problem):
        layers.append(waits)
        listings.append(_wait_listing(problem, names, waits))
    else:
        notices.append(phrase("Hand in officers' sheets to see which kerbs have waited longest."))
    return Drawing(
        objective=0,
        title=phrase("Hot spots: {}", problem.name),
        subtitle=format_date(problem.settings.date) if problem.settings.date else "",
        credit=problem.settings.credit,
        figures=[],
        notices=notices,
        backdrop=backdrop,
        heats=layers,
        listings=listings,
    )


def heat_layers(problem: Problem) -> Iterator[HeatLayer]:
    """Yield the map of need by hour, and then that of the days waited if there are inspections."""
    yield _per_length(problem, _need_layer(problem))
    if waits := _wait_layer(problem):
        yield waits


def kerb_legs(problem: Problem) -> list[Leg]:
    """Return a leg for each kerb, directed so that the kerb is on its right, where maps draw it."""
    return [
        Leg(kerb.street, kerb.side != "left" if kerb.side else kerb.pattern != "backward")
        for kerb in problem.kerbs
    ]


def _need_layer(problem: Problem) -> HeatLayer:
    """Return each kerb's offences, or else its criticality, in the hours when anyone works."""
    hours = sorted({hour % 24 for hour in problem.hours_worked} or range(24))
    if problem.expected_offences is None:
        label = phrase("Priority" if problem.has_criticality_table else "Parked cars")
        values = problem.criticality
    else:
        label = phrase("Tickets a day" if problem.rests_on_tickets_alone else "Offences expected")
        values = problem.expected_offences
    values = np.nan_to_num(values[:, hours]) * problem.is_enforced[:, hours]
    return HeatLayer(label, hours, kerb_legs(problem), values)


def _per_length(problem: Problem, need: HeatLayer) -> HeatLayer:
    """Return the layer per 100 m of kerb, or else the longest kerbs would look the busiest.

    A criticality table's values are shown as they were given.
    """
    if problem.has_criticality_table:
        return need
    lengths_m = problem.network.length_m[[kerb.street for kerb in problem.kerbs]]
    density = 100 * need.values / np.maximum(lengths_m, _MIN_LENGTH_M)[:, None]
    return need._replace(label=phrase("{} per 100 m", need.label), values=density)


def _wait_layer(problem: Problem) -> HeatLayer | None:
    """Return the days since each kerb's last visit, or None with no date or no earlier visit."""
    date = problem.settings.date
    if date is None:
        return None
    visits = problem.source.inspections()
    visits = visits.select(visits.time < to_epoch_minutes(date))
    if not len(visits.kerb):
        return None
    waited_days = days_waited(visits, len(problem.kerbs), date)
    label = phrase("Days since the last visit")
    return HeatLayer(label, [], kerb_legs(problem), waited_days[:, None])


def _need_listing(problem: Problem, names: StreetNames, need: HeatLayer) -> Listing:
    """Return the streets with the greatest need in any one hour, and none that has no need."""
    entries = []
    for street in _top_streets(problem, names, need, np.sum):
        if street.values.max() <= _NEGLIGIBLE_NEED:
            break
        busiest_hour = need.hours[int(street.values.argmax())]
        peak = float(f"{street.values.max():.2g}")
        cells = street.name, format_clock(60 * busiest_hour), format_number(peak)
        entries.append(ListingRow(cells, street.legs))
    columns = phrase("Street"), phrase("Busiest hour"), need.label
    return Listing(phrase("Streets most in need"), "", columns, entries, is_main=True)


def _wait_listing(problem: Problem, names: StreetNames, waits: HeatLayer) -> Listing:
    """Return the streets with the kerbs that have waited longest."""
    entries = [
        ListingRow((street.name, counted(int(street.values[0]), "day")), street.legs)
        for street in _top_streets(problem, names, waits, np.max)
    ]
    first_date = first_dates(problem.settings.records_from).get(rows.INSPECTIONS.name)
    if first_date:
        note = phrase("A kerb that has not been visited since {} counts from then.", first_date)
    else:
        note = phrase("A kerb that no record shows as visited counts from the first record.")
    columns = phrase("Street"), phrase("Longest wait")
    return Listing(phrase("Waiting longest"), note, columns, entries, is_main=True)


def _top_streets(
    problem: Problem, names: StreetNames, layer: HeatLayer, combine: Callable[..., Floats]
) -> list[_StreetValues]:
    """Return the streets with the highest values, the highest first.

    Streets with the same name count as one, and `combine` reduces the values of their kerbs.
    """
    kerbs_by_street = defaultdict(list)
    for index, kerb in enumerate(problem.kerbs):
        kerbs_by_street[names.of(kerb.street)].append(index)
    streets = [
        _StreetValues(
            name,
            combine(layer.values[kerbs], axis=0),
            [layer.legs[kerb] for kerb in kerbs],
        )
        for name, kerbs in kerbs_by_street.items()
    ]
    return sorted(streets, key=lambda street: -street.values.max())[:_MAX_STREETS_LISTED]
