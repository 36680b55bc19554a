"""What went wrong, in a form that a page can show with a way to mend it."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import joined
from kerbwork._base.verdict import InvalidPlanError, NoPlanError
from kerbwork._tables.rows import SCHEMAS


class Trouble(NamedTuple):
    message: str
    table: str = ""
    rows: tuple[int, ...] = ()

    @classmethod
    def of(cls, fault: Fault) -> "Trouble":
        # Where the workspace lies is nothing to the reader.
        source = Path(fault.source).name if Path(fault.source).is_absolute() else fault.source
        table = source.removesuffix(".csv") if source.endswith(".csv") else ""
        message = replace(fault, source=source).message
        return cls(message, table if table in SCHEMAS else "", fault.rows[:5])


class TroubleError(Exception):
    def __init__(self, *troubles: Trouble) -> None:
        super().__init__(*troubles)
        self.troubles = troubles

    @property
    def message(self) -> str:
        return joined("\n", (trouble.message for trouble in self.troubles))


Refusal = InputError | InvalidPlanError | NoPlanError | TroubleError
REFUSALS = InputError, InvalidPlanError, NoPlanError, TroubleError


def troubles_of(error: Refusal) -> list[Trouble]:
    if isinstance(error, InputError):
        return list(map(Trouble.of, error.faults))
    return list(error.troubles) if isinstance(error, TroubleError) else [Trouble(error.message)]
