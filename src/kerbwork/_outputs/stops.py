"""List each stop of a plan as plain values, for other programs."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import shapely

from kerbwork._outputs.coordinates import CoordinateConverter, Point
from kerbwork._outputs.drawing import Drawing, Work
from kerbwork._streets.paths import Leg


class Stop(NamedTuple):
    """A `Stop` is one inspection of a kerb, emptying of a meter, or serving of a task."""

    route: int
    """The route's number in the plan's files, from 1."""
    crew: str
    """The officer, van or truck."""
    step: int | None
    """The number that it has on the crew's sheet, which several stops may share."""
    id: str
    """The id of the kerb, meter or task."""
    start: datetime.datetime | None
    """When it begins, on the city's clock. It is None if the plan has no date."""
    end: datetime.datetime | None
    side: str
    """The side, looking along `geometry`: "left", "right", "both", or empty if none is given."""
    bay_ids: tuple[str, ...]
    geometry: Any
    """A Shapely line from the street's `from` to its `to`, or a point. None with no coordinates."""


class StopLister:
    """Turn the work in a drawing into stops."""

    def __init__(self, drawing: Drawing, crs: str | None, date: datetime.date | None) -> None:
        """Take the case's `crs`, and the date from whose midnight the drawing's minutes count."""
        self._drawing = drawing
        self._converter = CoordinateConverter(drawing.backdrop, crs)
        self._midnight = datetime.datetime.combine(date, datetime.time()) if date else None

    def stops(self) -> Iterator[Stop]:
        """Yield every stop, route by route. Each kerb of a sector is a stop with no times."""
        for route, itinerary in enumerate(self._drawing.itineraries, start=1):
            for step, piece in itinerary.itemised():
                for work in piece.works:
                    yield self._stop(route, itinerary.owner, step, work)
        for route, sector in enumerate(self._drawing.districts, start=1):
            for kerb in sector.members:
                along_street = [leg._replace(forward=True) for leg in kerb.legs]
                shape = self.shape(along_street) if kerb.legs else self._point(kerb.point)
                yield Stop(route, sector.name, None, kerb.id, None, None, "", (), shape)

    def moment(self, minute: float) -> datetime.datetime | None:
        """Return one of the drawing's minutes as a date and time, to the second."""
        return self._midnight and self._midnight + datetime.timedelta(seconds=round(60 * minute))

    def shape(self, legs: Sequence[Leg]) -> Any:
        """Return the line along some legs, or None if the map's layout is made up."""
        if self._drawing.backdrop.schematic or not legs:
            return None
        return _shape_through(self._converter.convert_legs(legs))

    def _point(self, metres: Any) -> Any:
        if self._drawing.backdrop.schematic:
            return None
        return _shape_through(self._converter.convert_points(metres))

    def _stop(self, route: int, crew: str, step: int | None, work: Work) -> Stop:
        start = self.moment(work.minute)
        end = self.moment(work.minute + work.minutes)
        shape = self.shape(work.legs)
        return Stop(route, crew, step, work.id, start, end, work.side, tuple(work.bay_ids), shape)


def _shape_through(points: Sequence[Point]) -> Any:
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
