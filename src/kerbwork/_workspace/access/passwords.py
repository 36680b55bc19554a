"""Hash and check passwords with Argon2, and slow down whoever guesses at them."""

import datetime
import math
import unicodedata
from collections import OrderedDict
from functools import cache
from threading import Lock

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase

MIN_PASSWORD_LENGTH = 12
_MAX_PASSWORD_LENGTH = 1000
_HASHER = PasswordHasher()
"""Its defaults are RFC 9106's for little memory: Argon2id, 64 MiB, three passes."""
_MAX_WAIT_S = 15 * 60
_FORGOTTEN_AFTER = datetime.timedelta(days=1)
_MAX_GUESSERS = 100_000


def hash_password(password: str) -> str:
    """Return the hash to store for a new password. Raise `InputError` if it is unfit."""
    if not MIN_PASSWORD_LENGTH <= len(password) <= _MAX_PASSWORD_LENGTH:
        remedy = phrase("Choose one of {} characters or more", MIN_PASSWORD_LENGTH)
        raise InputError(Fault(phrase("The password"), "it is too short, or far too long", remedy))
    return _HASHER.hash(_as_bytes(password))


def is_right_password(password: str, stored_hash: str | None) -> bool:
    """Return whether a password fits a hash. With no hash it takes as long, and never fits."""
    try:
        _HASHER.verify(stored_hash or _hash_for_nobody(), _as_bytes(password))
    except (VerificationError, InvalidHashError):
        return False
    return stored_hash is not None


@cache
def _hash_for_nobody() -> str:
    return _HASHER.hash("")


def _as_bytes(password: str) -> bytes:
    # Keyboards differ in how they put an accent on a letter.
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


class Guesses:
    """Count the tries of each guesser, who must wait ever longer once the free ones are used."""

    def __init__(self, free_count: int) -> None:
        self._free_count = free_count
        self._tries: OrderedDict[object, tuple[int, datetime.datetime]] = OrderedDict()
        """The number of each guesser's tries, and the instant of the last."""
        self._lock = Lock()

    def take_turn(self, guesser: object) -> int:
        """Count a try and return 0, or else return the seconds that the guesser must still wait."""
        now = clock.now()
        with self._lock:
            count, last = self._tries.get(guesser, (0, now))
            if now - last > _FORGOTTEN_AFTER:
                count = 0
            if count >= self._free_count:
                wait_s = min(2 ** (count - self._free_count + 1), _MAX_WAIT_S)
                if (left_s := wait_s - (now - last).total_seconds()) > 0:
                    return math.ceil(left_s)
            self._tries[guesser] = count + 1, now
            self._tries.move_to_end(guesser)
            if len(self._tries) > _MAX_GUESSERS:
                self._tries.popitem(last=False)
            return 0

    def take_back(self, guesser: object) -> None:
        """Do not count a guesser's last try, which was right."""
        with self._lock:
            if guesser in self._tries:
                count, last = self._tries[guesser]
                self._tries[guesser] = count - 1, last

    def forget(self, guesser: object) -> None:
        """Forget all of a guesser's tries."""
        with self._lock:
            self._tries.pop(guesser, None)
