"""The made-up town in the app, with a supervisor's and a phone's requests."""

import datetime
import html
import re

from kerbwork._base import clock
from tests.web.serving import downloaded, shown, start, upload, wait_for, zipped
from tests.workspace.town import TOWN, ZONE

DAY = datetime.date(2026, 3, 4)
CASE = "/cases/1"


def set_clock(time, date=DAY, fold=0):
    """Stop the clock at a time of the town's day. The town is in Melbourne."""
    moment = datetime.datetime.combine(date, datetime.time.fromisoformat(time))
    clock.hold_at(clock.instant_of(moment.replace(fold=fold), ZONE))


def words_of(page):
    """Return what a page says, without its tags."""
    return " ".join(
        html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", page, flags=re.S)).split()
    )


class Office:
    def __init__(self, client, folder, **tables):
        self.client = client
        self.folder = folder / "workspace/cases/1"
        self.links = {}
        self._taps = 0
        files = {f"{name}.csv": text for name, text in (TOWN | tables).items() if text}
        upload(client, zipped(files | {"settings.toml": f'timezone = "{ZONE}"'}))

    def says(self, path):
        return words_of(shown(self.client, CASE + path))

    def plan(self, kind, date=DAY):
        wait_for(self.client, run := start(self.client, CASE, kind=kind, date=date))
        return run

    def send(self, run):
        page = self.client.post(f"{run}/handout").raise_for_status().text
        for link, person in re.findall(
            r'href="[^"]*?(/crew/.*?)".*?name="person" value="(.*?)"', page, re.S
        ):
            self.links[person] = link
        return run

    def replan(self, run, **form):
        answer = self.client.post(f"{run}/rest", data=form, follow_redirects=False)
        wait_for(self.client, answer.headers["location"])
        return answer.headers["location"]

    def plan_json(self, run):
        return self.client.get(f"{run}/download?what=plan.json").raise_for_status().json()

    def poll(self, person, *taps):
        return (
            self.client.post(f"{self.links[person]}ticks", json={"taps": taps})
            .raise_for_status()
            .json()
        )

    def route(self, person):
        return [step["items"] for step in self.poll(person)["stretches"]]

    def tap(self, person, items=None, what="done", **more):
        """Tick off some items, or else the next step, and return those items."""
        items = items or self.route(person)[0]
        self._taps += 1
        self.poll(person, {"id": str(self._taps), "what": what, "items": items, **more})
        return items

    def rows(self, table):
        return downloaded(self.client, table)

    def feed(self):
        """Make the feed's key, and return a way to report with it."""
        self.client.post(f"{CASE}/links", data={"renew": ""})
        key = re.search(
            r'id="feed-key">(.*?)<', shown(self.client, f"{CASE}/progress?date=2000-01-01")
        )[1]

        def report(*offences, scheme="Bearer"):
            headers = {"Authorization": f"{scheme} {key}"}
            return self.client.post(
                "/feed/v1/offences", json={"offences": offences}, headers=headers
            )

        return report
