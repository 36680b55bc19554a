"""Test how a route is shared among pages, and a page's space among its maps."""

import numpy as np

from kerbwork._outputs.print.lists import ListRow, paginate
from kerbwork._outputs.print.map_frame import Rectangle
from kerbwork._outputs.print.panels import arrange_panels

SPACE = Rectangle.above(400)


def block_at(east_m):
    """Return the points of twelve steps within 300 m of one another."""
    return list(np.random.default_rng(0).uniform(0, 300, (12, 2, 2)) + np.array([east_m, 0]))


def test_two_neighbourhoods_far_apart_get_a_map_each_and_every_step_is_on_one():
    pause = np.empty((0, 2))
    steps = [pause, *block_at(0), pause, *block_at(3000)]
    panels = arrange_panels(SPACE, steps, [1] * 26)
    assert [step for panel in panels for step in range(len(steps))[panel.steps]] == list(range(26))
    assert all(np.ptp(np.concatenate(steps[panel.steps])[:, 0]) < 300 for panel in panels)
    assert (
        sum(panel.place.width * panel.place.height for panel in panels)
        <= SPACE.width * SPACE.height
    )


def test_a_few_steps_keep_one_map():
    assert [panel.place for panel in arrange_panels(SPACE, block_at(0)[:5], [1] * 5)] == [SPACE]


def test_four_maps_are_read_across_and_then_down():
    steps = [step for east_m in (0, 3000, 6000, 9000) for step in block_at(east_m)]
    places = [panel.place for panel in arrange_panels(SPACE, steps, [1] * 48)]
    assert len(places) == 4
    assert places == sorted(places, key=lambda place: (-place.bottom, place.left))


def test_a_drive_is_on_the_page_of_the_step_that_it_leads_to():
    rows = [ListRow.lay_out("Main St", "", is_work=index != 5) for index in range(10)]
    assert paginate(rows, min_pages=2) == [slice(0, 5), slice(5, 10)]
