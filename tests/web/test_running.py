"""Test the app as a service: its limits, its health, its log and its stop."""

import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from kerbwork._web import connections, limits
from tests.cases import TWO_STREETS
from tests.web.serving import hand_out, serving, start, wait_for

TOKEN = "a-token-of-our-own"


def test_a_link_that_asks_too_much_is_refused_and_others_are_not(office, monkeypatch):
    office.send(office.plan("patrol"))
    monkeypatch.setattr(limits, "CREW", limits.CREW._replace(burst=5, per_s=0))
    ticks = f"{office.links['ana']}ticks"
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: office.client.post(ticks, json={"taps": []}), range(8)))
    refused = [answer for answer in answers if answer.status_code != 200]
    assert len(refused) >= 3
    assert {(answer.status_code, answer.headers["retry-after"]) for answer in refused} == {
        (429, "5")
    }
    assert office.route("rui")


def test_a_large_body_counts_as_many_requests(office, monkeypatch):
    report = office.feed()
    monkeypatch.setattr(limits, "FEED", limits.FEED._replace(burst=20, per_s=0))
    assert report("x" * 100_000).status_code == 200
    assert report().status_code == 429


@pytest.mark.parametrize(
    "sent",
    [
        b"",
        b"GET / HTTP/1.1\r\nHost: local",
        b"POST /language HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nlang",
    ],
)
def test_a_request_that_stalls_is_cut_off_without_a_traceback(client, monkeypatch, caplog, sent):
    monkeypatch.setattr(connections, "PATIENCE_S", 0.2)
    with socket.create_connection((client.base_url.host, client.base_url.port), 60) as stalled:
        stalled.sendall(sent)
        assert stalled.recv(1) == b""
    assert client.get("/").status_code == 200
    assert not [record for record in caplog.records if record.exc_info]


def test_health_needs_no_key_and_fails_when_nothing_can_be_written(tmp_path):
    with serving(tmp_path, TOKEN) as client:
        assert client.get("/healthz", headers={"Host": "10.0.0.7"}).status_code == 200
        (tmp_path / "drafts").rmdir()
        (tmp_path / "drafts").touch()
        answer = client.get("/healthz")
        assert answer.status_code == 503
        assert str(tmp_path) not in answer.text


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://city.example:8443"}, 200),
        ({"Origin": "https://city.example:9", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "https://city.example:9", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "https://city.example:9"}, 403),
    ],
)
def test_a_proxy_may_pass_the_name_on_without_its_port(tmp_path, headers, status):
    with serving(tmp_path, TOKEN, ["city.example"], url="https://city.example:8443") as client:
        sent = headers | {"Host": "city.example", "Cookie": f"kerbwork_token={TOKEN}"}
        assert client.get("/", headers=sent).status_code == status


def test_the_log_has_times_and_no_keys_and_a_stop_keeps_the_best_plan(serve, tmp_path):
    server, url = serve("--token", TOKEN)
    with httpx.Client(base_url=url, timeout=120, trust_env=False, follow_redirects=True) as client:
        client.get(f"/?token={TOKEN}")
        link = hand_out(client, TWO_STREETS)["ana"]
        key = link.split("/")[2]
        for path in (f"{link}nothing?token={TOKEN}", f"/cases/1/links/{key}.png", f"{link}%0Afake"):
            assert client.get(path).status_code == 404
        run = start(client, "/cases/1", seconds=600)
        wait_for(client, run, lambda progress: progress["done"])
    server.send_signal(signal.SIGTERM)
    assert server.wait(120) == 0
    assert (tmp_path / "workspace" / run[1:] / "out/plan.json").exists()
    lines = (tmp_path / "workspace/logs/kerbwork.log").read_text().splitlines()
    assert all(re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ ", line) for line in lines)
    assert any("GET /crew/KEY/nothing 404" in line for line in lines)
    assert not any(key in line or TOKEN in line for line in lines)
    assert lines[-1].endswith("Stopped")
