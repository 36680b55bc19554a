"""Say what a user may do in each case."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from kerbwork._tables.case import table_name

ALL_CASES = 0
"""A grant for this number holds in every case, present and future."""
CASH_PLANNER = "collect"
CASH_TABLES = frozenset({"meters", "collections", "keys", "vans", "travel"})
"""These tables say where the cash is, and how it is fetched."""


class Role(IntEnum):
    """A `Role` may do all that a lower one may. Its number is stored."""

    NONE = 0
    VIEWER = 1
    SUPERVISOR = 2
    ADMINISTRATOR = 3


class Grant(NamedTuple):
    """A `Grant` is what an account has been given in one case, or in all."""

    role: Role = Role.NONE
    sees_cash: bool = False
    """Whether the role extends to cash and to van routes."""


class User(NamedTuple):
    """A `User` is whoever has been let in."""

    name: str
    """The name of their account. It is empty if they have the token, or if none is needed."""
    grants: Mapping[int, Grant]
    """Their grants, by the number of the case."""

    def grant_in(self, case: int) -> Grant:
        """Return all that they may do in a case."""
        in_all_cases = self.grants.get(ALL_CASES, Grant())
        in_this_case = self.grants.get(case, Grant())
        role = max(in_all_cases.role, in_this_case.role)
        return Grant(role, in_all_cases.sees_cash or in_this_case.sees_cash)

    @property
    def is_administrator(self) -> bool:
        """Return whether they administer every case, and so the accounts too."""
        return self.grant_in(ALL_CASES).role == Role.ADMINISTRATOR

    @property
    def highest_role(self) -> Role:
        """Return the highest role that they have in any case."""
        return max((grant.role for grant in self.grants.values()), default=Role.NONE)


EVERYTHING = {ALL_CASES: Grant(Role.ADMINISTRATOR, sees_cash=True)}
UNNAMED_USER = User("", EVERYTHING)


def has_cash_table(names: Iterable[str]) -> bool:
    """Return whether any of some tables or files, like `meters-left-out.csv`, is about cash."""
    stems = (Path(name).stem for name in names)
    return any(table_name(stem.partition("-")[0]) in CASH_TABLES for stem in stems)
