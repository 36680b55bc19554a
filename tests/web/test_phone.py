"""Test a crew's page in a browser of a phone's size."""

import select
import socket
import socketserver
from contextlib import suppress
from threading import Thread

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.cases import TWO_STREETS
from tests.outputs.test_formats import NAMES, TOWN
from tests.web.serving import downloaded, get_page, hand_out


class LossyProxy(socketserver.ThreadingTCPServer):
    """A `LossyProxy` stands between the phone and the app, and can lose what goes either way."""

    daemon_threads = True
    loses = ""
    """What it loses: "requests", "answers" or nothing."""

    def finish_request(self, phone, _):
        with socket.create_connection(self.app) as app, suppress(OSError):
            ways = {phone: (app, "requests"), app: (phone, "answers")}
            while True:
                for source in select.select(list(ways), [], [])[0]:
                    target, what = ways[source]
                    content = source.recv(1 << 16)
                    if not content or self.loses == what:
                        return
                    target.sendall(content)


@pytest.fixture
def proxy(client):
    """Give a running proxy of the app."""
    with LossyProxy(("127.0.0.1", 0), None) as server:
        server.app = client.base_url.host, client.base_url.port
        Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def phone(browser, proxy):
    """Give a phone's page that goes through the proxy. Unlike `page`, it lets requests fail."""
    context = browser.new_context(
        viewport={"width": 390, "height": 844},
        has_touch=True,
        base_url=f"http://127.0.0.1:{proxy.server_address[1]}",
    )
    page = context.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    context.close()
    assert errors == []


def touch(phone, name):
    """Tap a button, late enough not to count as a double tap."""
    phone.wait_for_timeout(650)
    phone.get_by_role("button", name=name, exact=True).tap()


def wait_for_title(phone, title):
    phone.get_by_role("heading", name=title, exact=True).wait_for()


def wait_until_sent(phone):
    """Wait until the phone has no taps left to send."""
    phone.wait_for_function("() => !JSON.parse(Object.values(localStorage)[0]).outbox.length")


def test_ticks_made_with_no_signal_wait_and_arrive_once(phone, proxy, client, clock):
    phone.goto(hand_out(client, TWO_STREETS)["ana"])
    wait_for_title(phone, "High Street")
    phone.wait_for_function("() => navigator.serviceWorker.controller")
    proxy.loses = "requests"
    clock("09:45")
    for name in ("One more", "One more", "Done"):
        touch(phone, name)
    wait_for_title(phone, "Low Road")
    touch(phone, "Skip")
    phone.reload()
    phone.get_by_text("Ticks waiting on this phone: 2").wait_for()
    phone.locator("canvas[data-painted]").wait_for()
    assert "0 skipped" in get_page(client, "/cases/1/progress")

    proxy.loses = ""
    wait_until_sent(phone)
    assert "1 skipped" in get_page(client, "/cases/1/progress")
    made = downloaded(client, "inspections")
    assert [(row["kerb"], row["tickets"]) for row in made] == [("k1", "2")]


def test_a_tick_whose_answer_is_lost_is_sent_again_and_counts_once(phone, proxy, client, clock):
    phone.goto(hand_out(client, TWO_STREETS)["ana"])
    wait_for_title(phone, "High Street")
    proxy.loses = "answers"
    touch(phone, "Done")
    phone.get_by_text("No signal").wait_for()
    assert "1 of 4" in get_page(client, "/cases/1/progress")
    proxy.loses = ""
    wait_until_sent(phone)
    assert "1 of 4" in get_page(client, "/cases/1/progress")


def test_a_double_tap_is_one_and_a_mistake_can_be_undone(phone, client, clock):
    phone.goto(hand_out(client, TWO_STREETS)["ana"])
    wait_for_title(phone, "High Street")
    phone.get_by_role("button", name="Done").dblclick()
    wait_until_sent(phone)
    assert phone.inner_text("#done") == "1"
    touch(phone, "Undo")
    wait_until_sent(phone)
    assert phone.inner_text("#done") == "0"
    assert phone.inner_text("h1") == "High Street"


@pytest.mark.parametrize("kind", ["patrol", "collect", "cover"])
def test_every_crew_has_the_page_with_its_buttons_in_view(phone, client, clock, kind):
    phone.goto(next(iter(hand_out(client, TOWN, kind).values())))
    phone.locator("fieldset:enabled").wait_for(state="attached")
    assert phone.inner_text("header b") in NAMES
    assert phone.evaluate("document.documentElement.scrollHeight") <= 844
    assert [
        violation["id"]
        for violation in Axe().run(phone).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ] == []
    if kind == "collect":
        phone.get_by_label("Seal").press("Enter")
        assert phone.inner_text("#done") == "0"
        phone.keyboard.type("12,50")
    touch(phone, "Done")
    wait_until_sent(phone)
    assert ("12 found" in get_page(client, "/cases/1/progress")) == (kind == "collect")
    assert phone.inner_text("#done") != "0"


def test_the_supervisor_hands_out_links_and_sees_a_tick_arrive(user, phone, clock):
    user.open_town()
    for name in ("Plan the patrols", "Send to phones"):
        user.click(name)
    user.click(user.page.get_by_text("Link for the phone").first)
    user.page.wait_for_function("() => document.querySelector('img').naturalWidth")
    phone.goto(user.page.locator("a[href*='/crew/']").first.get_attribute("href"))
    touch(phone, "One more")
    touch(phone, "Done")
    user.page.get_by_text("1 found").wait_for()


def test_a_made_up_day_plays_at_speed_and_leaves_no_records(user):
    user.open_town()
    for name in ("Plan the patrols", "Play a made-up day with bay sensors"):
        user.click(name)
    user.page.wait_for_function(
        "() => Number(document.querySelectorAll('.figures b')[1].textContent) > 3"
    )
    assert "following the feed" in user.text
    assert downloaded(user.client, "inspections") == []


def test_progress_says_so_while_the_app_does_not_answer(phone, proxy, client, clock):
    hand_out(client, TWO_STREETS)
    phone.goto("/cases/1/progress")
    phone.locator("canvas[data-painted]").wait_for()
    warning = phone.get_by_text("The app does not answer, so this page")
    assert warning.is_hidden()
    proxy.loses = "requests"
    warning.wait_for()
    proxy.loses = ""
    warning.wait_for(state="hidden")


def test_an_older_phone_works_and_keeps_today_when_it_opens_another_link(
    phone, proxy, client, clock
):
    phone.context.add_init_script("delete AbortSignal.timeout")
    links = [hand_out(client, TWO_STREETS)["ana"] for _ in range(2)]
    for link in links:
        phone.goto(link)
        wait_for_title(phone, "High Street")
        phone.wait_for_function("() => navigator.serviceWorker.controller")
    proxy.loses = "requests"
    phone.goto(links[0])
    wait_for_title(phone, "High Street")


@pytest.mark.parametrize(
    ("status", "said"), [(403, "this number: 403"), (502, "cannot be reached")]
)
def test_a_phone_says_why_it_has_no_route(phone, client, clock, status, said):
    phone.context.route("**/ticks", lambda route: route.fulfill(status=status, body="No"))
    phone.goto(hand_out(client, TWO_STREETS)["ana"])
    wait_for_title(phone, "No route yet")
    phone.get_by_text(said).wait_for()


def test_a_refused_tap_holds_up_no_other(phone, client, clock):
    phone.goto(hand_out(client, TWO_STREETS)["ana"])
    wait_for_title(phone, "High Street")
    phone.evaluate("""() => {
      const [[key, stored]] = Object.entries(localStorage);
      const tap = (id, found) => ({ id, found, what: "done", items: ["k1"], at: Date.now() });
      const outbox = [tap("a", 5000), tap("b", 1)];
      localStorage[key] = JSON.stringify({ ...JSON.parse(stored), outbox });
    }""")
    phone.reload()
    phone.get_by_text("A tick could not be stored").wait_for()
    wait_until_sent(phone)
    assert [row["tickets"] for row in downloaded(client, "inspections")] == ["1"]


def test_an_amount_above_the_vans_limit_is_asked_about(phone, client, clock):
    vans = "van,start,end,max_cash\nvan-1,09:00,17:00,300"
    phone.goto(hand_out(client, TOWN | {"vans": vans}, "collect")["van-1"])
    asked = []
    phone.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    phone.get_by_label("Amount").fill("15000")
    touch(phone, "Done")
    assert asked == ["So much in one meter? 15000"]
    assert phone.inner_text("#done") == "0"
