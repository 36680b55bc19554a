"""The city behind a plan: its streets, water, parks and railways, in metres."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import shapely

from kerbwork._base.arrays import Floats
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg
from kerbwork._streets.plane import Plane
from kerbwork._streets.shapes import node_points, street_shapes

PATH, ROAD, MAIN_ROAD = range(3)
SCENERY_KINDS = ("park", "water", "river", "coast", "railway")
"""In the order in which they are painted."""

_MAIN_KINDS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
_MAIN_SHARE = 0.2


class Scene(NamedTuple):
    kind: str
    lines: Sequence[Floats]
    """A line, or the rings of an area."""
    is_area: bool


@dataclass(frozen=True)
class Backdrop:
    """A `Leg` counts along `shapes`, and on through `overlays`."""

    points: Floats
    shapes: Sequence[Floats]
    names: Sequence[str]
    ranks: Sequence[int]
    schematic: bool
    overlays: Sequence[Floats] = ()
    plane: Plane | None = None
    scenery: Sequence[Scene] = ()

    def line(self, leg: Leg) -> Floats:
        extra = leg.street - len(self.shapes)
        shape = self.shapes[leg.street] if extra < 0 else self.overlays[extra]
        return shape if leg.forward else shape[::-1]

    @classmethod
    def of(cls, network: Network) -> "Backdrop":
        points = node_points(network)
        return cls(
            points,
            street_shapes(network, points),
            names=[street.name for street in network.streets],
            ranks=_ranks(network),
            schematic=network.points is None,
            plane=network.plane,
            scenery=list(_scenes(network)),
        )


def _ranks(network: Network) -> list[int]:
    """Main roads are known by their kind, or else are those whose names run furthest."""
    is_main = [street.kind in _MAIN_KINDS for street in network.streets]
    if not any(is_main):
        lengths = Counter[str]()
        for street, metres in zip(network.streets, network.length_m.tolist(), strict=True):
            lengths[street.name] += metres * bool(street.name and street.access != "walk")
        longest, room = set(), _MAIN_SHARE * lengths.total()
        for name, metres in lengths.most_common():
            if (room := room - metres) < 0 or not metres:
                break
            longest.add(name)
        is_main = [street.name in longest for street in network.streets]
    return [
        PATH if street.access == "walk" else MAIN_ROAD if main else ROAD
        for street, main in zip(network.streets, is_main, strict=True)
    ]


def _scenes(network: Network) -> Iterator[Scene]:
    """It is only a picture, so what cannot be read is left out of it."""
    for kind in SCENERY_KINDS if network.plane else ():
        assert network.plane
        written = [row.geometry for row in network.scenery if row.kind == kind]
        shapes = shapely.from_wkt(written, on_invalid="ignore") if written else []
        for part in shapely.get_parts(shapes):
            if is_area := part.geom_type == "Polygon":
                lines = shapely.get_rings(part)
            else:
                lines = [part] * (part.geom_type == "LineString")
            if lines := [
                network.plane.metres(shapely.get_coordinates(own))
                for own in lines
                if own.length > 0
            ]:
                yield Scene(kind, lines, is_area)
