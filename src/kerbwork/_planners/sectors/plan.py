"""A sector plan, as it stands in plan.json."""

from typing import ClassVar, Literal

from kerbwork._base.text import counted, format_number
from kerbwork._planners.plan_file import PlanFile, PlanPart


class Sector(PlanPart):
    """`pieces` is above 1 only where the planner could not keep the sector together."""

    id: str
    area: str | None = None
    centre: str
    load: int | None = None
    pieces: int = 1
    kerbs: tuple[str, ...]


class Limits(PlanPart):
    """What a plan was held to. None means no limit."""

    count: int | None = None
    min_load: int | None = None
    max_load: int | None = None


class Today(PlanPart):
    """The sectors in use, scored with their best centres, and how many kerbs have left them."""

    objective: float
    count: int
    min_load: int
    max_load: int
    split: int
    unplaced: int
    moved: int


class Plan(PlanFile):
    """No plan within the same `limits` can cost less than `bound`."""

    _MAXIMISES: ClassVar[bool] = False

    kind: Literal["sectors"] = "sectors"
    limits: Limits | None = None
    today: Today | None = None
    sectors: tuple[Sector, ...]

    def __str__(self) -> str:
        loads = [sector.load or 0 for sector in self.sectors] or [0]
        span = f"{min(loads):,} to {max(loads):,}"
        lines = [f"{counted(len(self.sectors), 'sector')} with loads from {span}."]
        if today := self.today:
            lines.append(
                f"Today: {counted(today.count, 'sector')} with loads from {today.min_load:,} to "
                f"{today.max_load:,}, and objective {format_number(today.objective)}. "
                f"Kerbs moved: {today.moved:,}; newly placed: {today.unplaced:,}."
            )
        return "\n".join([*lines, super().__str__()])

    def _size(self) -> str:
        return counted(sum(len(sector.kerbs) for sector in self.sectors), "kerb")
