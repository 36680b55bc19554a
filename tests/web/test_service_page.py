"""Try the manual's own configuration of nginx and systemd."""

import datetime
import os
import re
import shlex
import shutil
import socket
import ssl
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest
import trustme
from playwright.sync_api import expect

from tests.web.serving import CASE_ZIP, TODAY
from tests.web.staff import PASSWORD

MANUAL = (Path(__file__).parents[2] / "docs/service.md").read_text("utf-8")
FILES = dict(re.findall(r"^`/etc/.*/(.*)`:\n\n```\w+\n((?s:.*?))```", MANUAL, re.M))
"""The text of each file that the manual has the reader write, by its name."""


def program(name):
    """Return a program's path. Where a browser is required, as in CI, so is this."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("KERBWORK_REQUIRE_BROWSER") else pytest.skip)(f"no {name}")
    return path


def moved_here(text, folder):
    """Return a file's text with its paths, and nothing else, changed to those of this test."""
    text = text.replace("/opt/kerbwork/bin", str(Path(sys.executable).parent))
    return re.sub("/(var/lib|var/backups|etc/ssl)/kerbwork", str(folder), text)


def command_of(unit, folder):
    line = re.search("ExecStart=(.*)", moved_here(FILES[unit], folder))[1]
    return shlex.split(line.replace("$$", "$").replace("%%", "%"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(command):
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_systemd_accepts_the_units(tmp_path):
    units = [tmp_path / name for name in FILES if not name.endswith(".conf")]
    assert len(units) == 3
    for unit in units:
        unit.write_text(moved_here(FILES[unit.name], tmp_path))
    verify = [program("systemd-analyze"), "verify", *units]
    verified = subprocess.run(verify, capture_output=True, text=True)
    assert verified.returncode == 0
    assert "kerbwork" not in verified.stderr


@pytest.fixture
def service(tmp_path):
    """Run the unit's command behind nginx on loopback, and give the address."""
    nginx = program("nginx")
    authority = trustme.CA()
    certificate = authority.issue_cert("localhost")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "certificate.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "key.pem")
    outer_port = free_port()
    inner_port = free_port()
    url = f"https://localhost:{outer_port}"
    site = moved_here(FILES["kerbwork.conf"], tmp_path).replace("kerbwork.example", "localhost")
    site = site.replace("listen 443", f"listen 127.0.0.1:{outer_port}")
    site = site.replace(":8765", f":{inner_port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {tmp_path / kind};" for kind in kinds)
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path / 'pid'}; events {{}} "
        f"http {{ access_log off; {scratch}\n{site} }}"
    )
    *serve, _ = command_of("kerbwork.service", tmp_path)
    account = [serve[0], "account", tmp_path / "workspace", "admin", "--new-administrator"]
    subprocess.run(account, input=PASSWORD, text=True, check=True)
    trust = ssl.create_default_context(cadata=authority.cert_pem.bytes().decode())
    with (
        running([*serve, url, "--port", str(inner_port)]) as app,
        running([nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"]),
        httpx.Client(transport=httpx.HTTPTransport(trust, retries=8), trust_env=False) as monitor,
    ):
        while monitor.get(f"{url}/healthz").status_code != 200:
            assert app.poll() is None
            time.sleep(0.2)
        yield url
    assert app.returncode == 0


def test_a_day_through_nginx_from_signing_in_to_the_nightly_backup(service, browser, tmp_path):
    office = browser.new_context(ignore_https_errors=True)
    page = office.new_page()
    page.set_default_timeout(240_000)  # The first plan may have to compile its search.
    page.goto(service)
    page.get_by_label("Name").fill("admin")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    file = {"name": "town.zip", "mimeType": "application/zip", "buffer": CASE_ZIP}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_role("button", name="Use this file").click()
    page.wait_for_url(f"{service}/cases/1")
    form = {"kind": "patrol", "date": str(TODAY + datetime.timedelta(1)), "seconds": "0.3"}
    page.goto(office.request.post(f"{service}/cases/1/runs", form=form).url)
    page.get_by_role("button", name="Send to phones").click()
    link = page.locator("a[href*='/crew/']").first.get_attribute("href")
    assert link.startswith(f"{service}/crew/")
    (session,) = (cookie for cookie in office.cookies() if "session" in cookie["name"])
    assert session["secure"]

    crew = browser.new_context(ignore_https_errors=True)
    phone = crew.new_page()
    with phone.expect_response("**/ticks") as answer:
        phone.goto(link)
    assert answer.value.json()["stretches"]
    assert phone.goto(f"{service}/cases/1").status == 401

    page.get_by_role("link", name="Account").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    office.close()
    crew.close()
    subprocess.run(command_of("kerbwork-backup.service", tmp_path), check=True)
    assert len(list(tmp_path.glob("day-[1-7].zip"))) == 1
    log = (tmp_path / "workspace/logs/kerbwork.log").read_text()
    assert "POST /sign-in 303" in log
    assert link.split("/")[-2] not in log
