"""Declare what can be known of a planner without loading it: its outline and its options."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, NamedTuple

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._outputs.options import OutputOptions
from kerbwork._search.options import SearchOptions

VEHICLE_OPTIONS = (
    "date",
    "even_out",
    "compact",
    "u_turn_min",
    "dead_end_min",
    "cross_turn_min",
    "closed_streets",
    "resume_at",
    "done",
    "behind",
)
"""The names of the shared options that the van and truck planners both offer."""


def parse_delays(entries: Sequence[str]) -> dict[str, float]:
    """Return each vehicle's delay in minutes, from entries such as `van-1=30`."""
    delays = {}
    for entry in entries:
        match = re.fullmatch(r"(?P<vehicle>.+)=\s*(?P<minutes>[0-9]{1,4}(?:\.[0-9]+)?)\s*", entry)
        if not match:
            raise ValueError(phrase("Write it like van-1=30, in minutes"))
        delays[match["vehicle"].strip()] = float(match["minutes"])
    return delays


@dataclass(frozen=True, kw_only=True)
class SharedOptions(OutputOptions, SearchOptions):
    """These options are open to all planners. Each planner adds more in a subclass."""

    SHARED: ClassVar[tuple[str, ...]] = ()
    """The names of the shared options that the planner offers, beside those that it declares."""

    even_out: Annotated[
        bool,
        Option(
            "Share the work more evenly among the routes, even if the total is a little worse.",
            label=phrase("Even out the routes"),
            is_recorded=True,
        ),
    ] = False
    compact: Annotated[
        bool,
        Option(
            "Give each vehicle a district of its own.",
            label=phrase("A district of its own for each vehicle"),
            is_recorded=True,
        ),
    ] = False
    resume_at: Annotated[
        datetime.time | None,
        Option(
            "Plan only the rest of the day, from this time.",
            flag="--from",
            is_allowed_in_settings=False,
        ),
    ] = None
    done: Annotated[
        Path | None,
        Option(
            "Keep the work that this earlier plan.json had begun by the time given with --from.",
            is_allowed_in_settings=False,
        ),
    ] = None
    behind: Annotated[
        tuple[str, ...],
        Option(
            "Say that a vehicle is this many minutes behind the plan given with --done.",
            value_pattern="NAME=MINUTES",
            check=parse_delays,
            is_allowed_in_settings=False,
        ),
    ] = ()

    @classmethod
    def offered_options(cls) -> list[Option]:
        """Return the options that are flags of the planner's command, and arguments of `load`."""
        options = *cls.pick(*cls.SHARED), *cls.declared_beyond(SharedOptions)
        return [option for option in options if option.is_offered]

    @classmethod
    def recorded_option_names(cls) -> list[str]:
        """Return the names of the options that plan.json keeps, because a check needs them."""
        return [option.name for option in cls.offered_options() if option.is_recorded]


class PlannerOutline(NamedTuple):
    """An outline tells the command line and the app what a planner needs and can do."""

    title: str
    purpose: str
    """One sentence that says what the planner does."""
    options: type[SharedOptions]
    study_methods: tuple[str, ...]
    """The names of the methods that follow a published study."""
    required_tables: tuple[str, ...]
    """The names of the tables that the planner cannot do without."""
    can_simulate: bool = False
    """True if the planner can simulate one day after another."""
    series_options: tuple[str, ...] = ()
    """The names of the options by which the planner's command makes several plans."""
    replay_options: tuple[str, ...] = ()
    """The names of the options by which its simulation takes existing plans, or a feed."""

    @property
    def methods(self) -> tuple[str, ...]:
        """Return the names of all the planner's methods, with the default first."""
        return "search", "exact", *self.study_methods
