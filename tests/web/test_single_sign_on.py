"""Sign in through a mock provider, which gives right answers and wrong ones."""

import re
import time
from threading import Thread

import pytest
from joserfc.jwk import RSAKey

from kerbwork import InputError
from kerbwork._web.provider import Provider, ProviderOptions
from tests.web.mock_provider import CLIENT, SECRET, MockProvider
from tests.web.serving import serving
from tests.web.staff import Staff

LONG_AGO = int(time.time()) - 3600


@pytest.fixture
def provider():
    with MockProvider() as provider:
        Thread(target=provider.serve_forever, args=[0.02], daemon=True).start()
        yield provider
        provider.shutdown()


@pytest.fixture
def staff(provider, tmp_path, monkeypatch):
    """Give an app in which `ana@city.example` has an account with no password."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    registered = Provider(ProviderOptions(provider.url, CLIENT, SECRET))
    with serving(tmp_path / "workspace", provider=registered) as client:
        staff = Staff(client.base_url, tmp_path / "workspace")
        staff.admin.post("/accounts", data={"name": "ana@city.example", "role-0": "viewer"})
        yield staff
        staff.close()


def answer_for(browser):
    """Follow the sign-in page's link to the provider, and return where that sends the browser."""
    link = re.search(r'href="(/sign-in/provider.*?)"', browser.get("/account").text)[1]
    return browser.get(browser.get(link).headers["location"]).headers["location"]


def assert_refused(browser, answer, status=401):
    assert browser.get(answer).status_code == status
    assert browser.get("/").status_code == 401


@pytest.mark.parametrize("claims", [{}, {"email": None}], ids=["in the token", "asked for"])
def test_a_right_answer_signs_in(provider, staff, claims):
    provider.claims = claims
    browser = staff.stranger()
    page = browser.get(answer_for(browser), follow_redirects=True)
    assert page.url.path == "/account"
    assert "ana@city.example" in page.text
    assert "Change your password" not in page.text


@pytest.mark.parametrize(
    "claims",
    [
        {"iat": LONG_AGO, "exp": LONG_AGO + 300},
        {"exp": None},
        {"iss": "https://another.example"},
        {"aud": "another-app", "azp": CLIENT},
        {"nonce": "of another sign-in"},
        {"nonce": None},
        {"sub": None},
        {"sub": "id-2", "email": None},
    ],
)
def test_a_wrong_or_expired_token_is_refused(provider, staff, claims):
    provider.claims = claims
    browser = staff.stranger()
    assert_refused(browser, answer_for(browser))


@pytest.mark.parametrize("fault", ["signature", "no token", "state", "code", "denied", "browser"])
def test_a_wrong_answer_is_refused(provider, staff, fault):
    if fault == "signature":
        provider.signing_key = RSAKey.generate_key(parameters={"kid": "one"})
    provider.has_id_token = fault != "no token"
    browser = staff.stranger()
    answer = answer_for(browser).replace(f"{fault}=", f"{fault}=x")
    if fault == "denied":
        answer = answer.replace("code=", "error=access_denied&x=")
    if fault == "browser":
        browser = staff.stranger()
        answer_for(browser)
    assert_refused(browser, answer)


def test_an_answer_works_once(staff):
    browser = staff.stranger()
    answer = answer_for(browser)
    copy = staff.stranger()
    copy.cookies.update(browser.cookies)
    assert browser.get(answer).status_code == 303
    assert_refused(copy, answer)


@pytest.mark.parametrize(
    "claims", [{"email": "eve@city.example"}, {"email": "admin", "email_verified": False}]
)
def test_someone_with_no_account_is_not_let_in(provider, staff, claims):
    provider.claims = claims
    browser = staff.stranger()
    assert_refused(browser, answer_for(browser), 403)


def test_a_later_holder_of_the_address_and_a_closed_account_are_not_let_in(provider, staff):
    browser = staff.stranger()
    assert browser.get(answer_for(browser)).status_code == 303
    provider.claims = {"sub": "id-2"}
    successor = staff.stranger()
    assert_refused(successor, answer_for(successor), 403)
    provider.claims = {}
    staff.admin.post("/accounts/2", data={"close": ""})
    assert_refused(browser, answer_for(browser), 403)


def test_passwords_work_while_the_provider_is_down(provider, staff):
    provider.shutdown()
    provider.server_close()
    assert "cannot be reached" in staff.stranger().get("/sign-in/provider").text
    assert staff.sign_in("admin").get("/").status_code == 200


@pytest.mark.parametrize(
    ("issuer", "secret", "remedy"),
    [("http://login.example", SECRET, "https://"), ("https://login.example", "", "OIDC_SECRET")],
)
def test_unfit_options_are_refused_at_the_start(issuer, secret, remedy):
    with pytest.raises(InputError, match=remedy):
        Provider(ProviderOptions(issuer, CLIENT, secret))
