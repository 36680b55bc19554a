"""What is wrong with the user's input, gathered so that all of it is told at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from kerbwork._base.text import as_phrase, comma_list, join_phrases, phrase, quoted


@dataclass(frozen=True)
class Fault:
    """One thing to mend. `rows` are numbered as a spreadsheet shows them."""

    source: str
    cause: str
    remedy: str
    rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
        """The whole as a phrase, in which a face can reword the options that are mentioned."""
        place = phrase("options") if self.source == "options" else self.source
        if self.rows:
            numbers = comma_list(_runs(self.rows))
            place = phrase("{}, rows {}" if self.rows[1:] else "{}, row {}", place, numbers)
        return phrase("{}: {}. {}.", place, as_phrase(self.cause), as_phrase(self.remedy))


class InputError(ValueError):
    """The input cannot be used until its `faults` are mended."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
        return join_phrases("\n", (fault.message for fault in self.faults))


class StorageError(InputError):
    """What Kerbwork keeps cannot be read or written, through no fault of what was asked."""


def outdated_page_error(source: str) -> InputError:
    """For an edit that was made to something as it no longer is."""
    cause = "it has changed since this page was opened"
    return InputError(Fault(source, cause, "Open it again, and repeat your edit"))


class FaultCollector:
    """Collects faults. Those that differ only in their row and value become one."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str, str], tuple[set[int], dict[str, None]]] = {}

    def add(
        self, source: str, cause: str, remedy: str, rows: Iterable[int] = (), value: object = None
    ) -> None:
        all_rows, values = self._found.setdefault((source, cause, remedy), (set(), {}))
        all_rows.update(rows)
        if value is not None:
            values[quoted(value)] = None

    def add_error(self, error: InputError) -> None:
        for fault in error.faults:
            self.add(fault.source, fault.cause, fault.remedy, fault.rows)

    def __iter__(self) -> Iterator[Fault]:
        for (source, cause, remedy), (rows, values) in self._found.items():
            told = phrase("{} ({})", as_phrase(cause), comma_list(values)) if values else cause
            yield Fault(source, told, remedy, tuple(sorted(rows)))

    def messages(self) -> list[str]:
        return [fault.message for fault in self]

    def to_error(self) -> InputError:
        return InputError(*self)

    def raise_any(self) -> None:
        if self._found:
            raise self.to_error()


def _runs(rows: tuple[int, ...]) -> Iterator[str]:
    """2, 3, 4, 9 as `2-4`, `9`."""
    first = rows[0]
    for row, following in zip(rows, (*rows[1:], None), strict=True):
        if following != row + 1:
            yield from [f"{first}-{row}"] if row > first + 1 else map(str, range(first, row + 1))
            first = following or 0
