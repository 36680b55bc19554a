"""The maps of Capri's study (2.2): the city, each area and its extra supervision, each sector."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import counted, format_number, join_phrases, natural_key, phrase
from kerbwork._outputs.drawing import District, DistrictKerb, Drawing
from kerbwork._outputs.print.paper import LIST_BOTTOM, Paper, Row, columns_of, pages_of
from kerbwork._outputs.print.paper_map import PaperMap, Streets

_LEAST_REACH_M = 130


def print_districts(
    paper: Paper, streets: Streets, drawing: Drawing, translate: Translator
) -> None:
    printer, areas = _Printer(paper, streets, drawing, translate), defaultdict(list)
    for district in drawing.districts:
        areas[district.area].append(district)
    printer.overview(phrase("General map"), drawing.districts, listed=len(areas) == 1)
    for area in sorted(areas, key=natural_key):
        if len(areas) > 1:
            printer.overview(phrase("Area {}", area), areas[area], listed=True)
        printer.supervision(area, areas[area])
        for district in areas[area]:
            printer.sector(district)


class _Printer:
    def __init__(
        self, paper: Paper, streets: Streets, drawing: Drawing, translate: Translator
    ) -> None:
        self._paper, self._streets, self._drawing, self._translate = (
            paper,
            streets,
            drawing,
            translate,
        )
        self._grounds = _grounds(drawing)

    def overview(self, title: str, districts: Sequence[District], listed: bool) -> None:
        paper, translate = self._paper, self._translate
        rows = [
            Row.of(
                "", "", translate.phrase("Sector {}", d.name), translate(_summary(d)), True, True
            )
            for d in districts
            if listed and len(districts) <= 30
        ]
        paper.head(translate(title), translate(counted(len(districts), "sector")), "", "", True)
        top, members = LIST_BOTTOM + columns_of(rows)[1], [m for d in districts for m in d.members]
        outlines = _outlines([self._grounds[district.name] for district in districts])
        focus = np.concatenate([self._extent(members), *outlines])
        with PaperMap(paper.pen, self._streets, focus, top + 8) as chart:
            self._mark(chart, members, *((0.6, 0.62) if members[0].legs else (1.3, 0.3)))
            areas = defaultdict(list)
            for district in districts:
                areas[district.area].append(self._grounds[district.name])
            chart.lines(outlines, 0.9, 0)
            chart.lines(_outlines([shapely.union_all(own) for own in areas.values()]), 2.6, 0)
            for district in districts:
                centre = next((m for m in district.members if m.centre), district.members[0])
                size = 9 if len(districts) < 60 else 5
                chart.badge(centre.point, translate(district.name)[:20], size, inverted=True)
            if chart.scale > 0.15:
                chart.name_streets((), translate)
        paper.list(rows, top)
        paper.pen.showPage()

    def supervision(self, area: str, districts: Sequence[District]) -> None:
        """The kerbs that get extra supervision, if there are any, with the sector of each."""
        paper, translate = self._paper, self._translate
        flagged = [(own, member) for own in districts for member in own.members if member.flagged]
        rows = [
            Row.of(
                str(number),
                "",
                translate(member.title),
                translate.phrase("Sector {}", own.name),
                True,
                False,
            )
            for number, (own, member) in enumerate(flagged, start=1)
        ]
        members = [member for district in districts for member in district.members]
        outlines = _outlines([self._grounds[district.name] for district in districts])
        pages = pages_of(rows) if rows else []
        for at, page in enumerate(pages, start=1):
            title, sheet = (
                translate.phrase("Extra supervision"),
                translate.phrase("Page {} of {}", at, len(pages)),
            )
            paper.head(
                title,
                translate(counted(len(rows), "kerb")),
                translate.phrase("Area {}", area),
                sheet,
                at == 1,
            )
            top = LIST_BOTTOM + max(columns_of(rows[page])[1], 150)
            with PaperMap(paper.pen, self._streets, self._extent(members), top + 8) as chart:
                self._mark(chart, members, 1.1, 0.65)
                chart.lines(outlines, 0.9, 0)
                self._mark(chart, [member for _, member in flagged[page]], 2.8, 0)
                for number, (_, member) in list(enumerate(flagged, start=1))[page]:
                    chart.badge(member.point, str(number))
                chart.name_streets((leg.street for _, m in flagged for leg in m.legs), translate)
            paper.list(rows[page], top)
            paper.pen.showPage()

    def sector(self, district: District) -> None:
        paper, translate, members = self._paper, self._translate, district.members
        rows = [
            Row.of(str(number), "", translate(member.title), translate(member.detail), True, False)
            for number, member in enumerate(members, start=1)
        ]
        pages = pages_of(rows)
        for at, page in enumerate(pages, start=1):
            name, area = (
                translate.phrase("Sector {}", district.name),
                translate.phrase("Area {}", district.area),
            )
            sheet = translate.phrase("Page {} of {}", at, len(pages))
            paper.head(name, translate(_summary(district)), area, sheet, at == 1)
            top = LIST_BOTTOM + max(columns_of(rows[page])[1], 150)
            with PaperMap(paper.pen, self._streets, self._extent(members), top + 8) as chart:
                for other in self._drawing.districts:
                    if other is not district and self._grounds[other.name].intersects(chart.view):
                        self._mark(chart, [m for m in other.members if not m.legs], 1.1, 0.65)
                chart.lines(_outlines([self._grounds[district.name]]), 0.8, 0, (4, 3))
                self._mark(chart, members, 1.4, 0.45)
                self._mark(chart, members[page], 2.4, 0)
                for number, member in list(enumerate(members, start=1))[page]:
                    chart.badge(member.point, f"{number}{'!' * member.flagged}")
                chart.name_streets((leg.street for m in members for leg in m.legs), translate)
            paper.list(rows[page], top)
            paper.pen.showPage()

    def _extent(self, members: Sequence[DistrictKerb]) -> Floats:
        lines = (self._drawing.backdrop.line(leg) for member in members for leg in member.legs)
        return np.concatenate([[member.point for member in members], *lines])

    def _mark(
        self, chart: PaperMap, members: Sequence[DistrictKerb], width: float, grey: float
    ) -> None:
        lines = (self._drawing.backdrop.line(leg) for member in members for leg in member.legs)
        chart.lines(lines, width, grey, aside=0.8 * width)
        for member in members:
            if not member.legs:
                chart.dot(member.point, 1.6 * width, grey)


def _summary(district: District) -> str:
    return join_phrases(" · ", (district.summary, phrase("load {}", format_number(district.load))))


def _grounds(drawing: Drawing) -> Mapping[str, Any]:
    """The land that is nearer to each sector's kerbs than to any other's, and near some kerb."""
    districts = drawing.districts
    spots = [
        (district.name, spot)
        for district in districts
        for member in district.members
        for spot in _spots(drawing, member)
    ]
    owners, places = [name for name, _ in spots], np.array([spot for _, spot in spots])
    points, first = np.unique(places.round(3), axis=0, return_index=True)
    cells = defaultdict(list)
    if len(points) > 1:
        to_nearest_m, _ = KDTree(points).query(points, min(4, len(points)))  # [point, rank]
        reach = 1.6 * np.median(to_nearest_m[:, -1])
        reach = max(reach, _LEAST_REACH_M * bool(drawing.backdrop.shapes))
        frame = shapely.multipoints(points).envelope.buffer(reach)
        polygons = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
        )
        point, polygon = shapely.STRtree(polygons).query(shapely.points(points), "within")
        discs = shapely.buffer(shapely.points(points[point]), reach, quad_segs=4)
        for at, cell in zip(point, shapely.intersection(polygons[polygon], discs), strict=True):
            cells[owners[first[at]]].append(cell)
    return {d.name: shapely.union_all(cells[d.name]).buffer(0.01, quad_segs=1) for d in districts}


def _spots(drawing: Drawing, member: DistrictKerb) -> Floats:
    if not member.legs:
        return member.point[None]
    line = shapely.LineString(drawing.backdrop.line(member.legs[0]))
    return shapely.get_coordinates(line.interpolate([0.17, 0.83], normalized=True))


def _outlines(grounds: Sequence[Any]) -> list[Floats]:
    parts = (part for part in shapely.get_parts(grounds) if not part.is_empty)
    return [shapely.get_coordinates(part.exterior) for part in parts]
