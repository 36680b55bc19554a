"""Declare the options that say which files a plan becomes, and in what language."""

from dataclasses import dataclass
from typing import Annotated, Literal

from kerbwork._base.languages import ENGLISH, languages
from kerbwork._base.options import Option
from kerbwork._base.text import comma_list, format_money, phrase
from kerbwork._tables.options import CaseOptions

Format = Literal["all", "pdf", "turns", "gpx", "geojson", "xlsx", "csv"]


def _check_language(code: str) -> None:
    if code not in languages():
        raise ValueError(phrase("Use one of {}", comma_list(languages())))


def _check_currency(code: str) -> None:
    from babel.numbers import is_currency

    if not is_currency(code):
        raise ValueError(phrase('Give an ISO 4217 code, like "EUR" or "BRL"'))


@dataclass(frozen=True, kw_only=True)
class OutputOptions(CaseOptions):
    """These options choose the extra formats, and the files' language, currency and credit."""

    formats: Annotated[
        tuple[Format, ...],
        Option(
            "Also write the plan in these formats, separated by commas.", value_pattern="NAME,NAME"
        ),
    ] = ()
    language: Annotated[
        str,
        Option(
            f"Write reports and sheets in one of these languages: {comma_list(languages())}.",
            check=_check_language,
        ),
    ] = ENGLISH
    currency: Annotated[
        str | None,
        Option(
            "Show amounts in this currency, like EUR.",
            when_unset="that of the country in the setting holidays",
            check=_check_currency,
            label=phrase("Currency"),
        ),
    ] = None
    details: Annotated[
        bool, Option("Also print the plan's objective and its bound in the terminal.")
    ] = False
    credit: Annotated[str, Option("Print this line at the foot of the report and the sheets.")] = ""

    def format_amount(self, amount: float) -> str:
        """Format an amount in the chosen currency, or else in that of the holidays' country."""
        from babel.numbers import get_territory_currencies

        country = (self.holidays or "")[:2].upper()
        local_currencies = get_territory_currencies(country)
        return format_money(amount, self.currency or next(iter(local_currencies), ""))
