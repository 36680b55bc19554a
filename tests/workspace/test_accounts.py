"""Test accounts, their passwords and their sessions, below the pages."""

import datetime
import io
from contextlib import closing

import pytest

from kerbwork import backup, restore
from kerbwork._base import clock
from kerbwork._workspace.access.passwords import Guesses, is_right_password
from kerbwork._workspace.access.rights import ALL_CASES, EVERYTHING, Grant, Role
from kerbwork._workspace.workspace import Workspace
from tests.cases import faults_of

PASSWORD = "a long made-up password"
NOON = datetime.datetime.fromisoformat("2026-03-04T12:00Z")


@pytest.fixture
def workspace(tmp_path):
    clock.freeze_at(NOON)
    with closing(Workspace(tmp_path / "workspace")) as opened:
        yield opened
    clock.freeze_at(None)


def test_the_command_makes_an_administrator_and_resets_a_password_while_the_app_runs(
    workspace, run, monkeypatch
):
    def account(name, password, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return run("account", workspace.root, name, *flags)

    assert "--new-administrator" in account("Ana", PASSWORD)[2]
    assert "too short" in account("Ana", "short", "--new-administrator")[2]
    assert not workspace.accounts.exist()
    assert account("Ana", PASSWORD, "--new-administrator")[0] == 0
    ana = workspace.accounts.named(" ANA ")
    assert ana.user.is_administrator
    assert ana.password_hash.startswith("$argon2id$")
    session = workspace.sessions.begin(ana)
    assert account("ana", "another long password")[0] == 0
    assert workspace.sessions.account_of(session) is None
    assert workspace.sessions.begin(ana) is None
    assert is_right_password("another long password", workspace.accounts.named("ana").password_hash)
    assert not is_right_password("", None)


def test_the_last_administrator_stays(workspace):
    accounts = workspace.accounts
    ana = accounts.add("ana", None, EVERYTHING)
    assert "no administrator" in faults_of(accounts.set_closed, ana, True)[0]
    assert "no administrator" in faults_of(accounts.set_grants, ana, {1: EVERYTHING[ALL_CASES]})[0]
    assert accounts.named("ana") == ana


def test_a_grant_for_one_case_adds_to_that_for_all(workspace):
    workspace.accounts.add("ana", None, EVERYTHING)
    grants = {ALL_CASES: Grant(Role.VIEWER), 2: Grant(Role.SUPERVISOR, sees_cash=True)}
    user = workspace.accounts.add("rui", None, grants).user
    assert [user.grant_in(case) for case in (1, 2)] == [grants[ALL_CASES], grants[2]]
    assert not user.is_administrator


@pytest.mark.parametrize(("hours_apart", "hours_lived"), [(13, 0), (11, 165)])
def test_a_session_ends_when_idle_and_after_a_week(workspace, hours_apart, hours_lived):
    session = workspace.sessions.begin(workspace.accounts.add("ana", None, EVERYTHING))
    hours = 0
    while workspace.sessions.account_of(session):
        hours += hours_apart
        clock.freeze_at(NOON + datetime.timedelta(hours=hours))
    assert hours - hours_apart == hours_lived


def test_a_restore_keeps_the_accounts_and_signs_everybody_out(workspace, tmp_path):
    session = workspace.sessions.begin(workspace.accounts.add("ana", None, EVERYTHING))
    backup(workspace.root, tmp_path / "backup.zip")
    restore(tmp_path / "backup.zip", tmp_path / "again")
    with closing(Workspace(tmp_path / "again")) as again:
        assert again.accounts.named("ana")
        assert again.sessions.account_of(session) is None


def test_a_name_is_bound_to_the_first_person_whom_the_provider_vouches_for(workspace):
    ana = workspace.accounts.add("ana@city.example", None, EVERYTHING)
    assert workspace.accounts.vouched_for("issuer", "1", "Ana@City.example").id == ana.id
    assert workspace.accounts.vouched_for("issuer", "1", "renamed@city.example").id == ana.id
    assert workspace.accounts.vouched_for("issuer", "2", "ana@city.example") is None


def test_each_guess_beyond_the_free_ones_doubles_the_wait(workspace):
    guesses = Guesses(free_count=2)
    waits_s = []
    for _ in range(14):
        waits_s.append(guesses.take_turn("ana"))
        if waits_s[-1]:
            clock.freeze_at(clock.now() + datetime.timedelta(seconds=waits_s[-1]))
            assert guesses.take_turn("ana") == 0
    assert waits_s == [0, 0, 2, 4, 8, 16, 32, 64, 128, 256, 512, 900, 900, 900]
    assert guesses.take_turn("rui") == 0
