"""The city's public holidays."""

import datetime
from collections.abc import Container

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import quoted
from kerbwork._tables import settings


def public_holidays(code: str | None) -> Container[datetime.date]:
    if not code:
        return ()
    import holidays

    country, _, region = code.partition("-")
    try:
        return holidays.country_holidays(country.upper(), subdiv=region or None)
    except NotImplementedError:
        cause = f"there is no calendar of holidays for {quoted(code)}"
        remedy = 'Give ISO 3166 codes, like "PT" or "US-WA"'
        raise InputError(Fault(settings.FILE_NAME, cause, remedy)) from None
