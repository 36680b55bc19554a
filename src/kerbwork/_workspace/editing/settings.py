"""The form on which a case is named, and its city's holidays, currency and time zone are set."""

from collections.abc import Mapping

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted
from kerbwork._planners.registry import Settings
from kerbwork._tables.settings import settings_with
from kerbwork._workspace.case import StoredCase, write_details

OF_THE_CITY = ("holidays", "currency", "timezone")
_LONGEST_NAME = 100


def tidy_name(typed: str) -> str:
    """Return a case's name as it is kept."""
    return " ".join(typed.split())[:_LONGEST_NAME]


def save_settings(case: StoredCase, form: Mapping[str, str], author: str) -> None:
    """Save the fields that differ from what the form showed, which it has as `shown-NAME`."""
    with case.changes.alone():
        details = case.details
        present = {name: getattr(case.settings, name) or "" for name in OF_THE_CITY}
        present["name"] = details.name
        changed = {}
        for name, value in present.items():
            typed = form.get(name, "").strip()
            shown = form.get(f"shown-{name}", value)
            if typed != shown and value not in (shown, typed):
                cause = phrase(
                    "someone else has made it {} since this page was opened", quoted(value)
                )
                remedy = "Open the page again, to see how it stands now"
                raise InputError(Fault(quoted(typed), cause, remedy))
            if typed != shown:
                changed[name] = typed
        name = tidy_name(changed.pop("name", ""))
        Settings().overridden(**{setting: value or None for setting, value in changed.items()})
        if changed:
            case.changes.make(
                author, phrase("Settings changed"), settings_with(case.tables, changed)
            )
        if name:
            write_details(case.folder, details.model_copy(update={"name": name}))
