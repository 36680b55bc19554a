import datetime
import math
import random

import pytest

import kerbwork
from kerbwork import patrol
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.live.offence_durations import AGES, hazards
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
    return datetime.datetime.combine(DAY, datetime.time.fromisoformat(clock))


def plan_of(*visits):
    steps = [patrol.Visit(kerb=kerb, from_node=node, hour=hour) for kerb, node, hour in visits]
    return patrol.Plan(routes=[patrol.Route(officer="ana", start="09:00", visits=steps)])


@pytest.fixture
def row(case):
    return lambda **tables: patrol.load(case(**ROW | tables), date=DAY)


def with_offences(seed, **town):
    """A random town, and offences for a week up to the day after `DAY`."""
    tables, rng = random_patrol(seed, **town), random.Random(seed)
    offences = []
    for _ in range(150 * town["kerbs"]):
        began = at("00:00") + datetime.timedelta(minutes=rng.randrange(-6 * 1440, 3 * 1440))
        lasts = datetime.timedelta(minutes=rng.randint(1, 90))
        offences.append((f"k{rng.randrange(town['kerbs'])}", began, began + lasts))
    return tables, offences


def replayed(folder, tables, offences, days=1, method="lookahead"):
    write_case(folder, **tables, offences=as_csv("kerb,time,ended", offences))
    problem = patrol.load(folder, date=DAY)
    diary = kerbwork.simulate(problem, days=days, live=True, methods=[method])
    diary.write(folder / "out")
    return problem, diary, rows_of(folder / "out", "visits")


@pytest.mark.parametrize("method", ["lookahead", "greedy"])
@pytest.mark.parametrize("seed", range(8))
def test_a_replay_keeps_every_rule_to_the_second_and_counts_its_catch(tmp_path, seed, method):
    tables, offences = with_offences(seed, side=5, kerbs=12, officers=3, sectors=True)
    problem, diary, visits = replayed(tmp_path, tables, offences, method=method)
    assert visits
    free, hours, caught = {}, set(), set()
    for visit in visits:
        sent, time = (datetime.datetime.fromisoformat(visit[name]) for name in ("sent", "time"))
        leaves, begins = (to_epoch_minutes(own) - to_epoch_minutes(DAY) for own in (sent, time))
        (shift,) = [own for own in problem.shifts if own.officer == visit["officer"]]
        kerb, node = problem.kerb_index[visit["kerb"]], problem.network.node_index[visit["from"]]
        since, place = free.get(shift, (shift.start, None))
        walk = (
            problem.from_depot.walk_to(node)
            if place is None
            else problem.walks.between(place, node)
        )
        assert since - 1e-6 <= leaves <= begins - walk.minutes + 1e-6
        assert shift.sector in ("", problem.kerbs[kerb].sector)
        hour, place = int(begins // 60), problem.passages(kerb)[node]
        free[shift] = begins + problem.inspection_min[kerb, hour % 24], place
        assert free[shift][0] + problem.from_depot.minutes_to(place) <= shift.end + 1e-6
        assert hours.isdisjoint((kerb, hour + near) for near in (-1, 0, 1))
        hours.add((kerb, hour))
        caught |= {
            n for n, (own, a, b) in enumerate(offences) if own == visit["kerb"] and a <= time < b
        }
    assert diary[0].caught == len(caught)


def test_the_afternoons_offences_change_no_decision_of_the_morning(tmp_path):
    tables, offences = with_offences(1, side=6, kerbs=40, check_min=(1, 4))
    tables |= {"criticality": None, "shifts": "officer,start,end\nana,09:00,17:00\nrui,10:00,16:00"}
    tables["kerbs"] = (
        tables["kerbs"].replace("\n", ",5\n").replace("sector,5", "sector,spaces") + ",5"
    )
    noon, later = at("12:00"), datetime.timedelta(minutes=25)
    # Those of the afternoon move to one kerb, and those that are open at noon last longer.
    others = [("k0" if a > noon else kerb, a, b + later * (b > noon)) for kerb, a, b in offences]
    one, again, other = (
        replayed(tmp_path / name, tables, own)[2]
        for name, own in zip("abc", (offences, offences, others), strict=True)
    )
    morning = [visit for visit in one if visit["sent"] <= str(noon)]
    assert len(morning) > 20
    assert other[: len(morning)] == morning
    assert one == again != other


def test_the_command_sets_the_dispatcher_beside_a_plan_made_in_advance(run, tmp_path):
    tables, offences = with_offences(2, side=5, kerbs=12)
    write_case(tmp_path, **tables, offences=as_csv("kerb,time,ended", offences))
    words = "simulate", "patrol", tmp_path, "-o", tmp_path / "out", "--date", DAY, "--days", 2
    assert run(*words, "--live", "--iterations", 50)[0] == 0
    assert [row["method"] for row in rows_of(tmp_path / "out", "simulate")] == ["lookahead"] * 2 + [
        "search"
    ] * 2
    assert list(rows_of(tmp_path / "out", "visits")[0]) == [
        "officer",
        "kerb",
        "from",
        "sent",
        "time",
    ]


@pytest.mark.parametrize("where", [{"kerb": "east"}, {"kerb": "E2"}, {"place": (750, 3)}])
def test_an_offence_draws_the_nearest_officer_and_no_second(row, where):
    dispatcher = patrol.Dispatcher(row(), method="greedy")
    dispatcher.began("1", at("08:58"), **where)
    first, second = (dispatcher.next(officer, at("09:00")) for officer in ("ana", "rui"))
    assert first[:5] == ("ana", "east", "c", at("09:00"), at("09:04"))
    assert second.kerb != "east"


def test_reports_may_come_twice_and_in_any_order(row):
    dispatcher = patrol.Dispatcher(row(), method="greedy")
    dispatcher.ended("over", at("08:55"))
    for _ in range(3):
        dispatcher.began("over", at("08:50"), kerb="west")
        dispatcher.began("once", at("08:59"), kerb="middle")
    for name in ("one", "two", "three"):
        dispatcher.began(name, at("08:59"), kerb="east")
    assert [dispatcher.next(own, at("09:00")).kerb for own in ("ana", "rui")] == ["east", "middle"]
    assert "no kerb or bay 'Z9'" in faults_of(dispatcher.began, "4", at("09:00"), kerb="Z9")[0]
    assert "no kerb within" in faults_of(dispatcher.began, "4", at("09:00"), place=(0, 900))[0]
    assert "has no shift" in faults_of(dispatcher.next, "eva", at("09:00"))[0]


def test_when_the_feed_goes_quiet_officers_follow_the_plan(row):
    dispatcher = patrol.Dispatcher(row(), plan_of(("west", "b", 9), ("middle", "b", 10)))
    assert dispatcher.next("ana", at("09:00")).kerb == "west"
    for name in "123456":
        dispatcher.began(name, at("09:00"), kerb="east")
    assert dispatcher.next("ana", at("09:01")).expected > 1
    assert dispatcher.next("ana", at("09:16")).kerb == "west"
    dispatcher.skipped("ana", "west", at("09:20"))
    assert dispatcher.next("ana", at("09:20"))[1:5] == ("middle", "b", at("09:20"), at("10:00"))


def test_an_officer_who_is_behind_drops_the_poorest_kerb(row):
    values = [(kerb, 9, value, 2) for kerb, value in (("west", 1), ("middle", 9), ("east", 9))]
    problem = row(
        criticality=as_csv("kerb,hour,criticality,check_min", values),
        shifts="officer,start,end\nana,09:00,09:35",
    )
    plan = plan_of(("west", "b", 9), ("middle", "b", 9), ("east", "c", 9))
    firsts = [
        patrol.Dispatcher(problem, plan).next("ana", at(own)) for own in ("09:00", "09:10", "09:30")
    ]
    assert [own and own.kerb for own in firsts] == ["west", "middle", None]


def test_an_order_is_met_whatever_the_feed_says(row):
    dispatcher = patrol.Dispatcher(row(orders="kerb,rule,start,end\nwest,must,09:00,10:00"))
    for name in "123":
        dispatcher.began(name, at("09:00"), kerb="east")
    assert dispatcher.next("ana", at("09:00")).kerb == "west"


def test_each_kerb_learns_how_long_its_offences_last(row):
    rng, start = random.Random(0), at("09:00") - datetime.timedelta(days=7)
    offences = [
        (kerb, start, start + datetime.timedelta(seconds=round(60 * rng.expovariate(1 / mean))))
        for kerb, mean in [("west", 10), ("east", 60)] * 2000
    ]
    problem = row(offences=as_csv("kerb,time,ended", offences))
    for kerb, mean in (("west", 10), ("east", 60)):
        lasting = math.exp(-hazards(problem)[problem.kerb_index[kerb], 6])
        assert lasting == pytest.approx(math.exp(-AGES[6] / mean), abs=0.07)


def test_a_street_whose_ends_coincide_does_not_stop_places_from_being_found(row):
    problem = row(nodes=ROW["nodes"] + "\ne,900,0", streets=ROW["streets"] + "\nde,d,e,1")
    dispatcher = patrol.Dispatcher(problem, method="greedy")
    dispatcher.began("1", at("09:00"), place=(880, 2))
    assert dispatcher.next("ana", at("09:00")).kerb == "east"
