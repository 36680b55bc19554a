"""Provide the command line, which parses flags, calls the library and shows the result."""

import os
import signal

_INTERRUPTED = 130


def main() -> None:
    """Run the `kerbwork` command."""
    # Nothing is imported before this, so that even the earliest Ctrl-C gives no traceback.
    previous_handler = signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        from kerbwork._cli.running import run_command

        run_command()
    finally:
        signal.signal(signal.SIGINT, previous_handler)
