"""Load the app on loopback with 300 officers and a feed of offences, and kill it in the middle.

Run it as: python -m benchmarks.field DATA

Greater Porto's shifts are moved to the present hour. The offences are made up.
"""

import datetime
import random
import re
import shutil
import sqlite3
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import httpx
import numpy as np
import psutil

from benchmarks.data_files import read_rows
from benchmarks.measure import KERBWORK, SERVER_URL
from benchmarks.parts import make_parser, markdown_table

FEED_EVENTS_PER_S = 50
CHECKOFFS_PER_S = 3
POLLS_PER_S = 15
PROGRESS_VIEWS_PER_S = 0.2
LOAD_S = 60

_SHIFT_H = 4
_CASE_START_HOUR = 10
"""The hour of the case's criticality that is moved to the present hour."""
_SENDER_THREADS = 90


class Request(NamedTuple):
    """A `Request` is one call that the load makes."""

    due_s: float
    """When it is to be made, in seconds from the start of the load."""
    name: str
    """The row of the table in which its wait counts."""
    send: Callable[[int], None]
    number: int
    """Its number among the requests of its name, which `send` takes."""


class LiveCity:
    """A `LiveCity` is a running app whose plan for today is on the officers' phones."""

    def __init__(self, source: Path, folder: Path) -> None:
        """Start the app in `folder`, upload the case `source`, plan it and hand the plan out."""
        self.workspace = folder / "workspace"
        self._rng = random.Random(0)
        self.waits_s: dict[str, list[float]] = defaultdict(list)
        """How long each request took, by the request's name."""
        self.acknowledged_ids: set[str] = set()
        """The ids of the checkoffs that the app has said that it has."""
        self._next_kerbs: dict[str, list[str]] = {}
        """The kerbs of each officer's next step, by the officer's link."""

        case = shutil.copytree(source, folder / "case", copy_function=shutil.copyfile)
        now = datetime.datetime.now()
        _move_to_hour(case, now.hour)
        self._kerbs = [row["id"] for row in read_rows(case / "kerbs.csv")]
        nodes = read_rows(case / "nodes.csv")
        self._places = [(float(node["lon"]), float(node["lat"])) for node in nodes]

        self.start_server()
        self._plan_and_hand_out(case, now.date())
        page = self.client.get("/cases/1/progress").text
        self._feed_key = re.search('id="feed-key">(.*?)<', page)[1]
        self.links = re.findall('href="[^"]*?(/crew/.*?)"', page)
        """The path of each officer's page."""

    def start_server(self) -> None:
        """Start the app on a free port, and connect to it."""
        command = [*KERBWORK, "serve", self.workspace, "--port", "0"]
        self.server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        url = re.search(SERVER_URL, self.server.stderr.readline())[0]
        self.client = httpx.Client(base_url=url, timeout=300, trust_env=False)

    def _plan_and_hand_out(self, case: Path, date: datetime.date) -> None:
        zipped = Path(shutil.make_archive(str(case), "zip", case)).read_bytes()
        self.client.post("/uploads?name=case.zip", content=zipped)
        self.client.post("/cases/1/runs", data={"kind": "patrol", "date": date})
        while not self.client.get("/cases/1/runs/1/progress").json()["over"]:
            time.sleep(1)
        self.client.post("/cases/1/links", data={"renew": ""})
        self.client.post("/cases/1/runs/1/handout")

    def report_offence(self, number: int) -> None:
        """Send one event of the feed. Events take turns to give an end, a kerb and a place."""
        now = str(datetime.datetime.now())
        if number % 3 == 0:
            offence = {"id": self._rng.randrange(number + 1), "ended": now}
        elif number % 3 == 1:
            offence = {"id": number, "kerb": self._rng.choice(self._kerbs), "began": now}
        else:
            lon, lat = self._rng.choice(self._places)
            offence = {"id": number, "lon": lon, "lat": lat, "began": now}
        headers = {"Authorization": f"Bearer {self._feed_key}"}
        self.client.post(
            "/feed/v1/offences", json={"offences": [offence]}, headers=headers
        ).raise_for_status()

    def poll(self, number: int, taps: tuple[dict, ...] = ()) -> None:
        """Ask for an officer's next step as their phone does, and send any `taps` along."""
        link = self._link(number)
        state = self.client.post(f"{link}ticks", json={"taps": taps}).raise_for_status().json()
        self._next_kerbs[link] = state["stretches"][0]["items"] if state["stretches"] else []

    def check_off(self, number: int) -> None:
        """Report that an officer has done their next step, if they have one."""
        if kerbs := self._next_kerbs[self._link(number)]:
            tap_id = f"{number} {time.time()}"
            self.poll(number, ({"id": tap_id, "what": "done", "items": kerbs, "found": 1},))
            self.acknowledged_ids.add(tap_id)

    def view_progress(self, _number: int) -> None:
        """Open the supervisor's page Progress."""
        self.client.get("/cases/1/progress").raise_for_status()

    def apply_load(self, seconds: float, kill_after_s: float | None = None) -> None:
        """Send requests at random times for so long, and perhaps kill the app meanwhile.

        A wait counts from when the request was due, so a slow app cannot slow the load down.
        """
        requests = self._random_requests(seconds)
        if kill_after_s:
            requests.append(Request(kill_after_s, "kill", lambda _: self.server.kill(), 0))
        requests.sort(key=lambda request: request.due_s)
        began = time.monotonic()

        def send_and_time(request: Request) -> None:
            try:
                request.send(request.number)
            except httpx.TransportError:
                if not kill_after_s:
                    raise
            else:
                self.waits_s[request.name].append(time.monotonic() - began - request.due_s)

        with ThreadPoolExecutor(_SENDER_THREADS) as pool:
            futures = []
            for request in requests:
                time.sleep(max(began + request.due_s - time.monotonic(), 0))
                futures.append(pool.submit(send_and_time, request))
            for future in futures:
                future.result()

    def _random_requests(self, seconds: float) -> list[Request]:
        kinds = [
            ("report", self.report_offence, FEED_EVENTS_PER_S),
            ("tick", self.check_off, CHECKOFFS_PER_S),
            ("poll", self.poll, POLLS_PER_S),
            ("watch", self.view_progress, PROGRESS_VIEWS_PER_S),
        ]
        return [
            Request(self._rng.uniform(0, seconds), name, send, number)
            for name, send, rate_per_s in kinds
            for number in range(round(rate_per_s * seconds))
        ]

    def warm_up(self) -> None:
        """Have every phone fetch its route, and the feed send each of its kinds of event."""
        for number in range(len(self.links)):
            self.poll(number)
        for number in range(3):
            self.report_offence(number)

    def _link(self, number: int) -> str:
        """Return the link of the officer whose turn it is."""
        return self.links[number % len(self.links)]


def stored_tap_ids(workspace: Path) -> set[str]:
    """Return the ids of the checkoffs that the database of a workspace's first case holds."""
    with closing(sqlite3.connect(workspace / "cases/1/tables/kerbwork.sqlite")) as connection:
        query = "SELECT source_id FROM records WHERE table_name = 'inspections'"
        return {tap_id for (tap_id,) in connection.execute(query)}


def _move_to_hour(case: Path, hour: int) -> None:
    """Rewrite a case so that every shift starts at this hour, with its criticality moved along."""
    officers = sorted({row["officer"] for row in read_rows(case / "shifts.csv")})
    shift_lines = [f"{officer},{hour}:00,{(hour + _SHIFT_H) % 24}:00" for officer in officers]
    (case / "shifts.csv").write_text("\n".join(["officer,start,end", *shift_lines]))
    criticality_lines = ["kerb,hour,criticality,check_min"]
    for row in read_rows(case / "criticality.csv"):
        new_hour = (hour + int(row["hour"]) - _CASE_START_HOUR) % 24
        criticality_lines.append(
            f"{row['kerb']},{new_hour},{row['criticality']},{row['check_min']}"
        )
    (case / "criticality.csv").write_text("\n".join(criticality_lines))


def main() -> None:
    """Print the waits under load, and then what survives a kill."""
    data = make_parser(__doc__, ["field"]).parse_args().data
    with tempfile.TemporaryDirectory() as folder:
        city = LiveCity(data / "cases" / "patrol-greater-porto", Path(folder))
        try:
            _measure_waits(city)
            _measure_recovery(city)
        finally:
            city.server.kill()


def _measure_waits(city: LiveCity) -> None:
    """Print how long each kind of request waits under load, and the app's memory."""
    city.warm_up()
    city.apply_load(LOAD_S)
    rows = []
    for name, waits_s in city.waits_s.items():
        quantiles = np.quantile(waits_s, (0.5, 0.99, 1))
        rows.append([name, len(waits_s), *(f"{wait_s:.3f}" for wait_s in quantiles)])
    print(markdown_table(("Request", "Count", "Median, s", "99%, s", "Most, s"), rows))
    memory_mb = psutil.Process(city.server.pid).memory_info().rss / 1e6
    print(f"{len(city.links)} officers; {memory_mb:,.0f} MB")


def _measure_recovery(city: LiveCity) -> None:
    """Kill the app under load, and print how soon it answers again and what it has lost."""
    city.apply_load(10, kill_after_s=7)
    began = time.monotonic()
    city.start_server()
    city.poll(0)
    print(f"Answers again {time.monotonic() - began:.1f} s after a restart.")
    lost = city.acknowledged_ids - stored_tap_ids(city.workspace)
    print(f"Ticks acknowledged: {len(city.acknowledged_ids)}; lost: {len(lost)}")


if __name__ == "__main__":
    main()
