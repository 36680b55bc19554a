"""The command line: parse, call the library, show the result."""

import sys

from kerbwork._cli.commands import app
from kerbwork._cli.terminal import Exit, say
from kerbwork._faults import InputError
from kerbwork._text import counted
from kerbwork._verdict import InvalidPlanError


def main() -> None:
    try:
        app(prog_name="kerbwork")
    except InputError as error:
        several = len(error.faults) > 1
        say(f"Error: the input has {counted(len(error.faults), 'fault')}." if several else "Error:")
        say(str(error))
        sys.exit(Exit.BAD_INPUT)
    except InvalidPlanError as error:
        say(str(error))
        sys.exit(Exit.NO_VALID_PLAN)
    except MemoryError:
        say("Error: there is not enough memory. Plan a smaller area, or use a larger machine.")
        sys.exit(Exit.BAD_INPUT)
