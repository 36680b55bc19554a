"""One command, from its arguments to its exit status."""

import gc
import logging
import os
import sys

from kerbwork._base.faults import InputError
from kerbwork._base.text import counted
from kerbwork._base.verdict import InvalidPlanError, NoPlanError
from kerbwork._cli import case_commands, plan_commands  # noqa: F401  (they add the commands)
from kerbwork._cli.app import app
from kerbwork._cli.interrupts import ctrl_c
from kerbwork._cli.terminal import Exit, say, warn


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn([record.getMessage()])


def run_command() -> None:
    # Tables are millions of small objects with no cycles; looking for some takes seconds.
    gc.set_threshold(200_000, 50, 50)
    # Only the searches use threads, so that --threads means what it says.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("kerbwork").handlers = [_Warnings()]
    try:
        with ctrl_c.answered():
            app(prog_name="kerbwork")
    except InputError as error:
        several = len(error.faults) > 1
        say(f"Error: the input has {counted(len(error.faults), 'fault')}." if several else "Error:")
        say(error.message)
        sys.exit(Exit.BAD_INPUT)
    except (InvalidPlanError, NoPlanError) as error:
        say(error.message)
        sys.exit(Exit.NO_VALID_PLAN)
    except MemoryError:
        say("Error: there is not enough memory. Plan a smaller area, or use a larger machine.")
        sys.exit(Exit.BAD_INPUT)
    finally:
        gc.freeze()  # Python would look once more on its way out.
