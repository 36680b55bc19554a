"""The command line: parse, call the library, show the result."""

import gc
import os
import sys

from kerbwork._base.faults import InputError
from kerbwork._base.text import counted
from kerbwork._base.verdict import InvalidPlanError, NoPlanError
from kerbwork._cli import case_commands, plan_commands  # noqa: F401  (they add the commands)
from kerbwork._cli.app import app
from kerbwork._cli.terminal import Exit, say


def main() -> None:
    # Tables are millions of small objects with no cycles; looking for some takes seconds.
    gc.set_threshold(200_000, 50, 50)
    # Only the searches use threads, so that --threads means what it says.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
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
