"""Group the flags and the commands in `--help`, with the everyday ones first and research last.

A flag or a command names its group with Typer's `rich_help_panel`. Typer shows such panels only in
its Rich mode, which also wraps error messages in boxes and squeezes the help into a narrow column.
The classes here show them in its plain mode instead.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup


class FlagPanel(StrEnum):
    """These are the headings of a command's help, in the order in which they are shown."""

    ARGUMENTS = "Arguments"
    EVERYDAY = "Options"
    REPLANNING = "Planning the rest of a day"
    RULES = "Planning rules"
    MAP = "Importing a map"
    TABLE = "Importing a table"
    READING = "Reading the input"
    ACCESS = "Access from other machines"
    RESEARCH = "Research"


class CommandPanel(StrEnum):
    """These are the headings of a list of commands, in the order in which they are shown."""

    START = "Getting started"
    CASES = "Preparing a case"
    PLANNERS = "Planners"
    ESTIMATES = "Estimates"
    PLANS = "Working with existing plans"
    SERVICE = "Running the app for a city"
    RESEARCH = "Research"


_OPTIONS_IN_PANEL = {
    FlagPanel.EVERYDAY: """
        date days at closed_streets seconds formats language count areas trucks officers step
        plans live overwrite show_cash details
    """,
    FlagPanel.REPLANNING: "resume_at done behind steady",
    FlagPanel.MAP: "box polygon margin_m traffic assume_parking",
    FlagPanel.TABLE: """
        columns values parts replacements time_formats where corrections add_kerbs
        tolerance_m crossings skip_bad_rows forget append
    """,
    FlagPanel.READING: """
        records_from problem crs layer encoding decimal day_first timezone clock_times
    """,
    FlagPanel.RESEARCH: """
        method parameters iterations seed seeds threads cluster model weights sweep by
    """,
}
"""The names of the declared options in each panel. Any that is not listed is a planning rule."""


def panel_of(option_name: str) -> FlagPanel:
    """Return the panel that shows the flag of a declared option."""
    for panel, names in _OPTIONS_IN_PANEL.items():
        if option_name in names.split():
            return panel
    return FlagPanel.RULES


class PanelledCommand(TyperCommand):
    """A `PanelledCommand` lists its flags by panel. A flag with no panel is an everyday one."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the command's arguments and flags to the help text."""
        rows_in_panel = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                panel = FlagPanel.ARGUMENTS
            else:
                panel = FlagPanel(getattr(parameter, "rich_help_panel", None) or FlagPanel.EVERYDAY)
            if row := parameter.get_help_record(ctx):
                rows_in_panel[panel].append(row)
        _write_panels(formatter, FlagPanel, rows_in_panel)


class PanelledGroup(TyperGroup):
    """A `PanelledGroup` lists its commands by panel. Each of them must name one."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write each command's name and the first sentence of its help to the help text."""
        name_width = max(map(len, self.commands))
        rows_in_panel = defaultdict(list)
        for name, command in self.commands.items():
            assert isinstance(command, TyperCommand | TyperGroup)
            summary = (command.help or "").partition("\n")[0]
            # Padding the names lines the summaries up across the panels.
            rows_in_panel[command.rich_help_panel].append((name.ljust(name_width), summary))
        _write_panels(formatter, CommandPanel, rows_in_panel)


def _write_panels(
    formatter: Any, panels: Iterable[str], rows_in_panel: Mapping[Any, Sequence[tuple[str, str]]]
) -> None:
    """Write each panel that has rows, as a heading above two columns."""
    for panel in panels:
        if panel in rows_in_panel:
            with formatter.section(panel):
                formatter.write_dl(rows_in_panel[panel])
