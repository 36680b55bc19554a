"""Back up, flood and stop the app on loopback, under the load of 300 officers and a feed.

Run it as: python -m benchmarks.service DATA
"""

import asyncio
import multiprocessing
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.field import LiveCity, stored_tap_ids
from benchmarks.measure import KERBWORK
from benchmarks.parts import make_parser, markdown_table

BACKUP_COUNT = 20
PAUSE_S = 2
"""The time between two backups, in which further ticks come."""
FLOOD_CONNECTIONS = 50
FLOOD_ROUNDS = 3
ROUND_S = 20


def main() -> None:
    """Print what backups lose, what a flood costs the others, and how long a stop takes."""
    data = make_parser(__doc__, ["service"]).parse_args().data
    with tempfile.TemporaryDirectory() as folder:
        city = LiveCity(data / "cases" / "patrol-greater-porto", Path(folder))
        try:
            city.warm_up()
            _measure_flood(city)
            _measure_backups(city, Path(folder))
            _measure_stop(city)
        finally:
            city.server.kill()


def _measure_flood(city: LiveCity) -> None:
    """Print the waits of the other officers' ticks, with and without a flood, taken in turns."""
    link = city.links.pop()
    waits_s: dict[str, list[float]] = {"No flood": [], "Flood": []}
    statuses = Counter[int]()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(time.sleep, 0).result()
        for _ in range(FLOOD_ROUNDS):
            waits_s["No flood"] += _tick_waits(city)
            flooding = pool.submit(_flood, city.client.base_url.port, link)
            waits_s["Flood"] += _tick_waits(city)
            statuses += flooding.result()
    rows = [
        [name, len(waits), *(f"{wait_s:.3f}" for wait_s in np.quantile(waits, (0.5, 0.9, 0.99)))]
        for name, waits in waits_s.items()
    ]
    print(markdown_table(("Others' ticks", "Count", "Median, s", "90%, s", "99%, s"), rows))
    print(f"The flood's answers, by status: {dict(statuses)}")


def _tick_waits(city: LiveCity) -> list[float]:
    city.waits_s.clear()
    city.apply_load(ROUND_S)
    return city.waits_s["tick"]


def _flood(port: int, link: str) -> Counter[int]:
    """Ask for one link's route on many connections, each as fast as it is answered."""
    body = '{"taps": []}'
    head = f"POST {link}ticks HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}"
    statuses = Counter[int]()
    end = time.monotonic() + ROUND_S

    async def keep_asking() -> None:
        while time.monotonic() < end:
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(f"{head}\r\nConnection: close\r\n\r\n{body}".encode())
            statuses[int((await reader.read()).split()[1])] += 1
            writer.close()

    async def on_every_connection() -> None:
        await asyncio.gather(*(keep_asking() for _ in range(FLOOD_CONNECTIONS)))

    asyncio.run(on_every_connection())
    return statuses


def _measure_backups(city: LiveCity, folder: Path) -> None:
    """Make backups under load, restore each, and count the acknowledged ticks that it lacks."""
    acknowledged: dict[Path, set[str]] = {}
    times_s = []

    def back_up() -> None:
        for number in range(BACKUP_COUNT):
            file = folder / f"backup-{number}.zip"
            acknowledged[file] = city.acknowledged_ids.copy()
            began = time.monotonic()
            _run("backup", city.workspace, "-o", file)
            times_s.append(time.monotonic() - began)
            time.sleep(PAUSE_S)

    city.waits_s.clear()
    with ThreadPoolExecutor(1) as pool:
        backing_up = pool.submit(back_up)
        while not backing_up.done():
            city.apply_load(ROUND_S)
        backing_up.result()
    lost = 0
    for file, tap_ids in acknowledged.items():
        _run("restore", file, "-o", file.with_suffix(""))
        lost += len(tap_ids - stored_tap_ids(file.with_suffix("")))
    counts = [len(tap_ids) for tap_ids in acknowledged.values()]
    print(
        f"{len(counts)} backups of {file.stat().st_size / 1e6:.0f} MB, {np.median(times_s):.1f} s"
    )
    print(f"Ticks acknowledged before each: {min(counts)} to {max(counts)}; lost: {lost}")
    print(f"Meanwhile 99% of ticks took at most {np.quantile(city.waits_s['tick'], 0.99):.2f} s")


def _measure_stop(city: LiveCity) -> None:
    """Print how long the app takes to stop while it is making a plan."""
    city.client.post("/cases/1/runs", data={"kind": "patrol", "seconds": 600})
    city.apply_load(ROUND_S)
    began = time.monotonic()
    city.server.terminate()
    status = city.server.wait()
    print(f"Stopped during a plan in {time.monotonic() - began:.1f} s, with status {status}")


def _run(*arguments: str | Path) -> None:
    subprocess.run([*KERBWORK, *arguments], check=True, capture_output=True)


if __name__ == "__main__":
    main()
