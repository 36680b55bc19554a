"""Define the commands that look after a workspace. Their docstrings are their help texts."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import kerbwork
from kerbwork._cli.app import OutFileFlag, command
from kerbwork._cli.help_panels import CommandPanel
from kerbwork._cli.interrupts import interrupt_handler
from kerbwork._cli.terminal import print_message

WorkspaceArgument = Annotated[
    Path, Argument(metavar="WORKSPACE", help="The folder in which the app keeps its cases.")
]


@command(CommandPanel.SERVICE)
def backup(workspace: WorkspaceArgument, out: OutFileFlag) -> None:
    """Write a workspace into one file, and check that file.

    The app may be running, and crews may go on ticking.
    """
    interrupt_handler.leave_to_python()  # Half a backup must be cleared away.
    kerbwork.backup(workspace, out)
    print_message(f"Wrote and checked {out} ({out.stat().st_size / 1e6:,.1f} MB)")


@command(CommandPanel.SERVICE)
def restore(
    file: Annotated[Path, Argument(metavar="FILE", help="A file that `kerbwork backup` has made.")],
    out: Annotated[Path, Option("-o", "--out", help="The folder for the workspace.")],
    overwrite: Annotated[
        bool, Option("--overwrite", help="Take the place of a workspace that is there.")
    ] = False,
) -> None:
    """Make a workspace from a backup."""
    interrupt_handler.leave_to_python()
    replaced = kerbwork.restore(file, out, overwrite=overwrite)
    if replaced:
        print_message(f"What {out} held is now in {replaced}. Delete that when all is well.")
    print_message(f"Restored the workspace to {out}")
