"""What can be known of a planner without loading it: its outline and its options."""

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
    *("date", "even_out", "compact", "u_turn_min", "cross_turn_min", "closed_streets"),
    *("resume_at", "done", "behind"),
)
"""The shared options that vans and trucks both offer."""


def parse_delays(written: Sequence[str]) -> dict[str, float]:
    """By vehicle, in minutes."""
    found = [re.fullmatch(r"(.+)=\s*([0-9]{1,4}(?:\.[0-9]+)?)\s*", own) for own in written]
    if not all(found):
        raise ValueError(phrase("Write it like van-1=30, in minutes"))
    return {match[1].strip(): float(match[2]) for match in found if match}


@dataclass(frozen=True, kw_only=True)
class SharedOptions(OutputOptions, SearchOptions):
    """A planner's options add its own to these."""

    SHARED: ClassVar[tuple[str, ...]] = ()
    """Those of these that it offers beside its own."""

    even_out: Annotated[
        bool,
        Option(
            "Give up a little to even out the routes.",
            label=phrase("Even out the routes"),
            recorded=True,
        ),
    ] = False
    compact: Annotated[
        bool,
        Option(
            "Give each vehicle a district of its own.",
            label=phrase("A district of its own for each vehicle"),
            recorded=True,
        ),
    ] = False
    resume_at: Annotated[
        datetime.time | None,
        Option("Plan only the rest of the day, from this time.", flag="--from", in_file=False),
    ] = None
    done: Annotated[
        Path | None, Option("Keep what this plan.json had begun by then.", in_file=False)
    ] = None
    behind: Annotated[
        tuple[str, ...],
        Option(
            "A vehicle that is so many minutes behind that plan.",
            value_pattern="NAME=MINUTES",
            check=parse_delays,
            in_file=False,
        ),
    ] = ()

    @classmethod
    def offered(cls) -> list[Option]:
        """As flags of its command, and as arguments of its `load`."""
        options = *cls.pick(*cls.SHARED), *cls.declared_beyond(SharedOptions)
        return [option for option in options if option.offered]

    @classmethod
    def recorded(cls) -> list[str]:
        return [option.name for option in cls.offered() if option.recorded]


class PlannerOutline(NamedTuple):
    title: str
    purpose: str
    options: type[SharedOptions]
    studies: tuple[str, ...]
    """The names of the published methods."""
    tables: tuple[str, ...]
    """Those that it cannot do without."""
    simulates: bool = False
    series: tuple[str, ...] = ()
    """The options by which its command makes several plans."""
    replaying: tuple[str, ...] = ()
    """Those by which its simulation takes plans that exist already, or a feed."""

    @property
    def methods(self) -> tuple[str, ...]:
        return "search", "exact", *self.studies
