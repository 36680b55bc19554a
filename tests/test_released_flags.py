"""Commands may gain flags, but none that is listed here may ever go or change its form.

`--name=` takes a value, `--name=*` may be repeated, and a bare `--name` is a switch. Capitals
stand for a command's arguments, in brackets where one may be left out.
"""

import pytest
import typer

from kerbwork._cli.running import app

OUT = "-o= --out="
BUDGET = "--seconds= --iterations= --seed= --threads= --parameter=*"
WRITING = "--formats= --language="
TRIALS = f"INPUT {OUT} {BUDGET} --method=* --methods=* --cluster="
PLANNERS = {
    "patrol": "--date= --walk-m-per-min= --walk-cost= --closed-street=* --spaces-only --from= "
    "--done= --rise= --variety= --max-wait-days=",
    "collect": "--date= --min-cash= --min-forced= --max-forced= --even-out --u-turn-min= "
    "--travel-factor= --calibrate= --model= --closed-street=*",
    "sectors": "--count= --areas= --min-load= --max-load= --unbalanced --today= --fresh --problem=",
    "cover": "--trucks= --capacity= --shift-min= --even-out --partial --u-turn-min= --streets= "
    "--both-sides --service-km-per-h= --on-foot --walk-m-per-min= --closed-street=*",
}
RELEASED = [
    ("", "--version"),
    ("demo", f"{OUT} {BUDGET} {WRITING}"),
    ("init", f"JOB {OUT}"),
    ("import", f"FILE {OUT} --overwrite --box= --polygon= --margin-m= --traffic= --assume-parking"),
    ("import", "FILE --as= --column=* --set=* --where=* --crs= --layer= --encoding= --decimal="),
    ("import", "FILE --day-first --month-first --timezone= --tolerance-m= --crossings="),
    ("import", "FILE --skip-bad-rows --append"),
    ("check", "INPUT [PLAN] --date= --walk-m-per-min= --problem="),
    ("export", f"INPUT PLAN {OUT} {WRITING}"),
    ("criticality", f"CASE {OUT} --date= --weight=*"),
    ("forecast", f"CASE {OUT} --at= --model= --weights= --backtest"),
    ("serve", "[WORKSPACE] --port= --host= --token= --allow-host=*"),
    ("staffing", f"CASE {OUT} {PLANNERS['patrol']} {BUDGET} --method= --cluster="),
    ("staffing", "CASE --officers= --step="),
    *(
        (kind, f"INPUT {OUT} {flags} {BUDGET} {WRITING} --method=")
        for kind, flags in PLANNERS.items()
    ),
    ("patrol", "INPUT --days= --zones= --cluster="),
    *((f"compare {kind}", f"{TRIALS} {flags} --seeds=") for kind, flags in PLANNERS.items()),
    ("simulate patrol", f"{TRIALS} {PLANNERS['patrol']} --days= --plan=*"),
    ("simulate collect", f"{TRIALS} {PLANNERS['collect']} --days="),
]


def notation(option, spelling):
    """Return one spelling of an option's flag in the notation of `RELEASED`."""
    if not option.is_flag:
        spelling += "="
    if option.multiple:
        spelling += "*"
    return spelling


@pytest.mark.parametrize(("name", "released"), RELEASED, ids=[name for name, _ in RELEASED])
def test_released_flags_remain(name, released):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.commands[word]
    options = [param for param in command.params if param.param_type_name == "option"]
    flags = {
        notation(option, spelling)
        for option in options
        for spelling in (*option.opts, *option.secondary_opts)
    }
    assert {word for word in released.split() if word.startswith("-")} <= flags
    # Nor may a command come to need more than it did.
    assert {option.opts[-1] for option in options if option.required} <= {"--out"}
    are_required = [param.required for param in command.params if param not in options]
    released_arguments = [word for word in released.split() if not word.startswith("-")]
    assert are_required == [not word.startswith("[") for word in released_arguments]
