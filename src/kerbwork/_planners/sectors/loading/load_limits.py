"""How many sectors there are to be, and with what loads. What cannot be met is refused here."""

import math
from dataclasses import dataclass

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.sectors.plan import Limits
from kerbwork._planners.sectors.problem import Problem

_BAND = 0.05


@dataclass(frozen=True)
class Target:
    count: int
    least: int | None
    most: int | None
    band_may_widen: bool = False
    count_may_grow: bool = False

    @property
    def limits(self) -> Limits:
        return Limits(count=self.count, min_load=self.least, max_load=self.most)


def stated_limits(problem: Problem) -> Limits:
    """Those that the user or the benchmark file gave. Loads are whole, so limits can be too."""
    settings = problem.settings
    return Limits(
        count=settings.count,
        min_load=None if settings.min_load is None else math.ceil(settings.min_load),
        max_load=None if settings.max_load is None else math.floor(settings.max_load),
    )


def settle_target(problem: Problem, notices: list[str]) -> Target:
    stated, settings = stated_limits(problem), problem.settings
    least, most = stated.min_load, stated.max_load
    limited = least is not None or most is not None
    if settings.unbalanced and limited:
        cause = "unbalanced sectors cannot have limits on their loads"
        remedy = phrase("Drop {} or the limits", mention("unbalanced"))
        raise InputError(Fault("options", cause, remedy))
    if (settings.min_load or 0) > (math.inf if settings.max_load is None else settings.max_load):
        raise InputError(Fault("options", "the least load is above the largest", "Swap them"))
    _refuse_heavy_kerbs(problem, most)

    derived = not stated.count and most is not None
    count = stated.count or (len(problem.today) if most is None else _fewest(problem, most))
    if not count and problem.officers:
        count = min(len(problem.officers), len(problem.kerbs))
        notices.append(phrase("No number of sectors is given, so there is one for each officer."))
    if not count:
        cause = "the number of sectors is not known"
        remedy = phrase(
            "Give {}, or a {} that it follows from", mention("count"), mention("max_load")
        )
        raise InputError(Fault("options", cause, remedy))
    if derived:
        count = max(count, settings.areas or 1)
    _refuse_count(problem, count, least, most)
    if limited or settings.unbalanced:
        return Target(count, least, most, count_may_grow=derived)
    return Target(count, *_default_band(problem, count, notices), band_may_widen=True)


def _fewest(problem: Problem, most: int) -> int:
    """No two kerbs above half the limit can share a sector."""
    return max(
        -(-int(problem.loads.sum()) // max(most, 1)), int((2 * problem.loads > most).sum()), 1
    )


def _refuse_heavy_kerbs(problem: Problem, most: int | None) -> None:
    pairs = zip(problem.kerbs, problem.loads, strict=True)
    if most is None:
        return
    if heavy := [f"{kerb.id} ({load:,})" for kerb, load in pairs if load > most]:
        raise NoPlanError(
            phrase(
                "the limit of {} is below the load of {}: {}; use a limit of {}, or split such "
                "kerbs.",
                format_number(most),
                counted(len(heavy), "kerb"),
                comma_list(heavy),
                format_number(problem.loads.max()),
            ),
            impossible=True,
        )


def _refuse_count(problem: Problem, count: int, least: int | None, most: int | None) -> None:
    total, sectors = int(problem.loads.sum()), counted(count, "sector")
    if count > len(problem.kerbs):
        reason = phrase(
            "{} need a kerb each, and there are {}; use fewer.",
            sectors,
            format_number(len(problem.kerbs)),
        )
    elif (areas := problem.settings.areas or 1) > count:
        reason = phrase(
            "{} areas need a sector each, and there are {}; use fewer.",
            format_number(areas),
            format_number(count),
        )
    elif most is not None and count * most < total:
        reason = phrase(
            "total load {}; {} of {} hold {}; use {} sectors or a limit of {}.",
            format_number(total),
            sectors,
            format_number(most),
            format_number(count * most),
            format_number(_fewest(problem, most)),
            format_number(-(-total // count)),
        )
    elif most is not None and count < _fewest(problem, most):
        fewest = _fewest(problem, most)
        reason = phrase(
            "{} kerbs each fill over half of a sector of {}; use {} sectors or a higher limit.",
            format_number(fewest),
            format_number(most),
            format_number(fewest),
        )
    elif least is not None and count * least > total:
        fewer = phrase("{} or ", counted(total // least, "sector")) if total >= least else ""
        reason = phrase(
            "total load {}; {} of at least {} need {}; use {}a least load of {}.",
            format_number(total),
            sectors,
            format_number(least),
            format_number(count * least),
            fewer,
            format_number(total // count),
        )
    elif least is not None and least > (level := _highest_least(problem, count)):
        reason = phrase(
            "beside the heaviest kerbs, there is too little load for {} of at least {}; use"
            " a least load of {}.",
            sectors,
            format_number(least),
            format_number(math.floor(level)),
        )
    else:
        return
    raise NoPlanError(reason, impossible=True)


def _highest_least(problem: Problem, count: int) -> float:
    """The mean load of the other sectors, once kerbs heavier than that have a sector each."""
    rest = int(problem.loads.sum())
    for load in sorted(problem.loads.tolist(), reverse=True):
        if load * count <= rest:
            break
        rest, count = rest - load, count - 1
    return rest / count


def _default_band(problem: Problem, count: int, notices: list[str]) -> tuple[int, int]:
    mean, heaviest = problem.loads.sum() / count, int(problem.loads.argmax())
    least, most = math.floor((1 - _BAND) * mean + 1e-9), math.ceil((1 + _BAND) * mean - 1e-9)
    if problem.loads[heaviest] <= most:
        return least, most
    wider = math.floor((1 - _BAND) * _highest_least(problem, count)), int(problem.loads[heaviest])
    notices.append(
        phrase(
            "Loads cannot stay from {} to {}, since kerb {} alone has {}. The band is widened "
            "to run from {} to {}.",
            format_number(least),
            format_number(most),
            problem.kerbs[heaviest].id,
            format_number(wider[1]),
            format_number(wider[0]),
            format_number(wider[1]),
        )
    )
    return wider
