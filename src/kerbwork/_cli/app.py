"""Define the root of the command line, and the arguments that many commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._cli.help_panels import CommandPanel, PanelledCommand, PanelledGroup

app = typer.Typer(
    cls=PanelledGroup,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

InputArgument = Annotated[
    Path, Argument(metavar="INPUT", help="A folder of tables, a workbook or a benchmark file.")
]
CaseArgument = Annotated[Path, Argument(metavar="CASE", help="A folder of tables, or a workbook.")]
OutFolderFlag = Annotated[Path, Option("-o", "--out", help="The folder to write to.")]
OutFileFlag = Annotated[Path, Option("-o", "--out", help="The file to write.")]
Command = Callable[..., None]


def command(
    panel: CommandPanel, name: str | None = None, help_text: str | None = None
) -> Callable[[Command], Command]:
    """Return a decorator that adds a command to the app, and lists it in a panel of `--help`.

    The command's name and help default to those of the function and its docstring.
    """
    return app.command(name, cls=PanelledCommand, help=help_text, rich_help_panel=panel)


def _print_version(is_requested: bool) -> None:
    if is_requested:
        print(f"kerbwork {kerbwork.__version__}")
        raise typer.Exit


@app.callback()
def _kerbwork(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan the work of a city's on-street parking.

    Most commands read a case, which is a folder of tables or a workbook.

    To see it all at work, run `kerbwork demo`, or `kerbwork serve` for the web app.
    """
