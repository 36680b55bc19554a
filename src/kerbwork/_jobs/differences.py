"""Draw what changed between two plans of the same planner."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    comma_list,
    counted,
    format_number,
    join_phrases,
    natural_key,
    phrase,
)
from kerbwork._outputs.drawing import Drawing, HeatLayer, KeyFigure, Listing, ListingRow
from kerbwork._streets.paths import Leg

_MAX_OWNERS_LISTED = 3


class _Change(IntEnum):
    """A `_Change` is what became of one item of work. Its value is an index into `_LEGEND`."""

    SAME = 0
    HANDED_OVER = 1
    DROPPED = 2
    ADDED = 3


_LEGEND = (
    (phrase("Same hands"), "#b4bac1"),
    (phrase("Other hands"), "#1565c0"),
    (phrase("Dropped"), "#c62828"),
    (phrase("Added"), "#1b8a3c"),
)
"""The label and the colour of each kind of change."""

_Stops = dict[str, list[str]]
"""The ids of the kerbs, meters or tasks of each officer, vehicle or sector, in their order."""


class _WorkItem(NamedTuple):
    """A `_WorkItem` is a kerb, a meter or a task in a plan."""

    place: str
    """The name under which it is listed, which is usually that of its street."""
    line: Floats
    """Its shape in metres, indexed by [vertex, axis]. A point has the same vertex twice."""


class _ChangedStop(NamedTuple):
    """A `_ChangedStop` is one visit that was added, dropped or handed over."""

    change: _Change
    item_id: str
    owner: str
    """Who has it now, or who had it if it was dropped."""


def draw_differences(before: Drawing, after: Drawing) -> Drawing:
    """Return a drawing of the work that was added, dropped or handed over, and whom it affects."""
    stops_before = _stops_left(before, after)
    stops_after = _stops_left(after, before)
    changed_stops = list(_changed_stops(stops_before, stops_after))
    items = _work_items(before, shown_on=after) | _work_items(after, shown_on=after)
    change_of = dict.fromkeys(chain(*stops_before.values(), *stops_after.values()), _Change.SAME)
    change_of |= {stop.item_id: stop.change for stop in changed_stops}

    # Each item is drawn as an overlay, and overlays are numbered after the streets.
    lines = [items[item_id].line for item_id in change_of]
    first_overlay = len(after.backdrop.shapes)
    leg_of = {item_id: Leg(index, True) for index, item_id in enumerate(change_of, first_overlay)}
    are_all_points = all((line == line[0]).all() for line in lines)
    values = np.array(list(change_of.values()), float)[:, None]
    layer = HeatLayer(phrase("Changes"), [], [*leg_of.values()], values, are_all_points, _LEGEND)

    listings = [_affected_owners(before, after, stops_before, stops_after)]
    for change in (_Change.DROPPED, _Change.ADDED, _Change.HANDED_OVER):
        if stops := [stop for stop in changed_stops if stop.change == change]:
            label, _ = _LEGEND[change]
            listings.append(_listing_by_place(label, stops, items, leg_of))

    return Drawing(
        objective=after.objective,
        title=phrase("What changed"),
        subtitle=_subtitle(before, after),
        credit=after.credit,
        figures=list(_compared_figures(before.figures, after.figures)),
        details=list(_compared_figures(before.details, after.details)),
        notices=[notice for notice in after.notices if notice not in before.notices],
        backdrop=replace(after.backdrop, overlays=lines),
        heats=[layer],
        listings=listings,
    )


def _stops_left(drawing: Drawing, other: Drawing) -> _Stops:
    """Return a drawing's stops, without those that the other drawing has as done since.

    Such work has not been dropped.
    """
    stops: _Stops = defaultdict(list)
    for district in drawing.districts:
        stops[district.name] = sorted(kerb.id for kerb in district.members)
    for itinerary in drawing.itineraries:
        stops[itinerary.owner] += (item for step in itinerary.steps for item in step.items)
    owners_of = _owners_by_item(stops)
    # A kerb is inspected again and again, so another officer's visit does not stand in for one.
    is_repeated = drawing.words is not None and drawing.words.record == "inspections"
    for owner, item_id in (_done_stops(other) - _done_stops(drawing)).elements():
        candidates = [owner] if is_repeated else [owner, *owners_of[item_id]]
        if holders := [name for name in candidates if item_id in stops.get(name, ())]:
            stops[holders[0]].remove(item_id)
    return dict(stops)


def _done_stops(drawing: Drawing) -> Counter[tuple[str, str]]:
    return Counter((route.owner, item) for route in drawing.itineraries for item in route.done)


def _owners_by_item(stops: _Stops) -> dict[str, Counter[str]]:
    """Return how many visits each owner makes to each item."""
    owners: dict[str, Counter[str]] = defaultdict(Counter)
    for owner, item_ids in stops.items():
        for item_id in item_ids:
            owners[item_id][owner] += 1
    return owners


def _changed_stops(before: _Stops, after: _Stops) -> Iterator[_ChangedStop]:
    """Yield each visit that someone has gained or lost. A loss with a gain is one handing over."""
    owners_before = _owners_by_item(before)
    owners_after = _owners_by_item(after)
    for item_id in list(owners_before | owners_after):
        losers = (owners_before[item_id] - owners_after[item_id]).elements()
        gainers = (owners_after[item_id] - owners_before[item_id]).elements()
        for loser, gainer in zip_longest(losers, gainers):
            if gainer is None:
                yield _ChangedStop(_Change.DROPPED, item_id, loser)
            else:
                change = _Change.ADDED if loser is None else _Change.HANDED_OVER
                yield _ChangedStop(change, item_id, gainer)


def _work_items(drawing: Drawing, shown_on: Drawing) -> dict[str, _WorkItem]:
    """Return a drawing's items of work by id, with their shapes on the map of `shown_on`."""
    backdrop = drawing.backdrop
    from_plane = backdrop.plane
    to_plane = shown_on.backdrop.plane
    items: dict[str, _WorkItem] = {}

    def add(item_id: str, place: str, line: Floats) -> None:
        # The maps of the two plans may have different origins.
        if (
            from_plane
            and to_plane
            and from_plane != to_plane
            and from_plane.geographic == to_plane.geographic
        ):
            line = to_plane.to_metres(from_plane.to_coordinates(line))
        items.setdefault(item_id, _WorkItem(place, line))

    for step in (step for itinerary in drawing.itineraries for step in itinerary.steps):
        for piece in step.pieces:
            # A piece of several tasks has a leg for each, and a piece of one may have several.
            for item_id, leg in zip(piece.items, piece.legs, strict=False):
                is_on_street = leg.street < len(backdrop.names)
                place = (backdrop.names[leg.street] or step.title) if is_on_street else piece.title
                add(item_id, place, backdrop.line(leg))
    for district in drawing.districts:
        for kerb in district.members:
            line = backdrop.line(kerb.legs[0]) if kerb.legs else np.array([kerb.point, kerb.point])
            add(kerb.id, kerb.title, line)
    return items


def _subtitle(before: Drawing, after: Drawing) -> str:
    if after.subtitle == before.subtitle:
        return after.subtitle
    return phrase("Before: {}. After: {}.", before.subtitle, after.subtitle)


def _compared_figures(
    before: Sequence[KeyFigure], after: Sequence[KeyFigure]
) -> Iterator[KeyFigure]:
    """Yield the later plan's figures, each with a note of its earlier value if it had one."""
    earlier_value = {figure.label: figure.value for figure in before}
    for figure in after:
        if figure.label not in earlier_value:
            yield figure
        elif earlier_value[figure.label] == figure.value:
            yield figure._replace(note=phrase("no change"))
        else:
            yield figure._replace(note=phrase("before: {}", earlier_value[figure.label]))


def _affected_owners(
    before: Drawing, after: Drawing, stops_before: _Stops, stops_after: _Stops
) -> Listing:
    """List the officers, vehicles or sectors whose hours, work or order of work differ."""
    earlier = _workloads(before, stops_before)
    later = _workloads(after, stops_after)
    # The hours of a vehicle's sheet start when it is planned again, whether or not it is affected.
    do_hours_count = not (before.is_rest_of_day or after.is_rest_of_day)
    absent = phrase("not in the plan")
    entries = []
    for owner in sorted(earlier | later, key=natural_key):
        change = _describe_change(stops_before.get(owner, []), stops_after.get(owner, []))
        if change or (do_hours_count and earlier.get(owner) != later.get(owner)):
            cells = owner, earlier.get(owner, absent), later.get(owner, absent), change
            entries.append(ListingRow(cells))
    owner_title = after.words.owner if after.words else phrase("Sector")
    columns = (owner_title, phrase("Before"), phrase("After"), phrase("Change"))
    note = "" if entries else phrase("Everyone has the same work as before, in the same order.")
    return Listing(phrase("Who is affected"), note, columns, entries, is_main=True)


def _describe_change(before: Sequence[str], after: Sequence[str]) -> str:
    """Return how one owner's stops differ, or an empty text if they do not."""
    gained = (Counter(after) - Counter(before)).total()
    lost = (Counter(before) - Counter(after)).total()
    if not (gained or lost):
        return phrase("another order") if before != after else ""
    parts = (
        phrase("gains {}", format_number(gained)) if gained else "",
        phrase("loses {}", format_number(lost)) if lost else "",
    )
    return join_phrases(", ", parts)


def _workloads(drawing: Drawing, stops: _Stops) -> dict[str, str]:
    """Return a line of text for each owner: a crew's hours and stops, or a sector's load."""
    shift_titles = defaultdict(list)
    for itinerary in drawing.itineraries:
        shift_titles[itinerary.owner].append(itinerary.title)
    workloads = {}
    for owner, titles in shift_titles.items():
        workloads[owner] = join_phrases(", ", (*titles, counted(len(stops[owner]), "stop")))
    for district in drawing.districts:
        load = phrase("load {}", format_number(district.load))
        workloads[district.name] = join_phrases(", ", (district.summary, load))
    return workloads


def _listing_by_place(
    title: str,
    stops: Sequence[_ChangedStop],
    items: Mapping[str, _WorkItem],
    leg_of: Mapping[str, Leg],
) -> Listing:
    """List some stops with a row for each place, starting with the place that has the most."""
    stops_at = defaultdict(list)
    for stop in stops:
        stops_at[items[stop.item_id].place].append(stop)

    entries = []
    for place in sorted(stops_at, key=lambda place: -len(stops_at[place])):
        owners = dict.fromkeys(stop.owner for stop in stops_at[place])
        legs = [leg_of[stop.item_id] for stop in stops_at[place]]
        cells = (place, format_number(len(legs)), comma_list(owners, _MAX_OWNERS_LISTED))
        entries.append(ListingRow(cells, legs))
    columns = (phrase("Place"), phrase("How many"), phrase("Whose"))
    return Listing(phrase("{}: {}", title, format_number(len(stops))), "", columns, entries)
