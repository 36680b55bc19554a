"""Records that end long before the day that they are used for."""

from kerbwork._base.text import MINUTES_PER_DAY, counted, from_epoch_minutes, phrase

_FRESH_DAYS = 45


def stale_notice(source: str, newest: float, used_at: float) -> list[str]:
    """One notice or none. Both times are minutes since 1970."""
    days = int(used_at // MINUTES_PER_DAY - newest // MINUTES_PER_DAY)
    if days <= _FRESH_DAYS:
        return []
    age = counted(days // 365, "year") if days >= 730 else counted(days, "day")
    return [
        phrase(
            "{}: the newest record is from {}, {} before {}. Import newer ones, or check the date.",
            source,
            f"{from_epoch_minutes(newest):%Y-%m-%d}",
            age,
            f"{from_epoch_minutes(used_at):%Y-%m-%d}",
        )
    ]
