"""Parts of Capri's system that are off unless they are asked for."""

from collections import Counter, defaultdict

from kerbwork import Budget, sectors
from kerbwork._planners.sectors.describe.rota import rota
from tests.cases import as_csv, random_sectors
from tests.outputs.test_formats import pdf_text

QUICK = Budget(iterations=300, threads=1)


def test_dtcomb_as_printed_counts_distances_and_not_loads(sector_case):
    # Both small kerbs are nearer to the west, which has room for just one.
    rows = [("west", 20, 0), ("east", 20, 100), ("heavy", 4, 40), ("light", 1, 30)]
    problem = sector_case(
        {"kerbs": as_csv("id,spaces,x,y", [(*row, 0) for row in rows])}, count=2, max_load=24
    )
    plans = [
        sectors.solve(problem, QUICK, method="tabu", parameters={"weighted": own}) for own in (1, 0)
    ]
    western = [next(set(s.kerbs) for s in plan.sectors if s.centre == "west") for plan in plans]
    assert western == [{"west", "heavy"}, {"west", "light"}]


def test_the_studys_own_areas_have_as_many_sectors_each(sector_case):
    problem = sector_case(random_sectors(1, kerbs=40), count=9, areas=3, unbalanced=True)
    plan = sectors.solve(problem, QUICK, method="tabu", parameters={"own_areas": 1})
    assert list(Counter(sector.area for sector in plan.sectors).values()) == [3, 3, 3]


def test_each_shift_of_a_rota_has_every_sector_walked_each_day(sector_case):
    shifts = [(f"o{n}", *(("13:00", "19:00") if n % 2 else ("07:00", "13:00"))) for n in range(14)]
    tables = {"shifts": as_csv("officer,start,end", shifts), "settings": "rota_shifts = 2"}
    problem = sector_case(random_sectors(1, kerbs=30) | tables, count=6, areas=2, unbalanced=True)
    turns, walked = list(rota(problem, sectors.solve(problem, QUICK))), defaultdict(list)
    for turn in turns:
        walked[turn.week, turn.day, turn.shift] += [turn.sector] if turn.sector else []
    assert (len(walked), {tuple(sorted(own)) for own in walked.values()}) == (24, {tuple("123456")})
    assert {(turn.officer, turn.shift) for turn in turns} == {
        (f"o{n}", 1 + n % 2) for n in range(14)
    }
    assert all(len({t.area for t in turns if t.team == team}) == 2 for team in range(1, 5))


def test_a_supervisor_gets_a_map_of_the_kerbs_that_need_more(sector_case, tmp_path):
    rows = [(f"k{n}", 5, 100 * n, 0, int(n == 1)) for n in range(8)]
    problem = sector_case({"kerbs": as_csv("id,spaces,x,y,supervise", rows)}, count=4, areas=2)
    sectors.write(problem, sectors.solve(problem, QUICK), tmp_path, formats=["pdf"])
    assert "".join(pdf_text(tmp_path / "sheets.pdf")).count("Extra supervision") == 1
