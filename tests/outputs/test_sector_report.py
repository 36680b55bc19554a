"""Test a sectors plan's report.html, and the colours of its sectors."""

import numpy as np
import pytest

from kerbwork import Budget, sectors
from kerbwork._outputs.colours import distinct_colours
from tests.cases import random_sectors
from tests.outputs.test_report import HOSTILE, PAINTED

SUPERVISION_COLOUR = [0xFF, 0xD5, 0x4A]
FULL_OCCUPANCY_COLOUR = [0x4D, 0x14, 0x63]


def test_neighbours_never_share_a_colour():
    corner = np.array([(x, y) for x in range(3) for y in range(3)], float)
    tiles = [corner + np.array([3 * x, 3 * y]) for x in range(8) for y in range(8)]
    colours = np.array(distinct_colours(tiles)).reshape(8, 8)
    assert (colours[1:] != colours[:-1]).all()
    assert (colours[:, 1:] != colours[:, :-1]).all()


@pytest.mark.parametrize("side", [None, 6])
def test_the_map_shows_the_city_an_area_or_a_sector(page, sector_case, tmp_path, side):
    tables = random_sectors(0, kerbs=50, side=side)
    header, first, *rest = tables["kerbs"].splitlines()
    tables["kerbs"] = "\n".join(
        [f"{header},supervise", f"{first.replace('k0', HOSTILE)},yes", *rest]
    )
    problem = sector_case(tables, count=4, areas=2)
    plan = sectors.solve(problem, Budget(iterations=300, threads=1))
    _, report_path, *_ = sectors.write(problem, plan, tmp_path)
    page.goto(report_path.as_uri())
    page.wait_for_function(PAINTED, arg=SUPERVISION_COLOUR)
    assert page.locator(".loads i").count() == 4

    page.select_option("#layer", "occupancy")
    page.wait_for_function(PAINTED, arg=FULL_OCCUPANCY_COLOUR)
    page.select_option("#area", label="2")
    assert page.locator(".district:visible").count() == 2
    flagged = next(sector for sector in plan.sectors if HOSTILE in sector.kerbs)
    page.select_option("#sector", label=flagged.id)
    assert page.locator(".district[open] li").count() == len(flagged.kerbs)
    assert HOSTILE in page.inner_text(".district[open] li:has-text('extra supervision')")
    unflagged = next(sector for sector in plan.sectors if sector is not flagged)
    page.select_option("#sector", label=unflagged.id)
    page.wait_for_function(f"colour => !({PAINTED})(colour)", arg=SUPERVISION_COLOUR)
