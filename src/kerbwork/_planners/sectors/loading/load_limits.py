"""Choose the number of sectors and the limits on their loads, and reject what cannot be met."""

import math
from dataclasses import dataclass

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.sectors.plan import Limits
from kerbwork._planners.sectors.problem import Problem

_DEFAULT_TOLERANCE = 0.05
"""The share by which a sector's load may differ from the mean, if the user sets no limit."""


@dataclass(frozen=True)
class Target:
    """A `Target` says what a plan should meet, and which parts may be relaxed if none can."""

    sector_count: int
    min_load: int | None
    """The lower limit on a sector's load, or None for no limit."""
    max_load: int | None
    """The upper limit on a sector's load, or None for no limit."""
    can_widen_band: bool = False
    """True if the load limits are the default ones, which the user did not ask for."""
    can_add_sectors: bool = False
    """True if the number of sectors was derived from the maximum load."""

    @property
    def limits(self) -> Limits:
        """Return the target in the form in which a plan records it."""
        return Limits(count=self.sector_count, min_load=self.min_load, max_load=self.max_load)


def stated_limits(problem: Problem) -> Limits:
    """Return the limits that the user or the benchmark file gave.

    Loads are integers, so the limits are rounded inwards.
    """
    settings = problem.settings
    return Limits(
        count=settings.count,
        min_load=None if settings.min_load is None else math.ceil(settings.min_load),
        max_load=None if settings.max_load is None else math.floor(settings.max_load),
    )


def choose_target(problem: Problem, notices: list[str]) -> Target:
    """Complete the stated limits with defaults, and add a notice for any that may surprise.

    Options that contradict each other raise `InputError`. Limits that plainly cannot be met raise
    `NoPlanError`.
    """
    settings = problem.settings
    stated = stated_limits(problem)
    has_load_limits = stated.min_load is not None or stated.max_load is not None
    if settings.unbalanced and has_load_limits:
        cause = "unbalanced sectors cannot have limits on their loads"
        remedy = phrase("Drop {} or the limits", mention("unbalanced"))
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    if settings.max_load is not None and (settings.min_load or 0) > settings.max_load:
        raise InputError(Fault(OPTIONS_SOURCE, "the least load is above the largest", "Swap them"))
    if stated.max_load is not None:
        _reject_heavy_kerbs(problem, stated.max_load)

    count = _choose_sector_count(problem, stated, notices)
    if reason := _why_impossible(problem, count, stated.min_load, stated.max_load):
        raise NoPlanError(reason, impossible=True)
    if has_load_limits or settings.unbalanced:
        is_count_derived = not stated.count and stated.max_load is not None
        return Target(count, stated.min_load, stated.max_load, can_add_sectors=is_count_derived)
    min_load, max_load = _default_band(problem, count, notices)
    return Target(count, min_load, max_load, can_widen_band=True)


def _choose_sector_count(problem: Problem, stated: Limits, notices: list[str]) -> int:
    """Return the stated count, else what the maximum load needs, else today's or the officers'."""
    if stated.count:
        return stated.count
    if stated.max_load is not None:
        return max(_min_sector_count(problem, stated.max_load), problem.settings.areas or 1)
    if problem.current_sectors:
        return len(problem.current_sectors)
    if count := min(len(problem.staff.officers), len(problem.kerbs)):
        notices.append(phrase("No number of sectors is given, so there is one for each officer."))
        return count
    cause = "the number of sectors is not known"
    remedy = phrase("Give {}, or a {} that it follows from", mention("count"), mention("max_load"))
    raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))


def _min_sector_count(problem: Problem, max_load: int) -> int:
    """Return a lower bound on the number of sectors that can hold all the load."""
    by_total_load = -(-int(problem.loads.sum()) // max(max_load, 1))
    # No two kerbs above half the limit can share a sector.
    by_heavy_kerbs = int((2 * problem.loads > max_load).sum())
    return max(by_total_load, by_heavy_kerbs, 1)


def _reject_heavy_kerbs(problem: Problem, max_load: int) -> None:
    """Raise `NoPlanError` if any kerb is too heavy for a sector by itself."""
    too_heavy = [
        f"{kerb.id} ({load:,})"
        for kerb, load in zip(problem.kerbs, problem.loads, strict=True)
        if load > max_load
    ]
    if too_heavy:
        reason = phrase(
            "the limit of {} is below the load of {}: {}; use a limit of {}, or split such kerbs.",
            format_number(max_load),
            counted(len(too_heavy), "kerb"),
            comma_list(too_heavy),
            format_number(problem.loads.max()),
        )
        raise NoPlanError(reason, impossible=True)


def _why_impossible(
    problem: Problem, count: int, min_load: int | None, max_load: int | None
) -> str | None:
    """Return why `count` sectors cannot meet the limits, or None if no simple test shows that."""
    total_load = int(problem.loads.sum())
    area_count = problem.settings.areas or 1
    sectors = counted(count, "sector")
    if count > len(problem.kerbs):
        return phrase(
            "{} need a kerb each, and there are {}; use fewer.",
            sectors,
            format_number(len(problem.kerbs)),
        )
    if area_count > count:
        return phrase(
            "{} areas need a sector each, and there are {}; use fewer.",
            format_number(area_count),
            format_number(count),
        )
    if max_load is not None:
        min_count = _min_sector_count(problem, max_load)
        if count * max_load < total_load:
            return phrase(
                "total load {}; {} of {} hold {}; use {} sectors or a limit of {}.",
                format_number(total_load),
                sectors,
                format_number(max_load),
                format_number(count * max_load),
                format_number(min_count),
                format_number(-(-total_load // count)),
            )
        if count < min_count:
            return phrase(
                "{} kerbs each fill over half of a sector of {}; use {} sectors or a higher limit.",
                format_number(min_count),
                format_number(max_load),
                format_number(min_count),
            )
    if min_load is not None:
        if count * min_load > total_load:
            max_count = total_load // min_load
            return phrase(
                "total load {}; {} of at least {} need {}; use {}a least load of {}.",
                format_number(total_load),
                sectors,
                format_number(min_load),
                format_number(count * min_load),
                phrase("{} or ", counted(max_count, "sector")) if max_count else "",
                format_number(total_load // count),
            )
        highest_min_load = _highest_min_load(problem, count)
        if min_load > highest_min_load:
            return phrase(
                "beside the heaviest kerbs, there is too little load for {} of at least {}; use"
                " a least load of {}.",
                sectors,
                format_number(min_load),
                format_number(math.floor(highest_min_load)),
            )
    return None


def _highest_min_load(problem: Problem, count: int) -> float:
    """Return an upper bound on the load of the lightest of `count` sectors.

    It is the mean load of the other sectors, once each kerb heavier than that has one to itself.
    """
    remaining_load = int(problem.loads.sum())
    for load in sorted(problem.loads.tolist(), reverse=True):
        if load * count <= remaining_load:
            break
        remaining_load -= load
        count -= 1
    return remaining_load / count


def _default_band(problem: Problem, count: int, notices: list[str]) -> tuple[int, int]:
    """Return load limits around the mean. If one kerb exceeds them, widen them and add a notice."""
    mean_load = problem.loads.sum() / count
    min_load = math.floor((1 - _DEFAULT_TOLERANCE) * mean_load + 1e-9)
    max_load = math.ceil((1 + _DEFAULT_TOLERANCE) * mean_load - 1e-9)
    heaviest = int(problem.loads.argmax())
    if problem.loads[heaviest] <= max_load:
        return min_load, max_load
    wider_min_load = math.floor((1 - _DEFAULT_TOLERANCE) * _highest_min_load(problem, count))
    wider_max_load = int(problem.loads[heaviest])
    notices.append(
        phrase(
            "Loads cannot stay from {} to {}, since kerb {} alone has {}. The band is widened "
            "to run from {} to {}.",
            format_number(min_load),
            format_number(max_load),
            problem.kerbs[heaviest].id,
            format_number(wider_max_load),
            format_number(wider_min_load),
            format_number(wider_max_load),
        )
    )
    return wider_min_load, wider_max_load
