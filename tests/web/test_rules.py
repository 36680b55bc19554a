"""Walk every route of the app as each kind of visitor."""

import io
import re
from typing import NamedTuple

import pytest
from fastapi.routing import iter_route_contexts
from pypdf import PdfReader

from kerbwork._web.app import build_app
from kerbwork._web.pages import data
from kerbwork._web.rules import RULES
from kerbwork._workspace.access.rights import ALL_CASES, Grant, Role
from kerbwork._workspace.workspace import Workspace
from tests.web.office import CASE, DAY
from tests.web.serving import get_page, upload, zipped
from tests.workspace.town import ZONE

# Who may use each route is stated here a second time, so that a slip in the app's list shows.
MAY_USE = {
    "nobody": """
        GET /healthz, HEAD /healthz, GET /static/{name}, POST /language, GET /sign-in,
        POST /sign-in, POST /sign-out, GET /sign-in/provider, GET /sign-in/answer,
        GET /api/v1/openapi.json""",
    "outsider": """
        GET /, GET /starters/{job}, GET /errands/{number}, GET /help, GET /help/, GET /help/{name},
        GET /account, POST /account""",
    "viewer": """
        GET ~, GET ~/map.json, GET ~/outlook/{kind}, GET ~/plans, GET ~/compare, GET ~/progress,
        GET ~/review/{kind}, GET ~/runs/{run}, GET ~/runs/{run}/progress, GET ~/runs/{run}/report,
        GET ~/runs/{run}/download, GET ~/runs/{run}/download/progress, GET ~/runs/{run}/map.json,
        GET ~/runs/{run}/play""",
    "supervisor": """
        GET ~/day/{kind}, POST ~/day/{kind}, POST ~/sectors/stop, POST ~/undo, POST ~/runs,
        POST ~/runs/{run}/stop, POST ~/runs/{run}/again, POST ~/runs/{run}/rest,
        POST ~/runs/{run}/sectors, POST ~/runs/{run}/handout, POST ~/links, GET ~/links/{key}.svg,
        GET ~/amounts, POST ~/amounts, GET ~/data, GET ~/tables/{table}, POST ~/tables/{table},
        GET ~/case.zip, POST /drafts, GET /drafts/{draft}, POST /drafts/{draft},
        GET /drafts/{draft}/left-out, POST /uploads, GET ~/schedule, POST ~/schedule/now""",
    "keeper": """
        POST ~/settings, POST ~/remove, GET ~/audit, GET ~/personal-data,
        POST ~/personal-data/expiry, POST ~/personal-data/delete, GET ~/keys, POST ~/keys,
        POST ~/keys/withdraw, POST ~/schedule""",
    "admin": """
        POST /demos, GET /accounts, POST /accounts, GET /accounts/{account},
        POST /accounts/{account}, GET /audit""",
}
"""Each visitor may use their own routes and all those above. `~` stands for a case's address."""
CREW_ROUTES = """
    GET /crew/{key}, GET /crew/{key}/, GET /crew/{key}/map.json, GET /crew/{key}/{name},
    POST /crew/{key}/ticks"""
FEED_ROUTES = "POST /feed/v1/offences"
PROGRAM_ROUTES = {
    "viewer's key": """
        GET /api/v1/days/{date}, GET /api/v1/days/{date}/plans, GET /api/v1/days/{date}/done,
        GET /api/v1/plans/{plan}, GET /api/v1/plans/{plan}/stops""",
    "supervisor's key": """
        POST /api/v1/records/{table}, PUT /api/v1/days/{date}/shifts, POST /api/v1/plans,
        PUT /api/v1/days/{date}/closures, POST /api/v1/plans/{plan}/send""",
}
GRANTS = {
    "outsider": {},
    "viewer": {1: Grant(Role.VIEWER, True)},
    "supervisor": {1: Grant(Role.SUPERVISOR, True)},
    "keeper": {1: Grant(Role.ADMINISTRATOR, True)},
}
LAST = ("/cases/{number}/remove", "/sign-out")


class Route(NamedTuple):
    method: str
    path: str


def routes_in(*texts):
    named = (route.split() for text in texts for route in text.split(","))
    return {Route(method, path.replace("~", "/cases/{number}")) for method, path in named}


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    """Give every route, as the app itself lists them."""
    workspace = Workspace(tmp_path_factory.mktemp("routes") / "workspace")
    app = build_app(workspace, None, ())
    workspace.close()
    listed = iter_route_contexts(app.routes)
    found = [Route(method, route.path) for route in listed for method in route.methods]
    return sorted(found, key=lambda route: LAST.index(route.path) if route.path in LAST else -1)


class Walker:
    """Ask for routes in a way that finds something there, if the visitor is let in."""

    def __init__(self, office):
        self._office = office
        self._run = office.send(office.plan("patrol")).rpartition("/")[2]
        self._crew_key = office.links["ana"].split("/")[2]
        office.feed()
        self.feed_key = re.search(r"offences (1-\S+)", office.page_text("/progress"))[1]

    def is_let_in(self, client, route, has_link=False):
        params = {"name": "kerbs.csv", "into": 1, "what": "plan.json", "language": "en"}
        draft = self._office.client.post("/drafts", params=params, content="id\n").json()["draft"]
        is_crews = route.path.startswith("/crew/")
        path = route.path.format(
            number=1,
            run=self._run,
            plan=self._run,
            date=DAY,
            kind="patrol",
            job="patrol",
            table="shifts",
            account=1,
            draft=draft,
            name="index.md" if "help" in route.path else "crew.css",
            key=self._crew_key if has_link or not is_crews else "1-" + "x" * 24,
        )
        form = {"language": "en", "name": "", "password": "short", "again": "other"}
        answer = client.request(route.method, path, params=params, data=form)
        if is_crews:
            return answer.status_code != 404
        assert answer.status_code < 500, route
        is_wrong_password = route == ("POST", "/sign-in") and "do not fit" in answer.text
        return answer.status_code not in (401, 403) or is_wrong_password


def test_every_route_has_someone_who_may_use_it(routes):
    assert set(routes) == routes_in(
        *MAY_USE.values(), CREW_ROUTES, FEED_ROUTES, *PROGRAM_ROUTES.values()
    )


@pytest.mark.parametrize("who", [*MAY_USE, *PROGRAM_ROUTES, "crew", "feed"])
def test_each_visitor_gets_their_routes_and_no_others(office, staff, routes, who):
    walker = Walker(office)
    client = staff.stranger()
    allowed = routes_in(MAY_USE["nobody"])
    if who == "crew":
        allowed |= routes_in(CREW_ROUTES)
        client.headers["Authorization"] = f"Bearer {office.links['ana'].split('/')[2]}"
    elif who == "feed":
        allowed |= routes_in(FEED_ROUTES)
        client.headers["Authorization"] = f"Bearer {walker.feed_key}"
    elif who in PROGRAM_ROUTES:
        allowed |= routes_in(PROGRAM_ROUTES["viewer's key"], PROGRAM_ROUTES[who])
        key = office.key(who.removesuffix("'s key"))
        client.headers["Authorization"] = f"Bearer {key}"
    elif who != "nobody":
        client = staff.sign_in(who) if who == "admin" else staff.add(who, GRANTS[who])
        allowed = routes_in(*list(MAY_USE.values())[: list(MAY_USE).index(who) + 1])
    let_in = {route for route in routes if walker.is_let_in(client, route, who == "crew")}
    assert let_in == allowed


@pytest.mark.parametrize(("role", "status"), [(Role.NONE, 404), (Role.VIEWER, 403)])
def test_a_role_in_one_case_opens_nothing_in_another(office, staff, routes, role, status):
    office.plan("patrol")
    upload(office.client)
    client = staff.add("other", {1: Grant(role, True), 2: Grant(Role.ADMINISTRATOR, True)})
    refused = routes_in(MAY_USE["supervisor"], MAY_USE["keeper"], *[MAY_USE["viewer"]] * (not role))
    params = {"name": "kerbs.csv", "into": 1}
    draft = client.post("/drafts", params=params, content="id\n").json()["draft"]
    values = {"number": 1, "run": 1, "kind": "patrol", "table": "shifts", "key": "k"}
    for method, path in refused - {("POST", "/drafts")}:
        answer = client.request(method, path.format(draft=draft, **values), params=params)
        assert answer.status_code == status, path
    assert (f'href="{CASE}"' in client.get("/").text) == bool(role)


def test_a_route_with_no_rule_is_refused_to_everybody(office, monkeypatch):
    assert office.client.get(f"{CASE}/tables/shifts").is_success
    monkeypatch.delitem(RULES, data.edit_table)
    assert office.client.get(f"{CASE}/tables/shifts").status_code == 403


def test_only_an_administrator_of_all_cases_starts_one(office, staff):
    client = staff.add("ana", {ALL_CASES: Grant(Role.SUPERVISOR, True)})
    assert "may not" in upload(client)["error"]
    case_zip = client.get(f"{CASE}/case.zip").content
    draft = client.post("/drafts?name=town.zip", content=case_zip).json()["draft"]
    assert client.post(f"/drafts/{draft}").status_code == 403
    accepted = client.post(f"/drafts/{draft}?into=1&starts_case=1")
    assert accepted.headers["location"] == CASE


def test_a_viewer_gets_no_key(office, staff):
    run = office.send(office.plan("patrol"))
    office.feed()
    viewer = staff.add("director", {1: Grant(Role.VIEWER)})
    key = re.compile(r"1-[\w-]{24}")
    assert key.search(staff.admin.get(f"{CASE}/progress?date={DAY}").text)
    for path in (f"{CASE}/progress?date={DAY}", f"{CASE}/progress?date=2000-01-01", run):
        assert not key.search(viewer.get(path).raise_for_status().text)
    for client, has_code in ((staff.admin, True), (viewer, False), (staff.admin, True)):
        sheets = PdfReader(io.BytesIO(client.get(f"{run}/download?what=pdf").content))
        drawing = sheets.pages[0].get_contents().get_data()
        # A QR code is hundreds of rectangles, and the rest of a sheet has few.
        assert (drawing.count(b" re") > 100) == has_code


def test_a_supervisor_cannot_change_the_settings_by_a_file_or_by_undoing(office, staff):
    client = staff.add("ana", {1: Grant(Role.SUPERVISOR)})
    refusal = upload(client, zipped({"settings.toml": 'currency = "USD"'}), into=1)["error"]
    assert "Only an administrator" in refusal
    office.client.post(
        f"{CASE}/settings", data={"currency": "EUR", "name": "town", "timezone": ZONE}
    )
    assert client.post(f"{CASE}/undo", data={"mark": 1}).status_code == 403
    page = get_page(client, f"{CASE}/data")
    assert "Settings changed" in page
    assert "Undo" not in page
    assert "case.zip" not in page
