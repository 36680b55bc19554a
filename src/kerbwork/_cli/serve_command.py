"""Define the command that starts the web app. Its docstring is its help text."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kerbwork._cli.app import command
from kerbwork._cli.help_panels import CommandPanel, FlagPanel
from kerbwork._cli.interrupts import interrupt_handler
from kerbwork._cli.terminal import print_message

_DEFAULT_WORKSPACE = Path("kerbwork-workspace")


@command(CommandPanel.START)
def serve(
    workspace: Annotated[
        Path, Argument(help="The folder in which the app keeps its cases and runs.")
    ] = _DEFAULT_WORKSPACE,
    port: Annotated[
        int, Option(min=0, max=65535, help="The port to listen on. 0 takes any that is free.")
    ] = 8765,
    host: Annotated[
        str,
        Option(
            help="The address to listen on. Any but loopback needs accounts or --token.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        Option(
            envvar="KERBWORK_TOKEN",
            help="A secret of 12 characters or more, which visitors must give.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A further host name for this machine. May be repeated.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = None,
    url: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="The address that crews' links and QR codes point to.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = None,
    certificate: Annotated[
        Path | None,
        Option(
            metavar="PEM_FILE",
            help="Serve HTTPS with this certificate.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = None,
    private_key: Annotated[
        Path | None,
        Option(
            metavar="PEM_FILE",
            help="The certificate's key, if it is in a separate file.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = None,
    oidc_issuer: Annotated[
        str,
        Option(
            metavar="ADDRESS",
            envvar="KERBWORK_OIDC_ISSUER",
            help="Offer single sign-on through this provider of OpenID Connect.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = "",
    oidc_client: Annotated[
        str,
        Option(
            metavar="ID",
            envvar="KERBWORK_OIDC_CLIENT",
            help="The app's id there. Put its secret in KERBWORK_OIDC_SECRET.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = "",
    oidc_claim: Annotated[
        str,
        Option(
            metavar="NAME",
            envvar="KERBWORK_OIDC_CLAIM",
            help="The claim that holds the name of a person's account.",
            rich_help_panel=FlagPanel.ACCESS,
        ),
    ] = "email",
) -> None:
    """Start the web app, for planning in a browser.

    By default only this machine can reach it. Press Ctrl-C to stop it.
    """
    from kerbwork._web import server
    from kerbwork._web.provider import ProviderOptions

    interrupt_handler.leave_to_python()
    provider = None
    if oidc_issuer or oidc_client:
        secret = os.environ.get("KERBWORK_OIDC_SECRET", "")
        provider = ProviderOptions(oidc_issuer, oidc_client, secret, oidc_claim)
    access = server.ServerOptions(
        host, port, token, allow_host or [], url, certificate, private_key, provider
    )
    server.serve(workspace, access, print_message)
