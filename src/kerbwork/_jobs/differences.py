"""Two plans of one kind, compared by what changed from the one to the other."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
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

_SAME, _HANDED_OVER, _DROPPED, _ADDED = range(4)
_KEYS = (
    (phrase("Same hands"), "#b4bac1"),
    (phrase("Other hands"), "#1565c0"),
    (phrase("Dropped"), "#c62828"),
    (phrase("Added"), "#1b8a3c"),
)


class _Work(NamedTuple):
    """A kerb, a meter or a task in a plan."""

    place: str
    line: Floats
    owners: list[str]


def differences(before: Drawing, after: Drawing) -> Drawing:
    earlier, later = _work(before, after), _work(after, after)
    earlier = {item: work for item, work in earlier.items() if item not in after.done}
    both = earlier | later
    kinds = [_kind(earlier.get(item), later.get(item)) for item in both]
    legs = [Leg(len(after.backdrop.shapes) + number, True) for number in range(len(both))]
    at_points = all((work.line == work.line[0]).all() for work in both.values())
    heat = HeatLayer(phrase("Changes"), [], legs, np.array(kinds, float)[:, None], at_points, _KEYS)
    listings = [_crews(before, after)]
    for kind in (_DROPPED, _ADDED, _HANDED_OVER):
        changed = [
            (work, leg)
            for work, leg, own in zip(both.values(), legs, kinds, strict=True)
            if own == kind
        ]
        listings += [_by_place(_KEYS[kind][0], changed)] * bool(changed)
    return Drawing(
        objective=after.objective,
        title=phrase("What changed"),
        subtitle=after.subtitle
        if after.subtitle == before.subtitle
        else join_phrases(
            "\n", (phrase("Before: {}", before.subtitle), phrase("After: {}", after.subtitle))
        ),
        credit=after.credit,
        figures=list(_beside(before.figures, after.figures)),
        details=list(_beside(before.details, after.details)),
        notices=[notice for notice in after.notices if notice not in before.notices],
        backdrop=replace(after.backdrop, overlays=[work.line for work in both.values()]),
        heats=[heat],
        listings=listings,
    )


def _work(drawing: Drawing, shown_on: Drawing) -> dict[str, _Work]:
    """By id. The two plans may have had maps with different origins."""
    own, other = drawing.backdrop.plane, shown_on.backdrop.plane
    found: dict[str, _Work] = {}

    def note(item: str, place: str, line: Floats, owner: str) -> None:
        if own and other and own != other and own.geographic == other.geographic:
            line = other.metres(own.coordinates(line))
        found.setdefault(item, _Work(place, line, [])).owners.append(owner)

    for itinerary in drawing.itineraries:
        for piece in itinerary.pieces:
            # A step of several tasks has a leg for each, and a step of one may have several.
            for item, leg in zip(piece.items, piece.legs, strict=False):
                names = drawing.backdrop.names
                place = (leg.street < len(names) and names[leg.street]) or piece.title
                note(item, place, drawing.backdrop.line(leg), itinerary.owner)
    for district in drawing.districts:
        for member in district.members:
            line = (
                drawing.backdrop.line(member.legs[0])
                if member.legs
                else np.array([member.point] * 2)
            )
            note(member.id, member.title, line, district.name)
    return found


def _kind(before: _Work | None, after: _Work | None) -> int:
    if before is None or after is None:
        return _ADDED if before is None else _DROPPED
    return _SAME if set(before.owners) == set(after.owners) else _HANDED_OVER


def _beside(before: Sequence[KeyFigure], after: Sequence[KeyFigure]) -> Iterator[KeyFigure]:
    earlier = {own.label: own.value for own in before}
    for label, value, note in after:
        if label in earlier:
            note = (
                phrase("no change")
                if earlier[label] == value
                else phrase("before: {}", earlier[label])
            )
        yield KeyFigure(label, value, note)


def _crews(before: Drawing, after: Drawing) -> Listing:
    """Those whose hours or amount of work differ."""
    earlier, later = _days(before), _days(after)
    nothing = phrase("not in the plan")
    entries = [
        ListingRow((name, earlier.get(name, nothing), later.get(name, nothing)))
        for name in sorted(earlier | later, key=natural_key)
        if earlier.get(name) != later.get(name)
    ]
    columns = (
        after.words.owner if after.words else phrase("Sector"),
        phrase("Before"),
        phrase("After"),
    )
    note = "" if entries else phrase("Everyone has the same hours and as much to do.")
    return Listing(phrase("Who is affected"), note, columns, entries, is_main=True)


def _days(drawing: Drawing) -> dict[str, str]:
    hours, stops = defaultdict(list), Counter[str]()
    for itinerary in drawing.itineraries:
        hours[itinerary.owner].append(itinerary.title)
        stops[itinerary.owner] += sum(len(step.items) for step in itinerary.steps)
    days = {
        name: join_phrases(", ", (*own, counted(stops[name], "stop")))
        for name, own in hours.items()
    }
    return days | {
        own.name: join_phrases(", ", (own.summary, phrase("load {}", format_number(own.load))))
        for own in drawing.districts
    }


def _by_place(title: str, changed: Sequence[tuple[_Work, Leg]]) -> Listing:
    groups = defaultdict(list)
    for work, leg in changed:
        groups[work.place].append((work, leg))
    entries = [
        ListingRow(
            (
                place,
                format_number(len(own)),
                comma_list(dict.fromkeys(o for work, _ in own for o in work.owners), 3),
            ),
            [leg for _, leg in own],
        )
        for place, own in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]
    columns = phrase("Place"), phrase("How many"), phrase("Whose")
    return Listing(phrase("{}: {}", title, format_number(len(changed))), "", columns, entries)
