"""The command line's root, and the arguments that many commands take."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Input = Annotated[
    Path, Argument(metavar="INPUT", help="A folder of tables, a workbook or a benchmark file.")
]
CaseFolder = Annotated[Path, Argument(metavar="CASE", help="A folder of tables, or a workbook.")]
Out = Annotated[Path, Option("-o", "--out", help="The folder to write to.")]
OutFile = Annotated[Path, Option("-o", "--out", help="The file to write.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"kerbwork {kerbwork.__version__}")
        raise typer.Exit


@app.callback()
def _kerbwork(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plans for the people who run a city's on-street parking."""
