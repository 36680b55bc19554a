"""The command line: parse, call the library, show the result."""

import os
import signal


def main() -> None:
    # Nothing is imported before this, so that even the earliest Ctrl-C gives no traceback.
    before = signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        from kerbwork._cli.running import run_command

        run_command()
    finally:
        signal.signal(signal.SIGINT, before)
