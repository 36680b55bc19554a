"""Define a sectors plan, as it is stored in plan.json."""

from typing import ClassVar, Literal

from kerbwork._base.text import counted, format_number
from kerbwork._planners.plan_file import PlanFile, PlanPart


class Sector(PlanPart):
    """A `Sector` is a group of kerbs for one officer to walk."""

    id: str
    area: str | None = None
    """The name of the supervisor's area that it belongs to."""
    centre: str
    """The id of the kerb from which its distances are measured."""
    load: int | None = None
    """The total load of its kerbs, in parked cars, or None if the plan does not state it."""
    pieces: int = 1
    """The number of its connected pieces: above 1 only where it could not be kept together."""
    kerbs: tuple[str, ...]
    """The ids of its kerbs."""


class Limits(PlanPart):
    """These are the limits that a plan was held to. None means that there was no such limit."""

    count: int | None = None
    """The exact number of sectors."""
    min_load: int | None = None
    max_load: int | None = None


class Today(PlanPart):
    """These figures describe the sectors in use today, for comparison with a new plan."""

    objective: float
    """Their cost, when each has its best centre."""
    count: int
    """The number of sectors."""
    min_load: int
    """The load of the lightest sector."""
    max_load: int
    """The load of the heaviest sector."""
    split: int
    """The number of sectors that are in more than one piece."""
    unplaced: int
    """The number of kerbs that are in no sector today."""
    moved: int
    """The number of kerbs that the new plan takes out of today's sector."""


class Plan(PlanFile):
    """A `Plan` divides all the kerbs into sectors.

    Its `objective` is the sum of each kerb's weight times its distance to its sector's centre. No
    plan within the same `limits` can cost less than `bound`.
    """

    _MAXIMISES: ClassVar[bool] = False

    kind: Literal["sectors"] = "sectors"
    limits: Limits | None = None
    """The limits to check it against, or None to use those of the problem."""
    today: Today | None = None
    """The figures of the sectors in use, or None if it was not compared with any."""
    sectors: tuple[Sector, ...]

    def __str__(self) -> str:
        loads = [sector.load or 0 for sector in self.sectors] or [0]
        load_range = f"{min(loads):,} to {max(loads):,}"
        lines = [f"{counted(len(self.sectors), 'sector')} with loads from {load_range}."]
        if today := self.today:
            lines.append(
                f"Today: {counted(today.count, 'sector')} with loads from {today.min_load:,} to "
                f"{today.max_load:,}, and objective {format_number(today.objective)}. "
                f"Kerbs moved: {today.moved:,}; newly placed: {today.unplaced:,}."
            )
        return "\n".join([*lines, super().__str__()])

    def _size(self) -> str:
        return counted(sum(len(sector.kerbs) for sector in self.sectors), "kerb")
