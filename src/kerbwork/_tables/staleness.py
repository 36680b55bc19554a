"""Notice when records end long before the day that they are used for."""

from kerbwork._base.text import MINUTES_PER_DAY, counted, from_epoch_minutes, phrase

_MAX_FRESH_DAYS = 45
"""The greatest age of the newest record that gets no notice."""
_DAYS_PER_YEAR = 365


def staleness_notices(source: str, newest: float, used_at: float) -> list[str]:
    """Return a list with one notice if the newest record is too old, and otherwise an empty list.

    Both times are minutes since 1970.
    """
    age_days = int(used_at // MINUTES_PER_DAY - newest // MINUTES_PER_DAY)
    if age_days <= _MAX_FRESH_DAYS:
        return []
    age_years = age_days // _DAYS_PER_YEAR
    age = counted(age_years, "year") if age_years >= 2 else counted(age_days, "day")
    return [
        phrase(
            "{}: the newest record is from {}, {} before {}. Import newer ones, or check the date.",
            source,
            f"{from_epoch_minutes(newest):%Y-%m-%d}",
            age,
            f"{from_epoch_minutes(used_at):%Y-%m-%d}",
        )
    ]
