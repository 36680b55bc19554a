"""Make the first administrator, and reset a lost password, from outside the app."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._tables.records.database import WORKSPACE_DATABASE_NAME
from kerbwork._workspace.access.accounts import Accounts
from kerbwork._workspace.access.audit import COMMAND_LINE, Action, AuditLog
from kerbwork._workspace.access.database import open_access_database
from kerbwork._workspace.access.rights import EVERYTHING
from kerbwork._workspace.marker import MARKER, check_is_workspace, open_workspace_folder


def has_accounts(root: Path) -> bool:
    """Return whether a folder is a workspace that people can sign in to."""
    if not (root / WORKSPACE_DATABASE_NAME).is_file():
        return False
    with closing(open_access_database(root)) as database:
        return Accounts(database).exist()


def add_administrator(root: Path, name: str, ask_for_password: Callable[[], str]) -> None:
    """Make an account that may do everything, in a workspace that is itself made if need be."""
    password = ask_for_password()
    if not (root / MARKER).exists():
        open_workspace_folder(root, str(root)).close()
    with closing(open_access_database(root)) as database:
        account = Accounts(database).add(name, password, EVERYTHING)
        detail = phrase("Made {} an administrator of all cases", account.name)
        AuditLog(database).add(COMMAND_LINE, Action.ACCESS, detail)


def reset_password(root: Path, name: str, ask_for_password: Callable[[], str]) -> None:
    """Give an open account a new password, and end its sessions."""
    check_is_workspace(root)
    with closing(open_access_database(root)) as database:
        accounts = Accounts(database)
        account = accounts.named(name)
        if account is None or account.is_closed:
            names = comma_list(other.name for other in accounts.all() if not other.is_closed)
            remedy = "Give --new-administrator to make one"
            if names:
                remedy = phrase("Name one of {}, or give --new-administrator", names)
            raise InputError(Fault(quoted(name), "no open account has this name", remedy))
        accounts.set_password(account, ask_for_password())
        detail = phrase("Gave {} a new password", account.name)
        AuditLog(database).add(COMMAND_LINE, Action.ACCESS, detail)
