"""Read and check the earlier plan, and the time from which the rest of a day is planned.

Times are minutes after the day's first midnight.
"""

from collections.abc import Collection, Iterable
from typing import Any, Protocol

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, comma_list, format_clock, phrase, quoted
from kerbwork._base.verdict import Verdict
from kerbwork._planners.options import SharedOptions, parse_delays
from kerbwork._planners.plan_file import SomePlan, minute_of_day, read_plan_file
from kerbwork._tables.case import Case


class ResumablePlan(Protocol):
    """A `ResumablePlan` is a plan that may cover only the rest of a day."""

    @property
    def replanned_at(self) -> str | None:
        """Return the time of day from which it was planned, or None for a whole day's plan."""

    @property
    def replanned_minute(self) -> int | None:
        """Return that time as a minute if a checkoff postponed it, and otherwise None."""


def read_earlier_plan(
    case: Case[Any], plan_type: type[SomePlan], options_type: type[SharedOptions]
) -> tuple[SomePlan | None, dict[str, Any]]:
    """Read the plan that is partly done, and return it with the options inherited from it.

    The plan is None if the option `done` names none. The inherited options are also applied to
    `case.settings`. Streets that were closed stay closed, beside any that are closed now.
    """
    settings: SharedOptions = case.settings
    if settings.behind and not settings.done:
        remedy = phrase("Give {} too", mention("done"))
        raise InputError(Fault(OPTIONS_SOURCE, "a vehicle is behind, but there is no plan", remedy))
    if not settings.done:
        return None, {}
    if settings.resume_at is None:
        remedy = phrase("Give {} too", mention("resume_at"))
        raise InputError(
            Fault(OPTIONS_SOURCE, "there is no time up to which that plan is done", remedy)
        )
    earlier = read_plan_file(settings.done, plan_type)
    date = earlier.options.get("date")
    if date and case.given_flags("date") and date != str(settings.date):
        cause = phrase("it is the plan of {}, and not of {}", date, settings.date)
        remedy = phrase("Give that day's plan, or change {}", mention("date"))
        raise InputError(Fault(settings.done.name, cause, remedy))
    inheritable = {"date", *options_type.recorded_option_names()}
    inherited = {
        name: value
        for name, value in earlier.options.items()
        if name in inheritable and not case.given_flags(name)
    }
    closed_before = earlier.options.get("closed_streets")
    if isinstance(closed_before, list):
        all_closed = [*closed_before, *settings.closed_streets]
        inherited["closed_streets"] = list(dict.fromkeys(all_closed))
    case.settings = settings.overridden(**inherited)
    return earlier, inherited


def minute_in_shifts(time: str, shift_spans: Iterable[tuple[float, float]]) -> int:
    """Return a time of day as a minute, given each shift's start and end.

    A time that only a night shift reaches is taken to be on the next morning.
    """
    spans = list(shift_spans)
    minute = minute_of_day(time)
    next_morning = minute + MINUTES_PER_DAY
    is_before_every_shift = all(minute < start for start, _ in spans)
    is_in_night_shift = any(next_morning < end <= 2 * MINUTES_PER_DAY for _, end in spans)
    return next_morning if is_before_every_shift and is_in_night_shift else minute


def resume_minute_of(plan: ResumablePlan, shift_spans: Iterable[tuple[float, float]]) -> int | None:
    """Return the minute from which the plan's day was planned again, or None if it was not."""
    if plan.replanned_at is None:
        return None
    minute = plan.replanned_minute
    if minute is not None and format_clock(minute) == plan.replanned_at:
        return minute
    return minute_in_shifts(plan.replanned_at, shift_spans)


def minutes_behind(settings: SharedOptions, vehicles: Collection[str]) -> dict[str, float]:
    """Return the delays in the option `behind`. Raise `InputError` for an unknown vehicle."""
    delays = parse_delays(settings.behind)
    for name in delays.keys() - set(vehicles):
        cause = phrase("{} is behind, but has no route in the plan", quoted(name))
        raise InputError(
            Fault(OPTIONS_SOURCE, cause, phrase("Use one of {}", comma_list(vehicles)))
        )
    return delays


def check_plan_fits_case(settings: SharedOptions, verdict: Verdict, rules: Collection[str]) -> None:
    """Raise `InputError` if the verdict on the earlier plan has a violation of one of `rules`.

    Other violations are let through, because the case may have changed since that plan was made.
    """
    for violation in verdict.violations:
        if violation.rule in rules and settings.done:
            remedy = "Give a plan of this case, as it was driven"
            raise InputError(Fault(settings.done.name, str(violation).removesuffix("."), remedy))


def check_not_before_last_replan(last_replan_minute: int | None, resume_minute: int) -> None:
    """Raise `InputError` if the earlier plan was itself made from after `resume_minute`."""
    if last_replan_minute is not None and last_replan_minute > resume_minute:
        cause = phrase("that plan is already done up to {}", format_clock(last_replan_minute))
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Give a later time, or an earlier plan"))


def nothing_begun_notice(settings: SharedOptions, resume_minute: int) -> tuple[str, ...]:
    """Return the notice that no stop is done, or no notice if there is no earlier plan."""
    if not settings.done:
        return ()
    notice = phrase(
        "Nothing in the earlier plan had begun by {}. Write afternoons like 14:30.",
        format_clock(resume_minute),
    )
    return (notice,)
