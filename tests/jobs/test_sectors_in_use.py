"""A plan of sectors is adjusted by hand, and put to use in the case."""

import pytest

import kerbwork
from kerbwork import patrol, sectors
from kerbwork._base.saving import write_files
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.sectors_in_use import files_for_adopting_sectors
from tests.cases import faults_of, rows_of

KERBS = "id,street,pattern,spaces\nk1,ab,forward,10\nk2,bc,forward,6\nk3,bc,backward,4"


@pytest.fixture
def planned(case):
    """Return a case's folder, its problem, a plan of sectors, and each kerb's sector in it."""
    folder = case(kerbs=KERBS, shifts="officer,start,end\nana,09:00,13:00\neva,09:00,13:00")
    problem = sectors.load(folder)
    plan = sectors.solve(problem, kerbwork.Budget(iterations=100))
    sector_of = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    return folder, problem, plan, sector_of


def test_a_kerb_moved_by_hand_takes_its_load_along(planned):
    _, problem, plan, sector_of = planned
    adjusted = sectors.adjust(problem, plan, {"k3": sector_of["k1"]})
    assert sorted(sector.load for sector in adjusted.sectors) == [6, 14]
    assert sectors.check(problem, adjusted).valid
    assert (
        "would have no kerb" in faults_of(sectors.adjust, problem, plan, {"k1": sector_of["k2"]})[0]
    )
    assert "no kerb or sector 'k9'" in faults_of(sectors.adjust, problem, plan, {"k9": "1"})[0]


def test_put_to_use_each_officer_gets_a_sector(planned):
    folder, _, plan, sector_of = planned
    write_files(
        folder, files_for_adopting_sectors(open_case(folder), plan, {"k3": sector_of["k1"]})
    )
    assert {row["kerb"]: row["sector"] for row in rows_of(folder, "sectors")}["k3"] == sector_of[
        "k1"
    ]
    assert sorted(shift.sector for shift in patrol.load(folder).shifts) == sorted(
        {*sector_of.values()}
    )
