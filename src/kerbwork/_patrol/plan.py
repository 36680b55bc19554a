"""A patrol plan, as it stands in plan.json."""

import datetime
import re
from typing import ClassVar, Literal

from pydantic import ConfigDict, Field, field_validator

from kerbwork._plan_file import Part, PlanFile


class Visit(Part):
    """An inspection of `kerb` that starts at the node `from_node`, in the clock hour `hour`."""

    model_config = ConfigDict(populate_by_name=True)

    kerb: str
    from_node: str = Field(validation_alias="from", serialization_alias="from")
    hour: int = Field(ge=-10_000, le=10_000)


class Route(Part):
    """What `officer` does in the shift that begins at `start`."""

    officer: str
    start: str
    visits: tuple[Visit, ...]

    @field_validator("start")
    @classmethod
    def _as_clock(cls, start: str) -> str:
        match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(:00)?", start.strip())
        if not match:
            raise ValueError("Write it like 09:00")
        return f"{int(match[1]) % 24:02}:{match[2]}"


class Plan(PlanFile):
    """One route for each shift. No plan can be worth more than `bound`."""

    _MAXIMISES: ClassVar[bool] = True

    kind: Literal["patrol"] = "patrol"
    date: datetime.date | None = None
    routes: tuple[Route, ...]
