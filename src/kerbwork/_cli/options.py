"""Groups of flags, each declared once as a function's signature and shared between commands."""

import datetime
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

Flags = dict[str, Any]
Command = Callable[..., None]

Date = Annotated[datetime.datetime | None, Option(formats=["%Y-%m-%d"], help="The day planned.")]
Pace = Annotated[float | None, Option(help="Walking speed. [default: 75]")]
UTurn = Annotated[float | None, Option(help="Allow U-turns anywhere, at this cost.")]
Closed = Annotated[
    list[str] | None, Option(metavar="ID_OR_NAME", help="Closed for the day; may be repeated.")
]
Model = Annotated[str | None, Option(help="Of the forecast: default, or study for Carvalho's.")]


def budget_flags(
    seconds: Annotated[
        float | None, Option(help="Wall time for the search and bound. [default: 10]")
    ] = None,
    iterations: Annotated[
        int | None, Option(help="For each thread, in place of --seconds: repeatable.")
    ] = None,
    seed: Annotated[int | None, Option(help="For the random numbers. [default: 0]")] = None,
    threads: Annotated[int | None, Option(help="[default: all cores]")] = None,
    parameter: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="For a study's method; may be repeated."),
    ] = None,
) -> Flags:
    budget = {"seconds": seconds, "iterations": iterations, "seed": seed, "threads": threads}
    return {**budget, "parameters": numbers(parameter, "--parameter")}


def writing_flags(
    formats: Annotated[
        str | None, Option(help="Also write: all, or some of pdf,gpx,geojson,xlsx,csv.")
    ] = None,
    language: Annotated[
        str | None, Option(help="Of crews' sheets: en or pt. [default: en]")
    ] = None,
) -> Flags:
    return given({"formats": formats and formats.split(","), "language": language})


def patrol_flags(
    date: Date = None,
    walk_m_per_min: Pace = None,
    walk_cost: Annotated[
        float | None, Option(help="Criticality lost for each minute walked without inspecting.")
    ] = None,
    closed_street: Closed = None,
    spaces_only: Annotated[
        bool | None, Option("--spaces-only", help="Value kerbs by their spaces, not by records.")
    ] = None,
    from_: Annotated[
        datetime.datetime | None,
        Option("--from", formats=["%H:%M"], help="Plan only the rest of the day, from this time."),
    ] = None,
    done: Annotated[
        Path | None, Option(metavar="PLAN_JSON", help="Keep what this plan had begun by then.")
    ] = None,
    rise: Annotated[
        float | None, Option(help="Of a kerb's value for each day missed. [with --days: 0.1]")
    ] = None,
    variety: Annotated[
        float | None, Option(help="The discount on yesterday's kerb and hour. [with --days: 0.25]")
    ] = None,
    max_wait_days: Annotated[
        int | None, Option(help="Inspect every kerb at least once in so many days.")
    ] = None,
) -> Flags:
    flags = {**locals(), "date": date and date.date(), "resume_at": from_ and from_.time()}
    return _with_closures({name: value for name, value in flags.items() if name != "from_"})


def collect_flags(
    date: Date = None,
    min_cash: Annotated[float | None, Option(help="The least amount that is worth a stop.")] = None,
    min_forced: Annotated[int | None, Option(help="Forced collections for each route.")] = None,
    max_forced: Annotated[int | None, Option(help="[default: no limit]")] = None,
    even_out: Annotated[
        bool | None, Option("--even-out", help="Give up a little cash to even out the routes.")
    ] = None,
    u_turn_min: UTurn = None,
    travel_factor: Annotated[float | None, Option(help="Multiply all driving times.")] = None,
    calibrate: Annotated[
        str | None, Option(help="Fit times to the crews' own: no, all-day or hourly.")
    ] = None,
    model: Model = None,
    closed_street: Closed = None,
) -> Flags:
    return _with_closures({**locals(), "date": date and date.date()})


def sectors_flags(
    count: Annotated[
        int | None, Option(help="Of sectors. [default: as --max-load needs, or as today]")
    ] = None,
    areas: Annotated[int | None, Option(help="Group them into so many supervisors' areas.")] = None,
    min_load: Annotated[float | None, Option(help="The least load of a sector.")] = None,
    max_load: Annotated[
        float | None, Option(help="The largest. With neither, about 5% either side of the mean.")
    ] = None,
    unbalanced: Annotated[
        bool | None, Option("--unbalanced", help="No limits on loads: the plain p-median.")
    ] = None,
    today: Annotated[
        Path | None, Option(metavar="PLAN_JSON", help="Redraw from this plan's sectors.")
    ] = None,
    fresh: Annotated[
        bool | None, Option("--fresh", help="Score today's sectors, but do not keep to them.")
    ] = None,
    problem: Annotated[int | None, Option(help="Which one, in a file that holds several.")] = None,
) -> Flags:
    return dict(locals())


def cover_flags(
    trucks: Annotated[
        int | None, Option(help="How many, if no table lists them. [default: as needed]")
    ] = None,
    capacity: Annotated[float | None, Option(help="Of each truck that has none.")] = None,
    shift_min: Annotated[float | None, Option(help="For each truck that has no end.")] = None,
    even_out: Annotated[
        bool | None, Option("--even-out", help="Spend a little time to even out the routes.")
    ] = None,
    partial: Annotated[
        bool | None, Option("--partial", help="Plan the rest if some tasks cannot be served.")
    ] = None,
    u_turn_min: UTurn = None,
    streets: Annotated[
        str | None,
        Option(metavar="KINDS", help="Serve streets of these kinds or names, split by commas."),
    ] = None,
    both_sides: Annotated[
        bool | None, Option("--both-sides", help="Serve those streets side by side.")
    ] = None,
    service_km_per_h: Annotated[
        float | None, Option(help="While serving them. [default: as driving]")
    ] = None,
    on_foot: Annotated[
        bool | None, Option("--on-foot", help="The shortest round of each sector's kerbs.")
    ] = None,
    walk_m_per_min: Pace = None,
    closed_street: Closed = None,
) -> Flags:
    return _with_closures(dict(locals()))


def _with_closures(flags: Flags) -> Flags:
    flags["closed_streets"] = flags.pop("closed_street") or None
    return flags


def given(flags: Flags) -> Flags:
    return {name: value for name, value in flags.items() if value is not None}


def pairs(texts: list[str] | None, flag: str) -> dict[str, str] | None:
    if not all("=" in text for text in texts or ()):
        raise typer.BadParameter("write it like NAME=VALUE", param_hint=flag)
    split = (text.partition("=") for text in texts or ())
    return {name.strip(): value.strip() for name, _, value in split} or None


def numbers(texts: list[str] | None, flag: str) -> dict[str, float] | None:
    try:
        return {name: float(value) for name, value in (pairs(texts, flag) or {}).items()} or None
    except ValueError:
        raise typer.BadParameter("write it like NAME=3", param_hint=flag) from None


def with_flags(**groups: Callable[..., Flags]) -> Callable[[Command], Command]:
    """Give a command each group's flags, in place of the argument that takes the group's result."""

    def decorate(command: Command) -> Command:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        def expanded(**given: Any) -> None:
            results = {
                name: group(**{flag: given.pop(flag) for flag in members[name]})
                for name, group in groups.items()
            }
            command(**given, **results)

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for parameter in (members[name].values() if name in groups else [own])
        ]
        vars(expanded)["__signature__"] = inspect.Signature(parameters)
        expanded.__name__, expanded.__doc__ = command.__name__, command.__doc__
        return expanded

    return decorate
