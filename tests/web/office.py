"""Put the made-up town in the app, and make a supervisor's and a phone's requests."""

import datetime
import html
import re

from kerbwork._base import clock
from tests.web.serving import downloaded, get_page, start, upload, wait_for, zipped
from tests.workspace.town import TOWN, ZONE

DAY = datetime.date(2026, 3, 4)
CASE = "/cases/1"


def set_clock(time, date=DAY, fold=0):
    """Stop the clock at a time of the town's day. The town is in Melbourne."""
    moment = datetime.datetime.combine(date, datetime.time.fromisoformat(time))
    clock.freeze_at(clock.instant_of(moment.replace(fold=fold), ZONE))


def text_of(page):
    """Return what a page says, without its tags."""
    return " ".join(
        html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", page, flags=re.S)).split()
    )


class Office:
    """Act as the supervisor and the crews of the town, over HTTP."""

    def __init__(self, client, folder, **tables):
        self.client = client
        self.folder = folder / "workspace/cases/1"
        self.links = {}
        self._taps = 0
        files = {f"{name}.csv": text for name, text in (TOWN | tables).items() if text}
        upload(client, zipped(files | {"settings.toml": f'timezone = "{ZONE}"'}))

    def page_text(self, path):
        """Return the text of one of the case's pages."""
        return text_of(get_page(self.client, CASE + path))

    def plan(self, kind, date=DAY):
        """Plan a date, and return the address of the run."""
        run = start(self.client, CASE, kind=kind, date=date)
        wait_for(self.client, run)
        return run

    def send(self, run):
        """Hand a run out to the phones, note each person's link, and return the run's address."""
        page = self.client.post(f"{run}/handout").raise_for_status().text
        for link, person in re.findall(
            r'href="[^"]*?(/crew/.*?)".*?name="person" value="(.*?)"', page, re.S
        ):
            self.links[person] = link
        return run

    def replan(self, run, **form):
        """Plan the rest of a run's day, and return the address of the new run."""
        answer = self.client.post(f"{run}/rest", data=form, follow_redirects=False)
        wait_for(self.client, answer.headers["location"])
        return answer.headers["location"]

    def plan_json(self, run):
        return self.client.get(f"{run}/download?what=plan.json").raise_for_status().json()

    def poll(self, person, *taps):
        """Send some taps from a person's phone, and return the app's answer."""
        response = self.client.post(f"{self.links[person]}ticks", json={"taps": taps})
        return response.raise_for_status().json()

    def route(self, person):
        """Return the items of each step that a person's phone shows."""
        return [step["items"] for step in self.poll(person)["stretches"]]

    def tap(self, person, items=None, what="done", **more):
        """Check off some items, or else the next step, and return those items."""
        items = items or self.route(person)[0]
        self._taps += 1
        self.poll(person, {"id": str(self._taps), "what": what, "items": items, **more})
        return items

    def rows(self, table):
        """Return a table's rows as the case's download has them."""
        return downloaded(self.client, table)

    def key(self, role="supervisor", **more):
        """Make a key for a program, and return its secret."""
        page = self.client.post(f"{CASE}/keys", data={"name": "vendor", "role": role, **more}).text
        return re.search(r'id="new-key">(.*?)<', page)[1]

    def feed(self):
        """Make the feed's key, and return a way to report with it."""
        self.client.post(f"{CASE}/links", data={"renew": ""})
        page = get_page(self.client, f"{CASE}/progress?date=2000-01-01")
        key = re.search(r'id="feed-key">(.*?)<', page)[1]

        def report(*offences, scheme="Bearer"):
            headers = {"Authorization": f"{scheme} {key}"}
            return self.client.post(
                "/feed/v1/offences", json={"offences": offences}, headers=headers
            )

        return report
