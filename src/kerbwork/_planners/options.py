"""What can be known of a planner without loading it: its outline and its options."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._outputs.options import OutputOptions
from kerbwork._search.options import SearchOptions


@dataclass(frozen=True, kw_only=True)
class SharedOptions(OutputOptions, SearchOptions):
    """A planner's options add its own to these."""

    SHARED: ClassVar[tuple[str, ...]] = ()
    """Those of these that it offers beside its own."""

    even_out: Annotated[
        bool,
        Option("Give up a little to even out the routes.", label=phrase("Even out the routes")),
    ] = False
    compact: Annotated[
        bool,
        Option(
            "Give each vehicle a district of its own.",
            label=phrase("A district of its own for each vehicle"),
        ),
    ] = False

    @classmethod
    def offered(cls) -> list[Option]:
        """As flags of its command, and as arguments of its `load`."""
        options = *cls.pick(*cls.SHARED), *cls.beyond(SharedOptions)
        return [option for option in options if option.offered]

    @classmethod
    def recorded(cls) -> list[str]:
        return [option.name for option in cls.offered() if option.recorded]


class Outline(NamedTuple):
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
