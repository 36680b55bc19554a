"""Define the commands that look after a workspace. Their docstrings are their help texts."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, prompt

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


@command(CommandPanel.SERVICE)
def account(
    workspace: WorkspaceArgument,
    name: Annotated[str, Argument(metavar="NAME", help="The account's name.")],
    new_administrator: Annotated[
        bool, Option("--new-administrator", help="Make the account, with every right.")
    ] = False,
) -> None:
    """Reset an account's password, or make an administrator.

    It asks for the password, or reads one line from standard input. Once a workspace has an
    account, everybody must sign in. The app may be running.
    """
    from kerbwork._workspace.access import administering

    interrupt_handler.leave_to_python()
    if new_administrator:
        administering.add_administrator(workspace, name, _ask_for_password)
        print_message(f"{name} can now sign in, and make the other accounts in the app.")
    else:
        administering.reset_password(workspace, name, _ask_for_password)
        print_message(f"{name} has the new password, and is signed out everywhere.")


def _ask_for_password() -> str:
    if sys.stdin.isatty():
        return str(prompt("New password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")
