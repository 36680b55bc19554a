"""Print the maps of a sectors plan that Capri (2005, section 2.2) describes.

There is one of the city, one of each area, one of each area's kerbs that get extra supervision, and
one of each sector.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import counted, format_number, join_phrases, natural_key, phrase
from kerbwork._outputs.drawing import District, DistrictKerb, Drawing
from kerbwork._outputs.print.lists import ListRow, draw_list, list_top, paginate
from kerbwork._outputs.print.map_frame import IndexedBackdrop, Rectangle
from kerbwork._outputs.print.paper import BLACK, Document
from kerbwork._outputs.print.paper_map import PaperMap


class _KerbStyle(NamedTuple):
    """A `_KerbStyle` says how heavily kerbs are drawn, whether as lines or as dots."""

    width: float
    """The width of a line, in points. The size of a dot follows from it."""
    grey: float


_OVERVIEW_LINES = _KerbStyle(0.6, 0.62)
_OVERVIEW_DOTS = _KerbStyle(1.3, 0.3)
_BACKGROUND_KERBS = _KerbStyle(1.1, 0.65)
_KERBS_ON_OTHER_PAGES = _KerbStyle(1.4, 0.45)
_LISTED_KERBS = _KerbStyle(2.4, BLACK)
_SUPERVISED_KERBS = _KerbStyle(2.8, BLACK)

_SECTOR_BORDER_WIDTH = 0.9
_AREA_BORDER_WIDTH = 2.6
# A sector's own map shows its border thin and dashed.
_DASHED_BORDER_WIDTH = 0.8
_BORDER_DASHES = (4, 3)
_MAP_GAP = 8
"""The space between a list and the map above it."""

_MAX_LISTED_SECTORS = 30
"""An overview of more sectors has no list."""
# An overview's labels use the large font size, unless it has `_SMALL_LABELS_FROM` sectors or more.
_LARGE_LABEL_FONT_SIZE = 9
_SMALL_LABEL_FONT_SIZE = 5
_SMALL_LABELS_FROM = 60
_MAX_LABEL_LENGTH = 20
_MIN_SCALE_FOR_NAMES = 0.15
"""An overview names its streets only above this scale, in points for each metre."""

_SAMPLE_POSITIONS = [0.17, 0.83]
"""A kerb on a street is represented by the points at these shares of its length."""
# A sector's land reaches beyond its kerbs by the factor times the median distance from a point to
# its neighbour of the given rank. The minimum applies only on a map with streets.
_REACH_FACTOR = 1.6
_REACH_NEIGHBOUR_RANK = 3
_MIN_REACH_M = 130


def print_districts(
    document: Document, base_map: IndexedBackdrop, drawing: Drawing, translate: Translator
) -> None:
    """Add the general map to the document, and then the pages of each area and its sectors."""
    printer = _DistrictPrinter(document, base_map, drawing, translate)
    districts_in = defaultdict(list)
    for district in drawing.districts:
        districts_in[district.area].append(district)
    has_areas = len(districts_in) > 1
    printer.print_overview(phrase("General map"), drawing.districts, has_list=not has_areas)
    for area in sorted(districts_in, key=natural_key):
        if has_areas:
            printer.print_overview(phrase("Area {}", area), districts_in[area], has_list=True)
        printer.print_supervision(area, districts_in[area])
        for district in districts_in[area]:
            printer.print_sector(district)


class _DistrictPrinter:
    """Print the pages of one sectors plan."""

    def __init__(
        self, document: Document, base_map: IndexedBackdrop, drawing: Drawing, translate: Translator
    ) -> None:
        self._document = document
        self._base_map = base_map
        self._drawing = drawing
        self._translate = translate
        self._polygon_of = _sector_polygons(drawing)

    def print_overview(self, title: str, districts: Sequence[District], has_list: bool) -> None:
        """Print one page with the borders of some sectors and their areas."""
        translate = self._translate
        rows = []
        if has_list and len(districts) <= _MAX_LISTED_SECTORS:
            for district in districts:
                name = translate.phrase("Sector {}", district.name)
                rows.append(ListRow.lay_out(name, translate(_summary(district)), blank_count=1))
        summary = translate(counted(len(districts), "sector"))
        self._document.begin_page(translate(title), summary, is_bookmarked=True)
        top = list_top(rows, min_height=0)
        kerbs = [kerb for district in districts for kerb in district.members]
        sector_borders = self._sector_borders(districts)
        focus = np.concatenate([self._points_of(kerbs), *sector_borders])
        font_size = _LARGE_LABEL_FONT_SIZE
        if len(districts) >= _SMALL_LABELS_FROM:
            font_size = _SMALL_LABEL_FONT_SIZE
        with self._open_map(focus, top) as paper_map:
            self._draw_kerbs(paper_map, kerbs, _OVERVIEW_LINES if kerbs[0].legs else _OVERVIEW_DOTS)
            paper_map.draw_lines(sector_borders, _SECTOR_BORDER_WIDTH, BLACK)
            paper_map.draw_lines(self._area_borders(districts), _AREA_BORDER_WIDTH, BLACK)
            for district in districts:
                centres = (kerb for kerb in district.members if kerb.is_centre)
                centre = next(centres, district.members[0])
                label = translate(district.name)[:_MAX_LABEL_LENGTH]
                paper_map.draw_badge(
                    centre.point, label, font_size, is_inverted=True, may_cover=True
                )
            if paper_map.frame.scale > _MIN_SCALE_FOR_NAMES:
                paper_map.label_streets(())
        draw_list(self._document, rows, top)
        self._document.end_page()

    def print_supervision(self, area: str, districts: Sequence[District]) -> None:
        """Print an area's kerbs that get extra supervision, if any, with the sector of each."""
        translate = self._translate
        supervised = []
        rows = []
        for district in districts:
            sector_name = translate.phrase("Sector {}", district.name)
            for kerb in district.members:
                if kerb.flagged:
                    supervised.append(kerb)
                    number = str(len(supervised))
                    rows.append(ListRow.lay_out(translate(kerb.title), sector_name, number))
        if not supervised:
            return
        all_kerbs = [kerb for district in districts for kerb in district.members]
        borders = self._sector_borders(districts)
        pages = paginate(rows)
        for page_number, page in enumerate(pages, start=1):
            self._document.begin_page(
                translate.phrase("Extra supervision"),
                summary=translate(counted(len(rows), "kerb")),
                note=translate.phrase("Area {}", area),
                page_label=translate.phrase("Page {} of {}", page_number, len(pages)),
                is_bookmarked=page_number == 1,
            )
            top = list_top(rows[page])
            with self._open_map(self._points_of(all_kerbs), top) as paper_map:
                self._draw_kerbs(paper_map, all_kerbs, _BACKGROUND_KERBS)
                paper_map.draw_lines(borders, _SECTOR_BORDER_WIDTH, BLACK)
                self._draw_kerbs(paper_map, supervised[page], _SUPERVISED_KERBS)
                for kerb, row in zip(supervised[page], rows[page], strict=True):
                    paper_map.draw_badge(kerb.point, row.number)
                paper_map.label_streets(_streets_of(supervised))
            draw_list(self._document, rows[page], top)
            self._document.end_page()

    def print_sector(self, district: District) -> None:
        """Print a sector's kerbs. Each page maps them all, and numbers those that it lists."""
        translate = self._translate
        kerbs = district.members
        rows = [
            ListRow.lay_out(translate(kerb.title), translate(kerb.detail), str(number))
            for number, kerb in enumerate(kerbs, start=1)
        ]
        border = self._sector_borders([district])
        pages = paginate(rows)
        for page_number, page in enumerate(pages, start=1):
            self._document.begin_page(
                translate.phrase("Sector {}", district.name),
                summary=translate(_summary(district)),
                note=translate.phrase("Area {}", district.area),
                page_label=translate.phrase("Page {} of {}", page_number, len(pages)),
                is_bookmarked=page_number == 1,
            )
            top = list_top(rows[page])
            with self._open_map(self._points_of(kerbs), top) as paper_map:
                self._draw_neighbours(paper_map, district)
                paper_map.draw_lines(border, _DASHED_BORDER_WIDTH, BLACK, _BORDER_DASHES)
                self._draw_kerbs(paper_map, kerbs, _KERBS_ON_OTHER_PAGES)
                self._draw_kerbs(paper_map, kerbs[page], _LISTED_KERBS)
                for kerb, row in zip(kerbs[page], rows[page], strict=True):
                    label = f"{row.number}!" if kerb.flagged else row.number
                    paper_map.draw_badge(kerb.point, label)
                paper_map.label_streets(_streets_of(kerbs))
            draw_list(self._document, rows[page], top)
            self._document.end_page()

    def _open_map(self, focus: Floats, top_of_list: float) -> PaperMap:
        return PaperMap(
            self._document.canvas, self._base_map, focus, Rectangle.above(top_of_list + _MAP_GAP)
        )

    def _sector_borders(self, districts: Sequence[District]) -> list[Floats]:
        return _outlines([self._polygon_of[district.name] for district in districts])

    def _area_borders(self, districts: Sequence[District]) -> list[Floats]:
        polygons_in = defaultdict(list)
        for district in districts:
            polygons_in[district.area].append(self._polygon_of[district.name])
        return _outlines([shapely.union_all(polygons) for polygons in polygons_in.values()])

    def _lines_of(self, kerbs: Sequence[DistrictKerb]) -> list[Floats]:
        return [self._drawing.backdrop.line(leg) for kerb in kerbs for leg in kerb.legs]

    def _points_of(self, kerbs: Sequence[DistrictKerb]) -> Floats:
        """Return all the points that a map must hold to show these kerbs."""
        return np.concatenate([[kerb.point for kerb in kerbs], *self._lines_of(kerbs)])

    def _draw_neighbours(self, paper_map: PaperMap, district: District) -> None:
        """Draw, faintly, the kerbs of other sectors in view that are dots and not on a street."""
        for other in self._drawing.districts:
            if other is not district and self._polygon_of[other.name].intersects(
                paper_map.frame.view
            ):
                dots = [kerb for kerb in other.members if not kerb.legs]
                self._draw_kerbs(paper_map, dots, _BACKGROUND_KERBS)

    def _draw_kerbs(
        self, paper_map: PaperMap, kerbs: Sequence[DistrictKerb], style: _KerbStyle
    ) -> None:
        """Draw each kerb as a line on its side of its street, or else as a dot."""
        width, grey = style
        paper_map.draw_lines(self._lines_of(kerbs), width, grey, offset=0.8 * width)
        for kerb in kerbs:
            if not kerb.legs:
                paper_map.draw_dot(kerb.point, radius=1.6 * width, grey=grey)


def _summary(district: District) -> str:
    return join_phrases(" · ", (district.summary, phrase("load {}", format_number(district.load))))


def _streets_of(kerbs: Sequence[DistrictKerb]) -> list[int]:
    return [leg.street for kerb in kerbs for leg in kerb.legs]


def _sector_polygons(drawing: Drawing) -> Mapping[str, Any]:
    """Map each sector's name to its land: the Voronoi cells of its kerbs, within reach of them."""
    sector_names = []
    samples = []
    for district in drawing.districts:
        for kerb in district.members:
            for point in _sample_points(drawing, kerb):
                sector_names.append(district.name)
                samples.append(point)
    sites, sample_of_site = np.unique(np.array(samples).round(3), axis=0, return_index=True)
    cells_of = defaultdict(list)
    if len(sites) > 1:
        # The nearest site to each is itself, at rank 0.
        distances_m, _ = KDTree(sites).query(sites, min(_REACH_NEIGHBOUR_RANK + 1, len(sites)))
        reach_m = _REACH_FACTOR * np.median(distances_m[:, -1])
        if drawing.backdrop.shapes:
            reach_m = max(reach_m, _MIN_REACH_M)
        all_sites = shapely.multipoints(sites)
        frame = all_sites.envelope.buffer(reach_m)
        cells = shapely.get_parts(shapely.voronoi_polygons(all_sites, extend_to=frame))
        site_indices, cell_indices = shapely.STRtree(cells).query(shapely.points(sites), "within")
        discs = shapely.buffer(shapely.points(sites[site_indices]), reach_m, quad_segs=4)
        clipped_cells = shapely.intersection(cells[cell_indices], discs)
        for site, cell in zip(site_indices, clipped_cells, strict=True):
            cells_of[sector_names[sample_of_site[site]]].append(cell)
    # The slight buffer closes any hairline gaps between cells.
    return {
        district.name: shapely.union_all(cells_of[district.name]).buffer(0.01, quad_segs=1)
        for district in drawing.districts
    }


def _sample_points(drawing: Drawing, kerb: DistrictKerb) -> Floats:
    if not kerb.legs:
        return kerb.point[None]
    line = shapely.LineString(drawing.backdrop.line(kerb.legs[0]))
    return shapely.get_coordinates(line.interpolate(_SAMPLE_POSITIONS, normalized=True))


def _outlines(polygons: Sequence[Any]) -> list[Floats]:
    """Return the outer ring of each part of each polygon."""
    parts = (part for part in shapely.get_parts(polygons) if not part.is_empty)
    return [shapely.get_coordinates(part.exterior) for part in parts]
