"""Test links, ticks and the feed, as a phone and a sensor's supplier use them."""

import datetime
import re
import shutil
import ssl

import httpx
import pytest
import trustme

from kerbwork._web.app import ROUTERS
from tests.cases import SAMPLES, TWO_STREETS
from tests.outputs.test_formats import TOWN
from tests.web.office import DAY, set_clock
from tests.web.serving import (
    OPEN_TO_ALL,
    TODAY,
    downloaded,
    get_page,
    hand_out,
    serving,
    upload,
    wait_for,
)

TOKEN = "a-token-of-our-own"
TWO_OFFICERS = TWO_STREETS | {"shifts": "officer,start,end\nana,09:00,13:00\nrui,14:00,16:00"}


def tap(client, link, *taps):
    """Send some taps, or none, from a phone, and return the app's answer."""
    answer = client.post(f"{link}ticks", json={"taps": taps})
    assert answer.status_code == 200
    return answer.json()


def done(id_, *items, **more):
    """Return a tap that checks off some items."""
    return {"id": id_, "what": "done", "items": items, **more}


def feed_of(client):
    """Make the feed's key, and return a function that reports offences with it."""
    client.post("/cases/1/links", data={"renew": ""})
    key = re.search(r'id="feed-key">(.*?)<', get_page(client, "/cases/1/progress"))[1]
    headers = {"Authorization": f"Bearer {key}"}
    return lambda *offences: client.post(
        "/feed/v1/offences", json={"offences": offences}, headers=headers
    )


def test_ticks_become_records_once_and_can_be_taken_back(client, clock):
    link = hand_out(client, TWO_STREETS)["ana"]
    first = tap(client, link)["stretches"][0]
    assert first["title"] == "High Street"
    assert first["time"] == "09:00"
    assert first["items"] == ["k1"]
    clock("09:25")
    for _ in range(2):
        answer = tap(client, link, done("a", "k1", found=2, age_s=300))
    assert answer["done"] == 1
    assert answer["stretches"][0]["title"] == "Low Road"
    assert downloaded(client, "inspections") == [
        {"kerb": "k1", "time": f"{TODAY} 09:00:00", "tickets": "2"}
    ]
    assert [row["kerb"] for row in downloaded(client, "offences")] == ["k1", "k1"]
    assert "2 found" in get_page(client, "/cases/1/progress")
    assert re.search(
        r"<td>4</td><td>1</td><td>0</td><td>–</td><td>2</td>",
        get_page(client, "/cases/1/review/patrol"),
    )

    assert tap(client, link, {"id": "a", "what": "undo"})["stretches"][0]["title"] == "High Street"
    assert tap(client, link, done("a", "k1", found=2))["done"] == 0
    assert downloaded(client, "inspections") == downloaded(client, "offences") == []


def test_the_supervisor_sees_who_is_behind(client, clock):
    links = hand_out(client, TWO_OFFICERS)
    clock("09:50")
    tap(client, links["ana"], done("a", "k1"))
    states = re.findall(r"<b>(\w+)</b> <span.*?>(.*?)<", get_page(client, "/cases/1/progress"))
    assert states == [("ana", "30 min behind"), ("rui", "no tick yet")]


def test_a_vans_amount_joins_the_citys_own_table_and_loses_nothing_of_it(client, clock):
    history = "Parquímetro;Data;Hora;Valor;seal\n000;25/01/2026;10h00;12,5;S-7"
    vans = "van,start,end\nvan-1,09:00,12:00"
    link = hand_out(client, TOWN | {"collections": history, "vans": vans}, "collect")["van-1"]
    clock("09:30")
    meter, other = (stretch["items"][0] for stretch in tap(client, link)["stretches"][:2])
    tap(client, link, done("a", meter, found=41.5), done("b", other))
    assert "Found: 42" in get_page(client, "/cases/1/review/collect")
    assert [list(row.values()) for row in downloaded(client, "collections")] == [
        ["000", "2026-01-25 10:00:00", "12.5", "", "S-7"],
        [meter, f"{TODAY} 09:30:00", "41.5", "van-1", ""],
        [other, f"{TODAY} 09:30:00", "", "van-1", ""],
    ]


def test_a_day_that_is_over_is_practice_and_one_to_come_takes_no_ticks(client, clock):
    for days, ticks in ((-30, 1), (1, 0)):
        link = hand_out(client, TWO_STREETS, date=TODAY + datetime.timedelta(days))["ana"]
        assert tap(client, link, done("a", "k1"))["done"] == ticks
    assert downloaded(client, "inspections", "/cases/1") == []
    assert downloaded(client, "inspections", "/cases/2") == []


def test_the_feed_redirects_a_free_officer_and_becomes_records(client, clock):
    link = hand_out(client, TWO_STREETS)["ana"]
    report = feed_of(client)
    began = f"{TODAY} 08:50"
    ended = f"{TODAY}T08:55:00"
    assert report({"id": 1, "ended": ended}).json() == {"accepted": 1, "refused": []}
    for _ in range(2):
        report(
            {"id": 1, "kerb": "k1", "began": began},
            *({"id": n, "kerb": "k2", "began": began} for n in range(2, 9)),
        )
    assert tap(client, link)["stretches"][0]["title"] == "Low Road"
    assert "Reported here: 7 offences." in tap(client, link)["stretches"][0]["lead"]
    assert "following the feed" in get_page(client, "/cases/1/progress")
    assert downloaded(client, "offences") == [
        {"time": f"{began}:00", "kerb": "k1", "ended": f"{TODAY} 08:55:00"}
    ]
    clock("09:40")
    tap(client, link, done("a", "k2"))
    assert "following the feed" not in get_page(client, "/cases/1/progress")


def test_the_feed_says_which_reports_it_cannot_use(client, clock):
    upload(client)
    now = f"{TODAY} 09:00"
    report = feed_of(client)
    answer = report(
        {"id": "a", "kerb": "k9", "began": now},
        {"id": "b", "kerb": "k1"},
        {"id": "c", "kerb": "k1", "began": f"{TODAY} 11:00"},
        {"kerb": "k1", "began": now},
        "nonsense",
        {"id": "e", "kerb": "k1", "began": now, "ended": f"{TODAY} 08:00"},
        {"id": "d", "bay": "k1", "began": now},
    ).json()
    reasons = (
        "no kerb or bay 'k9'",
        "neither began nor ended",
        "in the future",
        "id: ",
        "offence: ",
        "before it began",
    )
    for reason, refused in zip(reasons, answer["refused"], strict=True):
        assert reason in refused["reason"]
    assert answer["accepted"] == 1
    client.post("/cases/1/links", data={})
    assert report().status_code == 401


def test_an_officers_key_opens_nothing_else(tmp_path, clock):
    with serving(tmp_path, TOKEN) as office:
        office.get(f"/?token={TOKEN}")
        links = hand_out(office, TWO_OFFICERS)
        report = feed_of(office)
        ana = links["ana"]
        key = ana.split("/")[-2]
        with httpx.Client(base_url=office.base_url, trust_env=False) as phone:
            shown_to_ana = (
                phone.get(ana).text + phone.get(f"{ana}map.json").text + str(tap(phone, ana))
            )
            assert "ana" in shown_to_ana
            assert "rui" not in shown_to_ana
            assert phone.cookies == httpx.Cookies()
            with_key = {
                "params": {"token": key},
                "headers": {"Authorization": f"Bearer {key}", "Cookie": f"kerbwork_token={key}"},
            }
            for route in (route for router in ROUTERS for route in router.routes):
                if "/crew/" in route.path or route.path in OPEN_TO_ALL:
                    continue
                path = re.sub(r"{\w+}", "1", route.path)
                assert phone.request(min(route.methods), path, **with_key).status_code == 401
            feed_key = report().request.headers["authorization"].split()[1]
            assert phone.get(ana[:-1]).headers["location"] == ana
            wrong = (
                f"{ana}app.js",
                f"{ana}..%2F..%2Fcases%2F1",
                f"{ana[:-2]}/",
                f"/crew/{feed_key}/",
                f"/crew/2{key[1:]}/",
            )
            assert {phone.get(path).status_code for path in wrong} == {404}

            tap(phone, links["rui"], done("his", "k1"))
            tap(phone, ana, {"id": "his", "what": "undo"})
            assert tap(phone, links["rui"])["done"] == 1

            office.post("/cases/1/links", data={"day": TODAY, "kind": "patrol", "person": "ana"})
            assert phone.get(ana).status_code == phone.post(f"{ana}ticks").status_code == 404
            clock("09:00", days=1)
            assert phone.get(links["rui"]).status_code == 200
            clock("09:00", days=2)
            assert phone.get(links["rui"]).status_code == 404


@pytest.mark.worker_processes
def test_links_outlast_a_new_plan_and_are_printed_on_its_sheets(client, clock):
    link = hand_out(client, TWO_STREETS)["ana"]
    clock("09:20")
    tap(client, link, done("a", "k1"))
    client.post("/cases/1/day/patrol", data={"do": "close", "street": "Low Road"})
    response = client.post("/cases/1/runs/1/rest", data={"at": "9:20"}, follow_redirects=False)
    rest = response.headers["location"]
    wait_for(client, rest)
    without_code = client.get(f"{rest}/download?what=pdf").content
    assert "The phones do not have" in get_page(client, "/cases/1/progress")
    client.post(f"{rest}/handout")
    answer = tap(client, link)
    assert answer["done"] == 1
    assert not any("k2" in stretch["items"] for stretch in answer["stretches"])
    assert len(client.get(f"{rest}/download?what=pdf").content) > len(without_code) + 1000


def test_a_tick_that_was_answered_survives_a_kill_over_https(serve, tmp_path):
    authority = trustme.CA()
    pem = tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    trusting = ssl.create_default_context()
    authority.configure_trust(trusting)
    for taps in ([done("a", "k1")], []):
        server, url = serve("--certificate", pem)
        assert url.startswith("https://")
        with httpx.Client(
            base_url=url, verify=trusting, timeout=120, trust_env=False, follow_redirects=True
        ) as client:
            if taps:
                link = hand_out(client, TWO_STREETS)["ana"]
            assert tap(client, link, *taps)["done"] == 1
        server.kill()
        server.wait()


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (("--url", "https://kerbwork.example"), "needs a good token"),
        (("--url", "kerbwork.example", "--token", TOKEN), "Write it like https://"),
        (("--certificate", "missing.pem"), "no certificate with its key"),
    ],
)
def test_an_unsafe_way_to_serve_is_refused(run, tmp_path, flags, expected):
    status, _, message = run("serve", tmp_path, *flags)
    assert status == 2
    assert expected in message


def test_the_stored_sample_of_the_log_still_opens(tmp_path):
    folder = shutil.copytree(SAMPLES / "format-1" / "workspace", tmp_path / "workspace")
    shutil.copy(SAMPLES / "format-1" / "field.sqlite", folder / "cases" / "1")
    with serving(folder) as client:
        assert "2 found" in get_page(client, "/cases/1/progress?date=2026-03-04")
        assert downloaded(client, "inspections")[0]["time"] == "2026-03-04 09:00:00"


@pytest.mark.parametrize("tickets", [[900] * 100, [1, 1001]])
def test_taps_that_no_crew_could_make_are_refused_whole(office, tickets):
    office.send(office.plan("patrol"))
    taps = [done(str(number), "k0010", found=found) for number, found in enumerate(tickets)]
    assert office.client.post(f"{office.links['ana']}ticks", json={"taps": taps}).status_code == 422
    assert office.rows("inspections") == []


def test_a_link_stores_no_more_than_a_days_work_however_it_is_sent(office):
    office.send(office.plan("patrol"))
    requests = ({"taps": [done(str(number), "k0010", found=999)]} for number in range(12))
    answers = [office.client.post(f"{office.links['ana']}ticks", json=body) for body in requests]
    assert [answer.status_code for answer in answers] == [200] * 10 + [422] * 2
    assert office.poll("ana", done("0", "k0010", found=999))["done"] == 10


def test_yesterdays_link_shows_no_meter_and_takes_only_the_taps_that_waited(office):
    office.send(office.plan("collect"))
    (first,), (second,), *_ = office.route("van-1")
    set_clock("08:00", DAY + datetime.timedelta(1))
    waiting = done("a", first, found=10, age_s=22 * 3600)
    answer = office.poll("van-1", waiting, done("b", second, found=20), {"id": "a", "what": "undo"})
    assert answer["isOver"]
    assert (answer["stretches"], answer["closing"], answer.get("mostUnasked")) == ([], [], None)
    assert [row["meter"] for row in office.rows("collections")] == [first]


def test_the_feeds_answer_stays_small(office):
    report = office.feed()
    answer = report(*[0] * 5000).json()
    assert (len(answer["refused"]), answer["refused_count"]) == (1000, 5000)
    assert report(*[0] * 400_000).status_code == 413


def test_a_qr_code_has_a_margin_of_four_modules(office):
    office.send(office.plan("patrol"))
    code = office.client.get(f"/cases/1/links/{office.links['ana'].split('/')[2]}.svg").text
    assert re.search(r'd="M4 4\.5', code)
