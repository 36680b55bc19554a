"""Save the form that names a case and sets its city's holidays, currency and time zone."""

from collections.abc import Mapping

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted
from kerbwork._planners.registry import Settings
from kerbwork._tables.settings import edited_settings_file
from kerbwork._workspace.case import StoredCase, write_details

CITY_SETTINGS = ("holidays", "currency", "timezone")
_MAX_NAME_LENGTH = 100


def tidy_name(typed: str) -> str:
    """Return a case's name with its spaces tidied and its length limited."""
    return " ".join(typed.split())[:_MAX_NAME_LENGTH]


def save_settings(case: StoredCase, form: Mapping[str, str], author: str) -> None:
    """Save the fields that differ from what the form showed, which it holds as `shown-NAME`."""
    with case.changes.locked():
        details = case.details
        present = {name: getattr(case.settings, name) or "" for name in CITY_SETTINGS}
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
        # This raises InputError for a value that the settings do not accept.
        Settings().overridden(**{setting: value or None for setting, value in changed.items()})
        if changed:
            case.changes.make(
                author, phrase("Settings changed"), edited_settings_file(case.tables, changed)
            )
        if name:
            write_details(case.folder, details.model_copy(update={"name": name}))
