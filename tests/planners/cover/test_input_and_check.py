"""Test the checker's rules, bad input, benchmark files and the report."""

from itertools import pairwise

import pytest

from kerbwork import Budget, cover
from kerbwork._planners.cover.describe.drawing import describe
from tests.cases import SAMPLES, faults_of
from tests.planners.cover.towns import BENCHMARK, SQUARE


def route(steps, nodes, **fields):
    """Return a route on the square, such as the steps "t1:ab tip" along the nodes "abcda".

    A step is a task with the two ends that it is served between, or else a dump site.
    """
    services = []
    for step in steps.split():
        name, _, ends = step.partition(":")
        if ends:
            services.append(cover.Service(task=name, from_node=ends[0], to_node=ends[1]))
        else:
            services.append(cover.Service(unload=name))
    path = []
    for tail, head in pairwise(nodes):
        street = tail + head if tail + head in STREET_IDS else head + tail
        path.append(cover.Passing(street=street, from_node=tail, to_node=head))
    return cover.Route(tasks=services, path=path, **fields)


STREET_IDS = ("ab", "bc", "cd", "da", "ce")
BOTH = "t1:ab t2:bc"
DUMP_SITE = {"depots": "id,node,unload_min\nyard,a,9\ntip,c,3"}
TWO_TRUCKS = {"trucks": "truck,capacity\nsmall,4\nlarge,8"}


@pytest.mark.parametrize(
    ("tables", "routes", "rules"),
    [
        ({}, [route(BOTH, "abcda")], ""),
        ({}, [route(BOTH, "abcecda")], ""),
        ({}, [route("t1:ab", "abcda")], "unserved"),
        ({}, [route(f"{BOTH} t1:ab", "abcdabcda")], "twice"),
        ({}, [route(f"{BOTH} t9:cd", "abcda")], "task"),
        ({}, [route("t2:cb t1:ba", "adcba")], "direction"),
        ({}, [route("t2:bc t1:ab", "abcda")], "path"),
        ({}, [route(BOTH, "abcd")], "depot"),
        ({}, [route(BOTH, "abcba")], "u-turn"),
        ({}, [route(BOTH, "abcdba")], "street path"),
        ({"turns": "from_street,via,to_street\nab,b,bc"}, [route(BOTH, "abcda")], "turn"),
        (
            {"streets": SQUARE["streets"].replace("c,e,2,0", "c,e,2,1")},
            [route(BOTH, "abcecda")],
            "one-way",
        ),
        (DUMP_SITE, [route(f"{BOTH} tip", "abcba")], ""),
        (DUMP_SITE, [route(BOTH, "abcda")], "unload"),
        (DUMP_SITE, [route(f"{BOTH} yard", "abcda")], "unload unload"),
        (TWO_TRUCKS, [route(BOTH, "abcda")], ""),
        (TWO_TRUCKS, [route(BOTH, "abcda", truck="small")], "capacity"),
        (TWO_TRUCKS, [route(BOTH, "abcda", truck="huge")], "truck"),
        (TWO_TRUCKS, [route(step, "abcda", truck="large") for step in BOTH.split()], "truck"),
        ({"trucks": "truck,start,end\none,23:55,00:06"}, [route(BOTH, "abcda")], "shift-end"),
        (
            {**TWO_TRUCKS, "tasks": "id,street,direction,truck\nt1,ab,either,small"},
            [route("t1:ab", "abcda", truck="large")],
            "pinned",
        ),
    ],
)
def test_each_rule(cover_case, tables, routes, rules):
    verdict = cover.check(cover_case({**SQUARE, **tables}), cover.Plan(routes=routes))
    assert [violation.rule for violation in verdict.violations] == rules.split()


def test_the_score_is_serving_driving_turning_and_unloading(cover_case):
    plan = cover.Plan(routes=[route(BOTH, "abcba")])
    problem = cover_case({**SQUARE, "depots": "id,node,unload_min\nyard,a,9"}, u_turn_min=0.5)
    assert cover.check(problem, plan).objective == 10 + 2 + 0.5 + 9


def test_the_stored_sample_is_still_read(cover_case):
    plan = cover.read_plan(SAMPLES / "format-1" / "cover-plan.json")
    verdict = cover.check(cover_case({**SQUARE, **DUMP_SITE}, **plan.options), plan)
    assert verdict.valid
    assert verdict.objective == plan.objective


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({"tasks": "id,street,direction\nt1,zz,either"}, {}, "row 2: street is unknown"),
        ({"tasks": "id,street,direction,truck\nt1,ab,either,x"}, {}, "row 2: truck is unknown"),
        ({"tasks": "id,street,direction"}, {}, "there are no rows"),
        ({"trucks": "truck,end\none,09:00"}, {}, "row 2: there is an end but no start"),
        ({"trucks": "truck\none\none"}, {}, "rows 2, 3: the same truck is repeated"),
        ({"depots": "id,node\nyard,zz"}, {}, "row 2: node is unknown"),
        (TWO_TRUCKS, {"trucks": 3}, "the option trucks is set too"),
        ({}, {"both_sides": True}, "there is a tasks table"),
        ({}, {"streets": "lane"}, "'lane'. Use a name, or primary, residential, service"),
        (
            {"nodes": None, "streets": SQUARE["streets"] + "\nxy,x,y,1,0,,"}
            | {"depots": "id,node\nyard,a\ntip,x"},
            {},
            "row 3: no truck can drive to this dump site",
        ),
    ],
)
def test_bad_input_is_named(cover_case, tables, options, message):
    (fault,) = faults_of(cover_case, {**SQUARE, **tables}, **options)
    assert message in fault


def test_a_benchmark_cut_anywhere_is_refused_with_its_line(tmp_path):
    path = tmp_path / "cut.dat"
    for length in range(1, len(BENCHMARK) - 1):
        cut = BENCHMARK[:length]
        path.write_text(cut)
        assert f"cut.dat, line {len(cut.strip().splitlines())}:" in faults_of(cover.load, path)[0]


def test_spanish_headings_and_wrong_counts_are_read(tmp_path):
    path = tmp_path / "gdb.dat"
    path.write_text(
        " NOMBRE : made-up\n ARISTAS_REQ : 3\n CAPACIDAD : 5\n LISTA_ARISTAS_REQ :\n"
        " ( 1, 2)  coste 13 demanda 1\n ( 2, 2)  coste 4 demanda 1\n DEPOSITO :   1\n"
    )
    problem = cover.load(path)
    assert problem.notices == ("gdb.dat, line 2: ARISTAS_REQ is 3, but there are 2 rows.",)
    assert cover.solve(problem, Budget(iterations=100)).objective == 30


def test_the_report_lists_the_streets_served_and_the_drives_between(cover_case, tmp_path, page):
    streets = SQUARE["streets"].replace("East Street", "</script><b>")
    problem = cover_case({**SQUARE, **DUMP_SITE, "streets": streets})
    plan = cover.Plan(routes=[route(f"{BOTH} tip", "abcda")])
    page.goto(cover.write(problem, plan, tmp_path)[1].as_uri())
    steps = page.eval_on_selector_all(
        ".route li",
        "rows => rows.map(r => [r.dataset.number, r.className, r.querySelector('b').textContent])",
    )
    assert steps == [
        ["1", "work", "South Street"],
        ["2", "work", "↰ </script><b>"],
        [None, "pause", "Unload at tip"],
        [None, "travel", "Drive 670 m"],
    ]


def test_a_few_metres_between_two_tasks_of_one_street_are_no_step(cover_case):
    tables = {
        "nodes": "id,x,y\na,0,0\nb,200,0\nc,210,0\nd,400,0",
        "streets": "id,from,to,length_m,name\nab,a,b,200,Quay\nbc,b,c,10,Quay\ncd,c,d,190,Quay",
        "tasks": "id,street,direction\nt1,ab,forward\nt2,cd,forward",
        "depots": "id,node\nyard,a",
    }
    problem = cover_case(tables)
    (itinerary,) = describe(problem, cover.solve(problem, Budget(iterations=100))).itineraries
    assert [(step.title, step.detail, list(step.items)) for step in itinerary.steps] == [
        ("Quay", "to its end", ["t1", "t2"]),
        ("Drive 400 m", "↶\N{NO-BREAK SPACE}Quay", []),
    ]
    assert [piece.kind for piece in itinerary.steps[0].pieces] == ["work", "travel", "work"]
