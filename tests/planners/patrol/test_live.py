"""Test the dispatcher, which sends officers to kerbs as the day goes."""

import datetime
import math
import random

import pytest

import kerbwork
from kerbwork import patrol
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.live.offence_durations import AGES_MIN, cumulative_hazards
from tests.cases import as_csv, faults_of, random_patrol, rows_of, write_case

DAY = datetime.date(2026, 3, 4)
# a - b - c - d in a row, 4 minutes apart, with the base at b. Each inspection takes 4 + 2 minutes.
ROW = {
    "nodes": "id,x,y\na,0,0\nb,300,0\nc,600,0\nd,900,0",
    "streets": "id,from,to,length_m\nab,a,b,300\nbc,b,c,300\ncd,c,d,300",
    "kerbs": "id,street,pattern,spaces,check_min,bay_ids\n"
    "west,ab,either,5,2,\nmiddle,bc,either,5,2,\neast,cd,either,5,2,E1;E2",
    "criticality": None,
    "bases": "node\nb",
    "shifts": "officer,start,end\nana,09:00,13:00\nrui,09:00,13:00",
}


def at(clock):
    """Return a time such as "09:30" on the day of the tests."""
    return datetime.datetime.combine(DAY, datetime.time.fromisoformat(clock))


def plan_for_ana(*visits):
    """Return a plan with one route, for Ana. Each visit is a kerb, a start node and an hour."""
    steps = [patrol.Visit(kerb=kerb, from_node=node, hour=hour) for kerb, node, hour in visits]
    return patrol.Plan(routes=[patrol.Route(officer="ana", start="09:00", visits=steps)])


@pytest.fixture
def load_row(case):
    """Return a function that loads the row of three streets, with any tables replaced."""
    return lambda **tables: patrol.load(case(**ROW | tables), date=DAY)


def town_with_offences(seed, **town):
    """Return a random town's tables, and offences from six days before `DAY` to two after."""
    tables = random_patrol(seed, **town)
    rng = random.Random(seed)
    offences = []
    for _ in range(150 * town["kerbs"]):
        began = at("00:00") + datetime.timedelta(minutes=rng.randrange(-6 * 1440, 3 * 1440))
        duration = datetime.timedelta(minutes=rng.randint(1, 90))
        offences.append((f"k{rng.randrange(town['kerbs'])}", began, began + duration))
    return tables, offences


def replay_live(folder, tables, offences, days=1, method="lookahead"):
    """Replay the offences to the dispatcher, and return the problem, the days and the visits."""
    write_case(folder, **tables, offences=as_csv("kerb,time,ended", offences))
    problem = patrol.load(folder, date=DAY)
    outcomes = kerbwork.simulate(problem, days=days, live=True, methods=[method])
    outcomes.write(folder / "out")
    return problem, outcomes, rows_of(folder / "out", "visits")


@pytest.mark.parametrize("method", ["lookahead", "greedy"])
@pytest.mark.parametrize("seed", range(8))
def test_a_replay_keeps_every_rule_to_the_second_and_counts_its_catch(tmp_path, seed, method):
    tables, offences = town_with_offences(seed, side=5, kerbs=12, officers=3, sectors=True)
    problem, outcomes, visits = replay_live(tmp_path, tables, offences, method=method)
    assert visits
    midnight = to_epoch_minutes(DAY)
    last_end_by_shift = {}
    kerb_hours = set()
    caught = set()
    for visit in visits:
        time = datetime.datetime.fromisoformat(visit["time"])
        start_min = to_epoch_minutes(time) - midnight
        sent_min = to_epoch_minutes(datetime.datetime.fromisoformat(visit["sent"])) - midnight
        (shift,) = [shift for shift in problem.shifts if shift.officer == visit["officer"]]
        kerb = problem.kerb_index[visit["kerb"]]
        start_node = problem.network.node_index[visit["from"]]
        free_min, last_node = last_end_by_shift.get(shift, (shift.start, None))
        if last_node is None:
            walk = problem.from_depot.walk_to(start_node)
        else:
            walk = problem.walks.between(last_node, start_node)
        assert free_min - 1e-6 <= sent_min <= start_min - walk.minutes + 1e-6
        assert shift.sector in ("", problem.kerbs[kerb].sector)

        hour = int(start_min // 60)
        end_min = start_min + problem.inspection_min[kerb, hour % 24]
        end_node = problem.passages(kerb)[start_node]
        last_end_by_shift[shift] = end_min, end_node
        assert end_min + problem.from_depot.minutes_to(end_node) <= shift.end + 1e-6
        assert kerb_hours.isdisjoint((kerb, hour + offset) for offset in (-1, 0, 1))
        kerb_hours.add((kerb, hour))
        for index, (kerb_id, began, ended) in enumerate(offences):
            if kerb_id == visit["kerb"] and began <= time < ended:
                caught.add(index)
    assert outcomes[0].caught == len(caught)


def test_the_afternoons_offences_change_no_decision_of_the_morning(tmp_path):
    tables, offences = town_with_offences(1, side=6, kerbs=40, check_min=(1, 4))
    tables |= {"criticality": None, "shifts": "officer,start,end\nana,09:00,17:00\nrui,10:00,16:00"}
    tables["kerbs"] = (
        tables["kerbs"].replace("\n", ",5\n").replace("sector,5", "sector,spaces") + ",5"
    )
    noon = at("12:00")
    extension = datetime.timedelta(minutes=25)
    # Those of the afternoon move to one kerb, and those that are open at noon last longer.
    changed_offences = [
        ("k0" if began > noon else kerb, began, ended + extension if ended > noon else ended)
        for kerb, began, ended in offences
    ]
    _, _, visits = replay_live(tmp_path / "a", tables, offences)
    _, _, repeated_visits = replay_live(tmp_path / "b", tables, offences)
    _, _, changed_visits = replay_live(tmp_path / "c", tables, changed_offences)
    morning = [visit for visit in visits if visit["sent"] <= str(noon)]
    assert len(morning) > 20
    assert changed_visits[: len(morning)] == morning
    assert repeated_visits == visits
    assert changed_visits != visits


def test_the_command_sets_the_dispatcher_beside_a_plan_made_in_advance(run, tmp_path):
    tables, offences = town_with_offences(2, side=5, kerbs=12)
    write_case(tmp_path, **tables, offences=as_csv("kerb,time,ended", offences))
    command = "simulate", "patrol", tmp_path, "-o", tmp_path / "out", "--date", DAY, "--days", 2
    assert run(*command, "--live", "--iterations", 50)[0] == 0
    methods = [row["method"] for row in rows_of(tmp_path / "out", "simulate")]
    assert methods == ["lookahead", "lookahead", "search", "search"]
    columns = list(rows_of(tmp_path / "out", "visits")[0])
    assert columns == ["officer", "kerb", "from", "sent", "time"]


@pytest.mark.parametrize("where", [{"kerb": "east"}, {"kerb": "E2"}, {"place": (750, 3)}])
def test_an_offence_draws_the_nearest_officer_and_no_second(load_row, where):
    dispatcher = patrol.Dispatcher(load_row(), method="greedy")
    dispatcher.began("1", at("08:58"), **where)
    first = dispatcher.next("ana", at("09:00"))
    second = dispatcher.next("rui", at("09:00"))
    assert first.officer == "ana"
    assert first.kerb == "east"
    assert first.from_node == "c"
    assert first.sent == at("09:00")
    assert first.time == at("09:04")
    assert second.kerb != "east"


def test_reports_may_come_twice_and_in_any_order(load_row):
    dispatcher = patrol.Dispatcher(load_row(), method="greedy")
    dispatcher.ended("over", at("08:55"))
    for _ in range(3):
        dispatcher.began("over", at("08:50"), kerb="west")
        dispatcher.began("once", at("08:59"), kerb="middle")
    for name in ("one", "two", "three"):
        dispatcher.began(name, at("08:59"), kerb="east")
    assert dispatcher.next("ana", at("09:00")).kerb == "east"
    assert dispatcher.next("rui", at("09:00")).kerb == "middle"
    assert "no kerb or bay 'Z9'" in faults_of(dispatcher.began, "4", at("09:00"), kerb="Z9")[0]
    assert "no kerb within" in faults_of(dispatcher.began, "4", at("09:00"), place=(0, 900))[0]
    assert "has no shift" in faults_of(dispatcher.next, "eva", at("09:00"))[0]


def test_when_the_feed_goes_quiet_officers_follow_the_plan(load_row):
    dispatcher = patrol.Dispatcher(load_row(), plan_for_ana(("west", "b", 9), ("middle", "b", 10)))
    assert dispatcher.next("ana", at("09:00")).kerb == "west"
    for name in "123456":
        dispatcher.began(name, at("09:00"), kerb="east")
    assert dispatcher.next("ana", at("09:01")).expected > 1
    assert dispatcher.next("ana", at("09:16")).kerb == "west"
    dispatcher.skipped("ana", "west", at("09:20"))
    after_skip = dispatcher.next("ana", at("09:20"))
    assert after_skip.kerb == "middle"
    assert after_skip.from_node == "b"
    assert after_skip.sent == at("09:20")
    assert after_skip.time == at("10:00")


def test_an_officer_who_is_behind_drops_the_poorest_kerb(load_row):
    values = [(kerb, 9, value, 2) for kerb, value in (("west", 1), ("middle", 9), ("east", 9))]
    problem = load_row(
        criticality=as_csv("kerb,hour,criticality,check_min", values),
        shifts="officer,start,end\nana,09:00,09:35",
    )
    plan = plan_for_ana(("west", "b", 9), ("middle", "b", 9), ("east", "c", 9))

    def first_assignment(clock):
        return patrol.Dispatcher(problem, plan).next("ana", at(clock))

    assert first_assignment("09:00").kerb == "west"
    assert first_assignment("09:10").kerb == "middle"
    assert first_assignment("09:30") is None


def test_an_order_is_met_whatever_the_feed_says(load_row):
    dispatcher = patrol.Dispatcher(load_row(orders="kerb,rule,start,end\nwest,must,09:00,10:00"))
    for name in "123":
        dispatcher.began(name, at("09:00"), kerb="east")
    assert dispatcher.next("ana", at("09:00")).kerb == "west"


def test_each_kerb_learns_how_long_its_offences_last(load_row):
    rng = random.Random(0)
    start = at("09:00") - datetime.timedelta(days=7)
    offences = [
        (kerb, start, start + datetime.timedelta(seconds=round(60 * rng.expovariate(1 / mean_min))))
        for kerb, mean_min in [("west", 10), ("east", 60)] * 2000
    ]
    problem = load_row(offences=as_csv("kerb,time,ended", offences))
    for kerb, mean_min in (("west", 10), ("east", 60)):
        survival_chance = math.exp(-cumulative_hazards(problem)[problem.kerb_index[kerb], 6])
        assert survival_chance == pytest.approx(math.exp(-AGES_MIN[6] / mean_min), abs=0.07)


def test_a_street_whose_ends_coincide_does_not_stop_places_from_being_found(load_row):
    problem = load_row(nodes=ROW["nodes"] + "\ne,900,0", streets=ROW["streets"] + "\nde,d,e,1")
    dispatcher = patrol.Dispatcher(problem, method="greedy")
    dispatcher.began("1", at("09:00"), place=(880, 2))
    assert dispatcher.next("ana", at("09:00")).kerb == "east"
