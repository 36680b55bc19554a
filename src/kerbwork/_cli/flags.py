"""Make a command's flags from the declarations of the library's options."""

import datetime
import inspect
import logging
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from kerbwork._base.options import Option, Options
from kerbwork._cli.app import Command
from kerbwork._cli.help_panels import panel_of
from kerbwork._tables.options import DAYS_AHEAD

Flags = dict[str, Any]
"""The values of the flags that were given, by the option's name. The library checks them."""

_TIME_FORMATS = {
    datetime.datetime: ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d"],
}
_CLOCK_TIME = re.compile(r"([0-9]{1,2})(?:[:.h]([0-9]{1,2})|([0-9]{2})|h)")
"""This matches 10:30, 10.30, 10h30, 1030 and 10h. A bare hour might mean the afternoon."""
_TIME_METAVARS = {
    datetime.date: "YYYY-MM-DD",
    datetime.time: "HH:MM",
    datetime.datetime: '"YYYY-MM-DD HH:MM"',
}


def with_flags(**groups: Sequence[Option]) -> Callable[[Command], Command]:
    """Return a decorator that gives a command a flag for each option in some groups.

    The command has one `Flags` parameter with the name of each group. Typer reads flags from a
    function's signature, so it is shown a wrapper that has a parameter for each option instead.
    """

    def decorate(command: Command) -> Command:
        def wrapper(**arguments: Any) -> None:
            for group_name, options in groups.items():
                flags = {}
                for option in options:
                    parsed = arguments.pop(option.name)
                    if parsed not in (None, []):
                        flags[option.name] = _option_value(option, parsed)
                arguments[group_name] = flags
            command(**arguments)

        parameters: list[inspect.Parameter] = []
        for name, parameter in inspect.signature(command).parameters.items():
            if name in groups:
                parameters += map(_flag_parameter, groups[name])
            else:
                parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
        vars(wrapper)["__signature__"] = inspect.Signature(parameters)
        wrapper.__name__ = command.__name__
        wrapper.__doc__ = command.__doc__
        return wrapper

    return decorate


def flag_of(option: Option) -> str:
    """Return an option's flag, like --max-load, or its pair, like --day-first/--month-first."""
    return option.flag or f"--{option.name.replace('_', '-')}"


def _flag_parameter(option: Option) -> inspect.Parameter:
    """Return the parameter from which Typer makes an option's flag. None means "not given"."""
    parsed_type: Any = _parsed_type(option)
    flag = typer.Option(
        flag_of(option),
        help=_help_text(option, is_repeatable=parsed_type == list[str]),
        metavar=_metavar(option),
        formats=_TIME_FORMATS.get(option.type),
        rich_help_panel=panel_of(option.name),
    )
    annotation = Annotated[parsed_type | None, flag]
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _parsed_type(option: Option) -> Any:
    """Return the type to which Typer parses an option's flag. A list means a repeatable flag."""
    if option.type in (bool, int, float, Path):
        return option.type
    if option.type in _TIME_FORMATS:
        return datetime.datetime
    if _takes_named_values(option):
        return list[str]
    if get_origin(option.type) is tuple and "," not in option.value_pattern:
        return list[str]
    return str


def _metavar(option: Option) -> str | None:
    """Return what stands for a flag's value in the help, or None to show the name of its type."""
    if option.value_pattern:
        return option.value_pattern
    return "NAME=VALUE" if _takes_named_values(option) else _TIME_METAVARS.get(option.type)


def _help_text(option: Option, is_repeatable: bool) -> str:
    """Return an option's help, followed by its unit, its choices and its default."""
    sentences = [
        f"{option.help.removesuffix('.')}, in {option.unit}." if option.unit else option.help
    ]
    item_type = get_args(option.type)[0] if get_origin(option.type) is tuple else option.type
    if get_origin(item_type) is Literal:
        sentences.append(f"Choose from: {' '.join(get_args(item_type))}")
    elif isinstance(option.default, Options):
        sentences.append(f"Names: {' '.join(option.default.declared())}.")
    if is_repeatable:
        sentences.append("May be repeated.")
    if default := _default_text(option):
        sentences.append(f"[default: {default}]")
    return " ".join(sentences)


def _default_text(option: Option) -> str:
    """Return what holds when an option is not given, or empty text if that goes without saying."""
    if option.when_unset:
        return option.when_unset
    if option.default and option.type in (int, float):
        return f"{option.default:g}"
    return option.default if isinstance(option.default, str) else ""


def _takes_named_values(option: Option) -> bool:
    return get_origin(option.type) is dict or isinstance(option.default, Options)


def parse_named_values(texts: Sequence[str], flag: str) -> dict[str, list[str]]:
    """Return every value that texts like NAME=VALUE give to each name. An error names `flag`."""
    values: dict[str, list[str]] = {}
    for text in texts:
        name, equals_sign, value = text.partition("=")
        if not equals_sign:
            raise typer.BadParameter("write it like NAME=VALUE", param_hint=flag)
        values.setdefault(name.strip(), []).append(value.strip())
    return values


def _option_value(option: Option, parsed: Any) -> object:
    """Turn what Typer parsed into the value that the library takes for an option."""
    if option.type is datetime.date:
        return _parse_date(parsed, flag_of(option))
    if option.type is datetime.time:
        return _parse_clock_time(parsed, flag_of(option))
    if _takes_named_values(option):
        return _last_named_values(parsed, flag_of(option))
    if parsed == "" and get_origin(option.type) is tuple:
        return None
    return parsed


def _parse_date(text: str, flag: str) -> datetime.date | str:
    """Return a date, or a word for one, which only the case's time zone can settle."""
    if (word := text.strip().lower()) in DAYS_AHEAD:
        return word
    try:
        return datetime.datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        advice = "write a date like 2026-03-04, or today or tomorrow"
        raise typer.BadParameter(advice, param_hint=flag) from None


def _parse_clock_time(text: str, flag: str) -> datetime.time:
    if match := _CLOCK_TIME.fullmatch(text.strip().lower()):
        hour, *minutes = match.groups("")
        with suppress(ValueError):
            return datetime.time(int(hour), int("".join(minutes) or 0))
    raise typer.BadParameter("write a time of day like 09:30 or 14:00", param_hint=flag)


def _last_named_values(texts: Sequence[str], flag: str) -> dict[str, str]:
    """Return the last value that is given to each name, and warn if it had other values too."""
    last_values = {}
    for name, values in parse_named_values(texts, flag).items():
        if len(set(values)) > 1:
            notice = f"{flag} gives {name} several values, and the last one counts."
            logging.getLogger("kerbwork").warning("%s Only `compare` tries each.", notice)
        last_values[name] = values[-1]
    return last_values
