"""Draw what changed between two plans of the same planner."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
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


class _WorkItem(NamedTuple):
    """A `_WorkItem` is a kerb, a meter or a task in a plan."""

    place: str
    """The name under which it is listed, which is usually that of its street."""
    line: Floats
    """Its shape in metres, indexed by [vertex, axis]. A point has the same vertex twice."""
    owners: list[str]
    """The officers, vehicles or sectors that it is given to."""


def draw_differences(before: Drawing, after: Drawing) -> Drawing:
    """Return a drawing of the work that was added, dropped or handed over, and whom it affects."""
    # Work that was done before the day was planned again has not been dropped.
    items_before = {
        item_id: item
        for item_id, item in _work_items(before, shown_on=after).items()
        if item_id not in after.done
    }
    items_after = _work_items(after, shown_on=after)
    items = items_before | items_after
    changes = [_change(items_before.get(item_id), items_after.get(item_id)) for item_id in items]

    # Each item is drawn as an overlay, and overlays are numbered after the streets.
    lines = [item.line for item in items.values()]
    legs = [Leg(len(after.backdrop.shapes) + index, True) for index in range(len(items))]
    are_all_points = all((line == line[0]).all() for line in lines)
    values = np.array(changes, float)[:, None]
    layer = HeatLayer(phrase("Changes"), [], legs, values, are_all_points, _LEGEND)

    items_by_change = defaultdict(list)
    for item, leg, change in zip(items.values(), legs, changes, strict=True):
        items_by_change[change].append((item, leg))
    listings = [_affected_owners(before, after)]
    for change in (_Change.DROPPED, _Change.ADDED, _Change.HANDED_OVER):
        if items_by_change[change]:
            label, _ = _LEGEND[change]
            listings.append(_listing_by_place(label, items_by_change[change]))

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


def _work_items(drawing: Drawing, shown_on: Drawing) -> dict[str, _WorkItem]:
    """Return a drawing's items of work by id, with their shapes on the map of `shown_on`."""
    backdrop = drawing.backdrop
    from_plane = backdrop.plane
    to_plane = shown_on.backdrop.plane
    items: dict[str, _WorkItem] = {}

    def add(item_id: str, place: str, line: Floats, owner: str) -> None:
        # The maps of the two plans may have different origins.
        if (
            from_plane
            and to_plane
            and from_plane != to_plane
            and from_plane.geographic == to_plane.geographic
        ):
            line = to_plane.to_metres(from_plane.to_coordinates(line))
        items.setdefault(item_id, _WorkItem(place, line, [])).owners.append(owner)

    for itinerary in drawing.itineraries:
        for piece in itinerary.pieces:
            # A step of several tasks has a leg for each, and a step of one task may have several.
            for item_id, leg in zip(piece.items, piece.legs, strict=False):
                street_name = backdrop.names[leg.street] if leg.street < len(backdrop.names) else ""
                add(item_id, street_name or piece.title, backdrop.line(leg), itinerary.owner)
    for district in drawing.districts:
        for kerb in district.members:
            line = backdrop.line(kerb.legs[0]) if kerb.legs else np.array([kerb.point, kerb.point])
            add(kerb.id, kerb.title, line, district.name)
    return items


def _change(before: _WorkItem | None, after: _WorkItem | None) -> _Change:
    """Return what became of an item. None means that it is not in that plan."""
    if before is None:
        return _Change.ADDED
    if after is None:
        return _Change.DROPPED
    return _Change.SAME if set(before.owners) == set(after.owners) else _Change.HANDED_OVER


def _subtitle(before: Drawing, after: Drawing) -> str:
    if after.subtitle == before.subtitle:
        return after.subtitle
    lines = [phrase("Before: {}", before.subtitle), phrase("After: {}", after.subtitle)]
    return join_phrases("\n", lines)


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


def _affected_owners(before: Drawing, after: Drawing) -> Listing:
    """List the officers, vehicles or sectors whose hours or amount of work differ."""
    earlier = _workloads(before)
    later = _workloads(after)
    absent = phrase("not in the plan")
    entries = [
        ListingRow((owner, earlier.get(owner, absent), later.get(owner, absent)))
        for owner in sorted(earlier | later, key=natural_key)
        if earlier.get(owner) != later.get(owner)
    ]
    owner_title = after.words.owner if after.words else phrase("Sector")
    columns = (owner_title, phrase("Before"), phrase("After"))
    note = "" if entries else phrase("Everyone has the same hours and as much to do.")
    return Listing(phrase("Who is affected"), note, columns, entries, is_main=True)


def _workloads(drawing: Drawing) -> dict[str, str]:
    """Return a line of text for each owner: a crew's hours and stops, or a sector's load."""
    shift_titles = defaultdict(list)
    stop_counts = Counter[str]()
    for itinerary in drawing.itineraries:
        shift_titles[itinerary.owner].append(itinerary.title)
        stop_counts[itinerary.owner] += sum(len(step.items) for step in itinerary.steps)

    workloads = {}
    for owner, titles in shift_titles.items():
        workloads[owner] = join_phrases(", ", (*titles, counted(stop_counts[owner], "stop")))
    for district in drawing.districts:
        load = phrase("load {}", format_number(district.load))
        workloads[district.name] = join_phrases(", ", (district.summary, load))
    return workloads


def _listing_by_place(title: str, items: Sequence[tuple[_WorkItem, Leg]]) -> Listing:
    """List some items with a row for each place, starting with the place that has the most."""
    items_at = defaultdict(list)
    for item, leg in items:
        items_at[item.place].append((item, leg))

    entries = []
    for place in sorted(items_at, key=lambda place: -len(items_at[place])):
        owners = dict.fromkeys(owner for item, _ in items_at[place] for owner in item.owners)
        legs = [leg for _, leg in items_at[place]]
        cells = (place, format_number(len(legs)), comma_list(owners, _MAX_OWNERS_LISTED))
        entries.append(ListingRow(cells, legs))
    columns = (phrase("Place"), phrase("How many"), phrase("Whose"))
    return Listing(phrase("{}: {}", title, format_number(len(items))), "", columns, entries)
