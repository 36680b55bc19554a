"""Test the parts of Capri's system that are off unless they are asked for."""

import datetime
from collections import Counter, defaultdict

from kerbwork import Budget, sectors
from kerbwork._planners.sectors.describe.rota import build_rota
from tests.cases import as_csv, random_sectors
from tests.outputs.test_formats import pdf_text

QUICK = Budget(iterations=300, threads=1)


def test_dtcomb_as_printed_counts_distances_and_not_loads(sector_case):
    # Both small kerbs are nearer to the west, which has room for just one.
    rows = [("west", 20, 0, 0), ("east", 20, 100, 0), ("heavy", 4, 40, 0), ("light", 1, 30, 0)]
    problem = sector_case({"kerbs": as_csv("id,spaces,x,y", rows)}, count=2, max_load=24)

    def western_kerbs(weighted):
        plan = sectors.solve(problem, QUICK, method="tabu", parameters={"weighted": weighted})
        return next(set(sector.kerbs) for sector in plan.sectors if sector.centre == "west")

    assert western_kerbs(weighted=1) == {"west", "heavy"}
    assert western_kerbs(weighted=0) == {"west", "light"}


def test_areas_made_as_in_the_study_have_equal_numbers_of_sectors(sector_case):
    problem = sector_case(random_sectors(1, kerbs=40), count=9, areas=3, unbalanced=True)
    plan = sectors.solve(problem, QUICK, method="tabu", parameters={"own_areas": 1})
    assert list(Counter(sector.area for sector in plan.sectors).values()) == [3, 3, 3]


def test_each_shift_of_a_rota_has_every_sector_walked_each_day(sector_case):
    hours = [("07:00", "13:00"), ("13:00", "19:00")]
    shifts = [(f"o{index}", *hours[index % 2]) for index in range(14)]
    tables = {"shifts": as_csv("officer,start,end", shifts), "settings": "rota_shifts = 2"}
    problem = sector_case(random_sectors(1, kerbs=30) | tables, count=6, areas=2, unbalanced=True)
    entries = list(
        build_rota(
            sectors.solve(problem, QUICK),
            problem.staff,
            problem.settings,
            datetime.date(2026, 3, 4),
        )
    )
    duties_in_shift = defaultdict(list)
    for entry in entries:
        duties_in_shift[entry.week, entry.day, entry.shift].append(entry.sector)
    assert len(duties_in_shift) == 24
    for duties in duties_in_shift.values():
        assert sorted(sector for sector in duties if sector) == list("123456")
    expected_shifts = {(f"o{index}", 1 + index % 2) for index in range(14)}
    assert {(entry.officer, entry.shift) for entry in entries} == expected_shifts
    for team in range(1, 5):
        assert len({entry.area for entry in entries if entry.team == team}) == 2


def test_a_supervisor_gets_a_map_of_the_kerbs_that_need_extra_supervision(sector_case, tmp_path):
    rows = [(f"k{index}", 5, 100 * index, 0, int(index == 1)) for index in range(8)]
    problem = sector_case({"kerbs": as_csv("id,spaces,x,y,supervise", rows)}, count=4, areas=2)
    sectors.write(problem, sectors.solve(problem, QUICK), tmp_path, formats=["pdf"])
    assert "".join(pdf_text(tmp_path / "sheets.pdf")).count("Extra supervision") == 1
