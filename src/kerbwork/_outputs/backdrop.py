"""Describe the city behind a plan: its streets, water, parks and railways, in metres."""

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

# The ranks of streets, from the least prominent on a map to the most.
PATH = 0
ROAD = 1
MAIN_ROAD = 2
SCENERY_KINDS = ("park", "water", "river", "coast", "railway")
"""The kinds of scenery, in the order in which they are painted."""

_MAIN_ROAD_KINDS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
_MAIN_ROAD_SHARE = 0.2
"""Where no street has such a kind, at most this share of the named roads' length counts as main."""


class SceneryShape(NamedTuple):
    """A `SceneryShape` is one park, body of water, river, coast or railway."""

    kind: str
    """One of `SCENERY_KINDS`."""
    lines: Sequence[Floats]
    """A single line in metres, or the rings of an area, with the outer ring first."""
    is_area: bool


@dataclass(frozen=True)
class Backdrop:
    """A `Backdrop` is the map on which a plan is drawn.

    The `street` of a `Leg` is an index into `shapes`, which runs on into `overlays`.
    """

    points: Floats
    """The places of the nodes in metres, or without streets those of the plan's items."""
    shapes: Sequence[Floats]
    """The line of each street, in metres."""
    names: Sequence[str]
    """The name of each street, or '' if it has none."""
    ranks: Sequence[int]
    """The rank of each street: `PATH`, `ROAD` or `MAIN_ROAD`."""
    schematic: bool
    """True if the input has no coordinates, so that the layout is made up."""
    overlays: Sequence[Floats] = ()
    """Further lines that a plan can follow, but that are not drawn as streets."""
    plane: Plane | None = None
    """The projection from the case's coordinates, or None if there is none."""
    scenery: Sequence[SceneryShape] = ()
    closed: Sequence[int] = ()
    """The streets that are closed for the day."""

    def line(self, leg: Leg) -> Floats:
        """Return a leg's line in metres, in its direction of travel."""
        if leg.street < len(self.shapes):
            shape = self.shapes[leg.street]
        else:
            shape = self.overlays[leg.street - len(self.shapes)]
        return shape if leg.forward else shape[::-1]

    @classmethod
    def from_network(cls, network: Network) -> "Backdrop":
        """Return the map of a network, which is schematic if the network has no coordinates."""
        points = node_points(network)
        return cls(
            points,
            street_shapes(network, points),
            names=[street.name for street in network.streets],
            ranks=_rank_streets(network),
            schematic=network.points is None,
            plane=network.plane,
            scenery=list(_read_scenery(network)),
            closed=network.closed.nonzero()[0].tolist(),
        )


def _rank_streets(network: Network) -> list[int]:
    """Return each street's rank. Main roads are known by their kind, or else by their length."""
    main_flags = [street.kind in _MAIN_ROAD_KINDS for street in network.streets]
    if not any(main_flags):
        main_names = _longest_road_names(network)
        main_flags = [street.name in main_names for street in network.streets]
    ranks = []
    for street, is_main in zip(network.streets, main_flags, strict=True):
        if street.access == "walk":
            ranks.append(PATH)
        else:
            ranks.append(MAIN_ROAD if is_main else ROAD)
    return ranks


def _longest_road_names(network: Network) -> set[str]:
    """Return the names that run furthest, up to `_MAIN_ROAD_SHARE` of all the named roads."""
    length_m_of = Counter[str]()
    for street, length_m in zip(network.streets, network.length_m.tolist(), strict=True):
        is_named_road = street.name and street.access != "walk"
        length_m_of[street.name] += length_m if is_named_road else 0
    names = set()
    remaining_m = _MAIN_ROAD_SHARE * length_m_of.total()
    for name, length_m in length_m_of.most_common():
        remaining_m -= length_m
        if remaining_m < 0 or not length_m:
            break
        names.add(name)
    return names


def _read_scenery(network: Network) -> Iterator[SceneryShape]:
    """Yield the scenery in painting order. It is only a picture, so bad geometry is skipped."""
    plane = network.plane
    if not plane:
        return
    for kind in SCENERY_KINDS:
        wkt_texts = [row.geometry for row in network.scenery if row.kind == kind]
        geometries = shapely.from_wkt(wkt_texts, on_invalid="ignore") if wkt_texts else []
        for part in shapely.get_parts(geometries):
            if part.geom_type not in ("Polygon", "LineString"):
                continue
            is_area = part.geom_type == "Polygon"
            lines = shapely.get_rings(part) if is_area else [part]
            lines_m = [
                plane.to_metres(shapely.get_coordinates(line)) for line in lines if line.length > 0
            ]
            if lines_m:
                yield SceneryShape(kind, lines_m, is_area)
