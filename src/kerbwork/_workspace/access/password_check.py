"""Check a name and a password, ever more slowly for whoever keeps getting them wrong."""

from threading import BoundedSemaphore

from kerbwork._base.text import phrase
from kerbwork._workspace.access.accounts import Account, Accounts, tidy_account_name
from kerbwork._workspace.access.audit import Action, AuditLog
from kerbwork._workspace.access.passwords import Guesses, is_right_password

_FREE_GUESSES = 5
_FREE_GUESSES_OF_MANY = 30
"""An office shares one address, and a stranger must not lock an account with a few guesses."""
_MAX_CHECKS_AT_ONCE = 4
"""Each check holds a thread, which phones need too, and 64 MiB."""
_MAX_NAME_REMEMBERED = 200


class TooSoonError(Exception):
    """A `TooSoonError` says that a password was not checked, and when to try again."""

    def __init__(self, wait_s: int) -> None:
        super().__init__(wait_s)
        self.wait_s = wait_s


class PasswordCheck:
    """Count wrong guesses by name, by address, and by the two together."""

    def __init__(self, accounts: Accounts, audit: AuditLog) -> None:
        self._accounts = accounts
        self._audit = audit
        self._by_pair = Guesses(_FREE_GUESSES)
        self._by_address = Guesses(_FREE_GUESSES_OF_MANY)
        self._by_name = Guesses(_FREE_GUESSES_OF_MANY)
        self._checks = BoundedSemaphore(_MAX_CHECKS_AT_ONCE)

    def account_with(self, name: str, password: str, address: str) -> Account | None:
        """Return the account that a password opens, or None. Raise `TooSoonError` if need be."""
        if not self._checks.acquire(blocking=False):
            raise TooSoonError(1)
        try:
            return self._check(tidy_account_name(name)[:_MAX_NAME_REMEMBERED], password, address)
        finally:
            self._checks.release()

    def _check(self, name: str, password: str, address: str) -> Account | None:
        account = self._accounts.named(name)
        # A new password ends the wait, so that a reset lets its owner in at once.
        guarded = name, account and account.password_hash
        counts = [
            (self._by_pair, (guarded, address)),
            (self._by_address, address),
            (self._by_name, guarded),
        ]
        for taken, (guesses, guesser) in enumerate(counts):
            if wait_s := guesses.take_turn(guesser):
                for earlier, earlier_guesser in counts[:taken]:
                    earlier.take_back(earlier_guesser)
                raise TooSoonError(wait_s)
        stored_hash = account.password_hash if account and not account.is_closed else None
        if is_right_password(password, stored_hash):
            self._by_pair.forget((guarded, address))
            self._by_address.take_back(address)
            self._by_name.forget(guarded)
            return account
        # A name that is no account's may be a password typed in the wrong field.
        if account:
            self._audit.add(account.name, Action.ACCESS, phrase("Refused, from {}", address))
        return None
