"""Test the rules of driving, through the travel times and paths of collection vans."""

import random
from itertools import pairwise

import pytest

from kerbwork import Budget, collect
from tests.cases import as_csv, faults_of, grid_streets

# A square block, a to d, with a dead end from b to e. A street takes a minute. The depot is at a.
BLOCK = {
    "nodes": "id,x,y\na,0,0\nb,100,0\nc,100,100\nd,0,100\ne,200,0",
    "streets": as_csv(
        "id,from,to,drive_min,oneway,stopping",
        [(tail + head, tail, head, 1, 0, 1) for tail, head in ("ab", "bc", "cd", "da", "be")],
    ),
    "depots": "id,node\ndepot,a",
    "vans": "van,start,end\nv,09:00,12:00",
    # Two meters face each other across the middle of the street from b to c.
    "meters": "id,x,y,cash\neast,105,50,1\nwest,95,50,1",
}


def changed(table, old, new):
    """Return one of the block's tables, under its name, with some of its text replaced."""
    return {table: BLOCK[table].replace(old, new)}


@pytest.mark.parametrize(
    ("change", "to_east", "to_west", "across"),
    [
        ({}, 1.5, 2.5, 5),  # Across: on round the block, and turn at the depot.
        ({"settings": 'traffic = "left"'}, 2.5, 1.5, 3),  # Across: turn at the dead end.
        ({"settings": "u_turn_min = 0.25"}, 1.5, 2.5, 1.25),
        (changed("streets", "bc,b,c,1,0", "bc,b,c,1,1"), 1.5, 1.5, 0),
        ({"turns": "from_street,via,to_street\nab,b,bc"}, 3.5, 2.5, 5),
    ],
)
def test_a_van_keeps_to_its_side_and_obeys_the_signs(
    collect_case, change, to_east, to_west, across
):
    travel = collect_case({**BLOCK, **change}).travel
    depot, east, west = range(3)
    assert travel[depot, east] == pytest.approx(to_east, abs=1e-6)
    assert travel[depot, west] == pytest.approx(to_west, abs=1e-6)
    assert travel[east, west] == pytest.approx(across, abs=1e-6)


@pytest.mark.parametrize("street", ["be,b,e,1,1,1", "be,b,e,1,0,0"])
def test_a_meter_snaps_past_a_trap_or_a_tunnel(collect_case, street):
    problem = collect_case(
        {**BLOCK, **changed("streets", "be,b,e,1,0,1", street), "meters": "id,x,y,cash\nm,130,20,1"}
    )
    assert problem.travel[0, 1] == pytest.approx(1.2)


def test_a_far_meter_is_named_and_swapped_columns_are_recognised(collect_case):
    problem = collect_case({**BLOCK, "meters": BLOCK["meters"] + "\nlost,9000,9000,1"})
    assert "so it is left out ('lost')" in problem.notices[0]
    assert collect.solve(problem, Budget(iterations=200)).objective == 2
    node_rows = [row.split(",") for row in BLOCK["nodes"].split()[1:]]
    far_east = as_csv("id,x,y", [(node, int(x) + 50_000, y) for node, x, y in node_rows])
    (fault,) = faults_of(
        collect_case, {**BLOCK, "nodes": far_east, "meters": "id,x,y,cash\nm,50,50105,1"}
    )
    assert "swap the two columns" in fault


@pytest.mark.parametrize("seed", range(4))
def test_a_planned_path_is_unbroken_and_legal(collect_case, tmp_path, seed):
    rng = random.Random(seed)
    nodes, streets = grid_streets(rng, 6)
    tails = {street: tail for street, tail, _, _ in streets}
    oneway = {street for street in tails if rng.random() < 0.3}
    turns = [
        (street, head, next_street)
        for street, _, head, _ in streets
        for next_street in tails
        if tails[next_street] == head
    ]
    bans = set(rng.sample(turns, 20))
    street_rows = [(street, *cells, int(street in oneway)) for street, *cells in streets]
    meter_rows = [(meter, rng.randint(0, 500), rng.randint(0, 500), 1) for meter in range(30)]
    problem = collect_case(
        {
            **BLOCK,
            "nodes": as_csv("id,x,y", nodes),
            "streets": as_csv("id,from,to,length_m,oneway", street_rows),
            "turns": as_csv("from_street,via,to_street", sorted(bans)),
            "depots": "id,node\ndepot,n2-2",
            "vans": "van,start,end,capacity\nv,09:00,12:00,12",
            "meters": as_csv("id,x,y,cash", meter_rows),
        }
    )
    plan = collect.solve(problem, Budget(iterations=500, threads=1))
    path = plan.routes[0].path
    assert plan.objective == 30
    assert path[0].from_node == "n2-2"
    assert path[-1].to_node == "n2-2"
    assert all(step.from_node == tails[step.street] for step in path if step.street in oneway)
    for step, following in pairwise(path):
        assert step.to_node == following.from_node
        if step.to_node != "n2-2":  # At the depot, a van may leave by any street.
            assert step.street != following.street
            assert (step.street, step.to_node, following.street) not in bans
    _, report_path, *_ = collect.write(problem, plan, tmp_path)
    assert report_path.exists()


def test_meters_at_nodes_need_no_coordinates(collect_case, tmp_path):
    problem = collect_case({**BLOCK, "nodes": None, "meters": "id,node,cash\nm,e,5\nn,c,7"})
    plan = collect.solve(problem, Budget(iterations=200))
    assert plan.objective == 12
    assert problem.travel[0, 1] == 2
    assert problem.travel[1, 0] == 2
    _, report_path, *_ = collect.write(problem, plan, tmp_path)
    assert "Schematic" in report_path.read_text(encoding="utf-8")
