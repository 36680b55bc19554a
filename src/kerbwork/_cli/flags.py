"""A command's flags, made from the options' declarations."""

import datetime
import inspect
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from kerbwork._base.options import Option, Options

Flags = dict[str, Any]
"""By option: those that were given, not yet checked."""
Command = Callable[..., None]

_TIME_FORMATS = {
    datetime.date: ["%Y-%m-%d"],
    datetime.time: ["%H:%M"],
    datetime.datetime: ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d"],
}


def with_flags(**groups: Sequence[Option]) -> Callable[[Command], Command]:
    """Give a command a flag for each option. Each group reaches it as one argument."""

    def decorate(command: Command) -> Command:
        def expanded(**given: Any) -> None:
            for name, options in groups.items():
                typed = {option: given.pop(option.name) for option in options}
                given[name] = {
                    o.name: _value(o, v) for o, v in typed.items() if v not in (None, [])
                }
            command(**given)

        parameters: list[inspect.Parameter] = []
        for name, own in inspect.signature(command).parameters.items():
            kept = own.replace(kind=own.KEYWORD_ONLY)
            parameters += map(_parameter, groups[name]) if name in groups else [kept]
        vars(expanded)["__signature__"] = inspect.Signature(parameters)
        expanded.__name__, expanded.__doc__ = command.__name__, command.__doc__
        return expanded

    return decorate


def flag_of(option: Option) -> str:
    return option.flag or f"--{option.name.replace('_', '-')}"


def _parameter(option: Option) -> inspect.Parameter:
    typed: Any = str
    metavar = option.value_pattern or None
    if option.type in (bool, int, float, Path):
        typed = option.type
    elif option.type in _TIME_FORMATS:
        typed = datetime.datetime
    elif _is_table(option):
        typed, metavar = list[str], metavar or "NAME=VALUE"
    elif get_origin(option.type) is tuple and "," not in option.value_pattern:
        typed = list[str]
    formats = _TIME_FORMATS.get(option.type)
    text = _help(option, repeated=typed == list[str])
    flag = typer.Option(flag_of(option), help=text, metavar=metavar, formats=formats)
    kind = Annotated[typed | None, flag]
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
    )


def _help(option: Option, repeated: bool) -> str:
    sentences = [
        f"{option.help.removesuffix('.')}, in {option.unit}." if option.unit else option.help
    ]
    each = get_args(option.type)[0] if get_origin(option.type) is tuple else option.type
    if get_origin(each) is Literal:
        sentences.append(f"Choose from: {' '.join(get_args(each))}")
    elif isinstance(option.default, Options):
        sentences.append(f"Names: {' '.join(option.default.declared())}.")
    if repeated:
        sentences.append("May be repeated.")
    default = option.when_unset
    if not default and option.default and option.type in (int, float):
        default = f"{option.default:g}"
    elif not default and isinstance(option.default, str):
        default = option.default
    return " ".join([*sentences, f"[default: {default}]"] if default else sentences)


def _is_table(option: Option) -> bool:
    return get_origin(option.type) is dict or isinstance(option.default, Options)


def named_values(typed: Sequence[str], flag: str) -> dict[str, list[str]]:
    """From texts like NAME=VALUE, in which a name may come again."""
    values: dict[str, list[str]] = {}
    for name, equals, value in (text.partition("=") for text in typed):
        if not equals:
            raise typer.BadParameter("write it like NAME=VALUE", param_hint=flag)
        values.setdefault(name.strip(), []).append(value.strip())
    return values


def _value(option: Option, typed: Any) -> object:
    if option.type is datetime.date:
        return typed.date()
    if option.type is datetime.time:
        return typed.time()
    if _is_table(option):
        values = named_values(typed, flag_of(option))
        for name, own in values.items():
            if len(set(own)) > 1:
                told = f"{flag_of(option)} gives {name} several values, and the last one counts."
                logging.getLogger("kerbwork").warning("%s Only `compare` tries each.", told)
        return {name: own[-1] for name, own in values.items()}
    return None if typed == "" and get_origin(option.type) is tuple else typed
