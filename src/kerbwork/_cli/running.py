"""Run one command, and turn the errors that it raises into messages and an exit status."""

import gc
import logging
import os
import sys

from kerbwork._base.faults import InputError
from kerbwork._base.text import counted
from kerbwork._base.verdict import InvalidPlanError, NoPlanError

# Importing these modules adds their commands to the app.
from kerbwork._cli import case_commands, plan_commands, serve_command, service_commands  # noqa: F401
from kerbwork._cli.app import app
from kerbwork._cli.interrupts import interrupt_handler
from kerbwork._cli.terminal import ExitStatus, print_message, print_warnings


class _WarningPrinter(logging.Handler):
    """Print what the library logs in the same form as any other warning."""

    def emit(self, record: logging.LogRecord) -> None:
        """Print one record to standard error."""
        print_warnings([record.getMessage()])


def run_command() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    # Tables are millions of small objects with no cycles, and looking for cycles takes seconds.
    gc.set_threshold(200_000, 50, 50)
    # Only the searches use threads, so that --threads means what it says.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("kerbwork").handlers = [_WarningPrinter()]
    try:
        with interrupt_handler.installed():
            app(prog_name="kerbwork")
    except InputError as error:
        if len(error.faults) > 1:
            print_message(f"Error: the input has {counted(len(error.faults), 'fault')}.")
        else:
            print_message("Error:")
        print_message(error.message)
        sys.exit(ExitStatus.BAD_INPUT)
    except (InvalidPlanError, NoPlanError) as error:
        print_message(error.message)
        sys.exit(ExitStatus.NO_VALID_PLAN)
    except MemoryError:
        print_message(
            "Error: there is not enough memory. Plan a smaller area, or use a larger machine."
        )
        sys.exit(ExitStatus.BAD_INPUT)
    finally:
        gc.freeze()  # Otherwise Python would look for cycles once more as it exits.
