"""300 officers and a feed on loopback, with a kill in the middle: python -m benchmarks.field DATA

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
from contextlib import closing, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.legality import rows_of
from benchmarks.measure import KERBWORK, markdown, parser_for

EVENTS_A_SECOND, TICKS_A_SECOND, POLLS_A_SECOND, SECONDS = 50, 3, 15, 60


class City:
    def __init__(self, source: Path, folder: Path) -> None:
        self._workspace, self._rng = folder / "workspace", random.Random(0)
        self.waits: dict[str, list[float]] = defaultdict(list)
        self.acknowledged: set[str] = set()
        case, now = (
            shutil.copytree(source, folder / "case", copy_function=shutil.copyfile),
            datetime.datetime.now(),
        )
        officers = {row["officer"] for row in rows_of(case / "shifts.csv")}
        shifts = [f"{name},{now.hour}:00,{(now.hour + 4) % 24}:00" for name in sorted(officers)]
        (case / "shifts.csv").write_text("\n".join(["officer,start,end", *shifts]))
        needs = ["kerb,hour,criticality,check_min"]
        for row in rows_of(case / "criticality.csv"):
            hour = (now.hour + int(row["hour"]) - 10) % 24
            needs.append(f"{row['kerb']},{hour},{row['criticality']},{row['check_min']}")
        (case / "criticality.csv").write_text("\n".join(needs))
        self._kerbs = [row["id"] for row in rows_of(case / "kerbs.csv")]
        self._places = [(float(r["lon"]), float(r["lat"])) for r in rows_of(case / "nodes.csv")]
        self.start()
        zipped = Path(shutil.make_archive(str(case), "zip", case)).read_bytes()
        self.client.post("/uploads?name=case.zip", content=zipped)
        self.client.post("/cases/1/runs", data={"kind": "patrol", "date": now.date()})
        while not self.client.get("/cases/1/runs/1/progress").json()["over"]:
            time.sleep(1)
        self.client.post("/cases/1/links", data={"renew": ""})
        self.client.post("/cases/1/runs/1/handout")
        page = self.client.get("/cases/1/progress").text
        self._key = re.search('id="feed-key">(.*?)<', page)[1]
        self.links = re.findall('href="[^"]*?(/crew/.*?)"', page)
        self._next: dict[str, list[str]] = {}

    def start(self) -> None:
        command = [*KERBWORK, "serve", self._workspace, "--port", "0"]
        self.server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        url = re.search(r"http://[\d.:]+", self.server.stderr.readline())[0]
        self.client = httpx.Client(base_url=url, timeout=300, trust_env=False)

    def report(self, number: int) -> None:
        """A third of the events end an offence. Half of the others give a place, and no kerb."""
        now, offence = str(datetime.datetime.now()), {"id": number}
        if number % 3 == 0:
            offence = {"id": self._rng.randrange(number + 1), "ended": now}
        elif number % 3 == 1:
            offence |= {"kerb": self._rng.choice(self._kerbs), "began": now}
        else:
            lon, lat = self._rng.choice(self._places)
            offence |= {"lon": lon, "lat": lat, "began": now}
        headers = {"Authorization": f"Bearer {self._key}"}
        self.client.post(
            "/feed/v1/offences", json={"offences": [offence]}, headers=headers
        ).raise_for_status()

    def poll(self, number: int, taps: tuple[dict, ...] = ()) -> None:
        link = self.links[number % len(self.links)]
        answer = self.client.post(f"{link}ticks", json={"taps": taps}).raise_for_status().json()
        self._next[link] = answer["stretches"][0]["items"] if answer["stretches"] else []

    def tick(self, number: int) -> None:
        if items := self._next[self.links[number % len(self.links)]]:
            tap = f"{number} {time.time()}"
            self.poll(number, ({"id": tap, "what": "done", "items": items, "found": 1},))
            self.acknowledged.add(tap)

    def watch(self, _: int) -> None:
        self.client.get("/cases/1/progress").raise_for_status()

    def load(self, seconds: float, killed_after: float | None = None) -> None:
        """A wait counts from when the request was due, so a slow app cannot slow the load down."""
        rates = {
            self.report: EVENTS_A_SECOND,
            self.tick: TICKS_A_SECOND,
            self.poll: POLLS_A_SECOND,
            self.watch: 0.2,
        }
        due = [
            (self._rng.uniform(0, seconds), own, n)
            for own, rate in rates.items()
            for n in range(round(rate * seconds))
        ]
        due += [(killed_after, lambda _: self.server.kill(), 0)] * bool(killed_after)
        began = time.monotonic()

        def timed(at: float, request: Callable[[int], None], number: int) -> None:
            with suppress(*[httpx.TransportError] * bool(killed_after)):
                request(number)
                self.waits[request.__name__].append(time.monotonic() - began - at)

        with ThreadPoolExecutor(90) as pool:
            asked = []
            for at, request, number in sorted(due, key=lambda own: own[0]):
                time.sleep(max(began + at - time.monotonic(), 0))
                asked.append(pool.submit(timed, at, request, number))
            for own in asked:
                own.result()

    def stored(self) -> set[str]:
        database = self._workspace / "cases/1/tables/kerbwork.sqlite"
        with closing(sqlite3.connect(database)) as connection:
            query = "SELECT source_id FROM records WHERE table_name = 'inspections'"
            return {tap for (tap,) in connection.execute(query)}


def main() -> None:
    data = parser_for(__doc__, "field").parse_args().data
    with tempfile.TemporaryDirectory() as folder:
        city = City(data / "cases" / "patrol-greater-porto", Path(folder))
        try:
            for number in range(len(city.links)):
                city.poll(number)
            for number in range(3):
                city.report(number)
            city.load(SECONDS)
            rows = [
                (name, len(own), *(f"{wait:.3f}" for wait in np.quantile(own, (0.5, 0.99, 1))))
                for name, own in city.waits.items()
            ]
            print(*markdown(("Request", "Count", "Median, s", "99%, s", "Most, s"), *rows), sep="")
            memory_mb = psutil.Process(city.server.pid).memory_info().rss / 1e6
            print(f"{len(city.links)} officers; {memory_mb:,.0f} MB")
            city.load(10, killed_after=7)
            began = time.monotonic()
            city.start()
            city.poll(0)
            print(f"Answers again {time.monotonic() - began:.1f} s after a restart.")
            lost = city.acknowledged - city.stored()
            print(f"Ticks acknowledged: {len(city.acknowledged)}; lost: {len(lost)}")
        finally:
            city.server.kill()


if __name__ == "__main__":
    main()
