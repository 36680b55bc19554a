"""What planning the rest of a day has in common for vans and trucks."""

from collections.abc import Collection, Iterable
from typing import Any, Protocol

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, comma_list, format_clock, phrase, quoted
from kerbwork._base.verdict import Verdict
from kerbwork._planners.options import SharedOptions, parse_delays
from kerbwork._planners.plan_file import SomePlan, minute_of_day, read_plan_file
from kerbwork._tables.case import Case


class Replanned(Protocol):
    """A plan that may be for the rest of a day."""

    @property
    def replanned_at(self) -> str | None: ...
    @property
    def replanned_minute(self) -> int | None: ...


def earlier_plan(
    case: Case[Any], kind: type[SomePlan], options: type[SharedOptions]
) -> tuple[SomePlan | None, dict[str, Any]]:
    """The plan that is partly done, and the options that the case takes on from it.

    Streets that were closed stay so, beside any that are closed now.
    """
    settings: SharedOptions = case.settings
    if settings.behind and not settings.done:
        remedy = phrase("Give {} too", mention("done"))
        raise InputError(Fault("options", "a vehicle is behind, but there is no plan", remedy))
    if not settings.done:
        return None, {}
    if settings.resume_at is None:
        remedy = phrase("Give {} too", mention("resume_at"))
        raise InputError(Fault("options", "there is no time up to which that plan is done", remedy))
    earlier = read_plan_file(settings.done, kind)
    date = earlier.options.get("date")
    if date and case.given_flags("date") and date != str(settings.date):
        cause = phrase("it is the plan of {}, and not of {}", date, settings.date)
        remedy = phrase("Give that day's plan, or change {}", mention("date"))
        raise InputError(Fault(settings.done.name, cause, remedy))
    names = {"date", *options.recorded()}
    kept = {
        n: value for n, value in earlier.options.items() if n in names and not case.given_flags(n)
    }
    if isinstance(closed := earlier.options.get("closed_streets"), list):
        kept["closed_streets"] = list(dict.fromkeys([*closed, *settings.closed_streets]))
    case.settings = settings.overridden(**kept)
    return earlier, kept


def minute_in_shifts(time: str, spans: Iterable[tuple[float, float]]) -> int:
    """A time that only a night shift reaches is one of the next morning."""
    minute, spans = minute_of_day(time), list(spans)
    is_early = all(minute < start for start, _ in spans)
    return minute + MINUTES_PER_DAY * (
        is_early and any(minute + MINUTES_PER_DAY < end <= 2 * MINUTES_PER_DAY for _, end in spans)
    )


def resumes_at(plan: Replanned, spans: Iterable[tuple[float, float]]) -> int | None:
    """Return the minute from which the plan's day was planned again, if it was."""
    if plan.replanned_at is None:
        return None
    if (
        plan.replanned_minute is not None
        and format_clock(plan.replanned_minute) == plan.replanned_at
    ):
        return plan.replanned_minute
    return minute_in_shifts(plan.replanned_at, spans)


def minutes_behind(settings: SharedOptions, vehicles: Collection[str]) -> dict[str, float]:
    found = parse_delays(settings.behind)
    for name in found.keys() - set(vehicles):
        cause = phrase("{} is behind, but has no route in the plan", quoted(name))
        raise InputError(Fault("options", cause, phrase("Use one of {}", comma_list(vehicles))))
    return found


def check_plan_fits_case(settings: SharedOptions, verdict: Verdict, rules: Collection[str]) -> None:
    """The case may have changed since the morning, but not so that these rules are broken."""
    for broken in verdict.violations:
        if broken.rule in rules and settings.done:
            remedy = "Give a plan of this case, as it was driven"
            raise InputError(Fault(settings.done.name, str(broken).removesuffix("."), remedy))


def check_not_before_last_replan(earlier: int | None, at: int) -> None:
    """Refuse a time before the minute `earlier`, from which the plan that is done was made."""
    if earlier is not None and earlier > at:
        cause = phrase("that plan is already done up to {}", format_clock(earlier))
        raise InputError(Fault("options", cause, "Give a later time, or an earlier plan"))


def nothing_begun_notice(settings: SharedOptions, at: int) -> tuple[str, ...]:
    """A notice, for when no stop turns out to be done."""
    told = phrase(
        "Nothing in the earlier plan had begun by {}. Write afternoons like 14:30.",
        format_clock(at),
    )
    return (told,) if settings.done else ()
