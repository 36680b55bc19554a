"""Test how a plan is put into the words of the people who use it."""

import datetime

import pypdf

from kerbwork import Budget, patrol
from kerbwork._demo import copy_example
from kerbwork._planners.patrol.describe.drawing import describe
from kerbwork._planners.patrol.describe.outlook import describe_hot_spots
from tests.cases import as_csv, rows_of

QUICK = Budget(iterations=2000, threads=1)
MONDAY = datetime.date(2026, 3, 2)
# Augusta runs east in three pieces, with a few paces between the two that have kerbs.
AUGUSTA = {
    "nodes": "id,x,y\na,0,0\nb,100,0\nc,107,0\nd,200,0\nn,0,50\ns,200,50",
    "streets": "id,from,to,length_m,name\nab,a,b,100,Augusta\nbc,b,c,7,Augusta\ncd,c,d,93,Augusta\n"
    "an,a,n,50,Ouro\nds,d,s,50,Prata",
    "kerbs": "id,street,pattern,spaces,side,no_parking\n"
    "k1,ab,forward,8,left,Mo 08:00-10:00\nk2,cd,forward,8,left,Tu 08:00-10:00",
    "bases": "node\na\nd",
    "shifts": "officer,start,end\nana,09:00,09:07",
    "criticality": None,
}


def plan_and_describe(folder, **options):
    """Plan the case, and return the plan's drawing."""
    problem = patrol.load(folder, date=MONDAY, **options)
    return describe(problem, patrol.solve(problem, QUICK))


def test_kerbs_of_one_street_in_a_row_are_one_step_and_keep_their_own_rows(case):
    (route,) = plan_and_describe(case(**AUGUSTA)).itineraries
    assert [(step.title, step.detail) for step in route.steps[1:-1]] == [
        ("Augusta", "left side, from Ouro to Prata · no parking until 10:00")
    ]
    inspections = [(number, *step.items) for number, step in route.itemised() if number]
    assert inspections == [(1, "k1"), (1, "k2")]


def test_without_records_the_first_figure_says_that_it_is_a_guess(case):
    first = plan_and_describe(case(**AUGUSTA)).figures[0]
    assert first == ("Cars checked", "about 16", "a guess from the number of spaces")


def case_with_records(case):
    """Write a case with time for one kerb, where the small one has three times the tickets."""
    days = [MONDAY - datetime.timedelta(7 * weeks) for weeks in range(1, 9)]
    visits = [
        (kerb, f"{day} 09:05", tickets) for day in days for kerb, tickets in (("k1", 1), ("k2", 3))
    ]
    kerbs = "id,street,pattern,spaces,check_min\nk1,ab,either,30,4\nk2,cd,either,5,4"
    records = as_csv("kerb,time,tickets", visits[1:])
    return case(**AUGUSTA | {"kerbs": kerbs}, inspections=records)


def test_with_records_of_inspections_it_tells_the_tickets_and_boasts_of_no_gain(case):
    folder = case_with_records(case)
    _, small = (row.criticality for row in patrol.criticality(folder, date=MONDAY) if row.hour == 9)
    tickets, *others = plan_and_describe(folder).figures
    assert tickets[:2] == ("Tickets expected", f"about {small:.2g}")
    assert [figure.label for figure in others] == ["Inspections", "Time inspecting", "On foot"]


def test_with_tickets_alone_it_tells_their_share_and_expects_none(case):
    days = [MONDAY - datetime.timedelta(7 * weeks) for weeks in range(1, 9)]
    tickets = [(kerb, f"{day} 09:05") for day in days for kerb in ("k1", "k2", "k2", "k2")]
    tickets.append(("k1", f"{MONDAY} 09:05"))  # This is no past ticket.
    kerbs = "id,street,pattern,spaces,check_min\nk1,ab,either,8,4\nk2,cd,either,8,4"
    folder = case(**AUGUSTA | {"kerbs": kerbs}, offences=as_csv("kerb,time", tickets))
    label, share, _ = plan_and_describe(folder).figures[0]
    assert label == "Past tickets"
    assert share == "75%"  # The one kerb that there is time for had 75%.


def test_hot_spots_rank_no_street_that_has_no_need(case):
    folder = case(criticality="kerb,hour,criticality,check_min\nk1,9,3,5\nk2,9,0,5")
    (needs,) = describe_hot_spots(patrol.load(folder)).listings
    assert [row.cells[0] for row in needs.entries] == ["High Street"]


def test_bases_that_share_a_name_are_told_apart_by_their_corners(case):
    (route,) = plan_and_describe(
        case(**AUGUSTA | {"bases": "node,name\na,Baixa\nd,Baixa"})
    ).itineraries
    assert route.steps[0].title == "Start at Baixa (at Augusta / Ouro)"
    assert route.steps[-1].title == "Finish at Baixa (at Augusta / Prata)"


def test_a_closed_street_is_on_the_map_and_the_sheet_and_in_the_walk_along_it(case, tmp_path):
    problem = patrol.load(case(), closed_streets=["High Street"])
    plan = patrol.solve(problem, QUICK)
    drawing = describe(problem, plan)
    assert drawing.backdrop.closed == [0]
    assert drawing.itineraries[0].steps[1].detail == "by High Street (closed: pass through only)"
    patrol.write(problem, plan, tmp_path / "out", formats=["pdf"])
    assert "Closed" in pypdf.PdfReader(tmp_path / "out/sheets.pdf").pages[0].extract_text()
    assert '"closed":[0]' in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_walk_on_the_pavement_of_a_closed_street_says_that_it_is_closed(case):
    folder = case(
        nodes="id,x,y\na,0,0\nb,200,0\nc,260,8\np,0,8\nq,200,8",
        streets="id,from,to,length_m,name,access\nab,a,b,200,Mill St,\npq,p,q,200,,walk\n"
        "ap,a,p,8,,walk\nbq,b,q,8,,walk\nqc,q,c,60,Well St,",
        kerbs="id,street,pattern\nk1,qc,either",
        criticality="kerb,hour,criticality,check_min\nk1,9,3,5",
        bases="node\np",
    )
    problem = patrol.load(folder, closed_streets=["Mill St"])
    (route,) = describe(problem, patrol.solve(problem, QUICK)).itineraries
    assert route.steps[1].detail == "by Mill St (closed: pass through only)"


def test_the_outlook_shows_offences_by_hour_and_the_days_waited(case):
    offences, waits = describe_hot_spots(patrol.load(case_with_records(case), date=MONDAY)).heats
    assert offences.hours == [9]
    assert offences.values.argmax() == 1
    assert waits.values.tolist() == [[14], [7]]


def test_a_four_hour_shift_in_helsinki_is_one_sheet_with_no_ids(tmp_path):
    folder, _ = copy_example("helsinki", tmp_path)
    (folder / "shifts.csv").write_text("officer,start,end\nana,09:00,13:00")
    problem = patrol.load(folder)
    patrol.write(problem, patrol.solve(problem, QUICK), tmp_path, formats=["pdf"])
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "sheets.pdf").pages]
    assert len(pages) == 2
    ids = [row["id"] for table in ("nodes", "streets") for row in rows_of(folder, table)]
    text = " ".join(pages)
    assert [id_ for id_ in ids if id_ in text] == []
