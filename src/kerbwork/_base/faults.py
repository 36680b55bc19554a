"""Describe what is wrong with the user's input, and collect it so that all is reported at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from kerbwork._base.text import as_phrase, comma_list, join_phrases, phrase, quoted

OPTIONS_SOURCE = "options"
"""The `source` of a fault that lies in a flag, an argument or a form's field, and in no file."""


@dataclass(frozen=True)
class Fault:
    """A `Fault` is one thing that is wrong with the input, with the way to mend it."""

    source: str
    """Where the fault is: a file, a sheet, a table or `OPTIONS_SOURCE`."""
    cause: str
    """What is wrong, as a clause with no full stop."""
    remedy: str
    """What the user should do, as a sentence with no full stop."""
    rows: tuple[int, ...] = ()
    """The rows at fault, numbered as a spreadsheet shows them."""

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
        """Return the fault as one phrase, which can be translated and have its options reworded."""
        place = phrase("options") if self.source == OPTIONS_SOURCE else self.source
        if self.rows:
            numbers = comma_list(_row_ranges(self.rows))
            place = phrase("{}, rows {}" if len(self.rows) > 1 else "{}, row {}", place, numbers)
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
        """Return a phrase with one line for each fault."""
        return join_phrases("\n", (fault.message for fault in self.faults))


class ParameterError(InputError):
    """A published method has no parameter of some name, or cannot take its value."""


class StorageError(InputError):
    """Kerbwork cannot read or write what it stores, although the request itself was good."""


def outdated_page_error(source: str) -> InputError:
    """Return the error for an edit to something that has changed since its page was opened."""
    cause = "it has changed since this page was opened"
    return InputError(Fault(source, cause, "Open it again, and repeat your edit"))


@dataclass
class _Occurrences:
    """This holds the rows and values of all faults that share a source, a cause and a remedy."""

    rows: set[int] = field(default_factory=set)
    quoted_values: dict[str, None] = field(default_factory=dict)
    """The keys are the different values, in the order in which they were found."""


class FaultCollector:
    """Collect faults or warnings, and merge those that differ only in their rows and values."""

    def __init__(self) -> None:
        self._occurrences: dict[tuple[str, str, str], _Occurrences] = {}
        """Keyed by source, cause and remedy."""

    def add(
        self, source: str, cause: str, remedy: str, rows: Iterable[int] = (), value: object = None
    ) -> None:
        """Add a fault. If the offending `value` is given, it is quoted after the cause."""
        key = source, cause, remedy
        if key not in self._occurrences:
            self._occurrences[key] = _Occurrences()
        occurrences = self._occurrences[key]
        occurrences.rows.update(rows)
        if value is not None:
            occurrences.quoted_values[quoted(value)] = None

    def add_error(self, error: InputError) -> None:
        """Add every fault of an error that has been caught."""
        for fault in error.faults:
            self.add(fault.source, fault.cause, fault.remedy, fault.rows)

    def __iter__(self) -> Iterator[Fault]:
        for (source, cause, remedy), occurrences in self._occurrences.items():
            if occurrences.quoted_values:
                cause = phrase("{} ({})", as_phrase(cause), comma_list(occurrences.quoted_values))
            yield Fault(source, cause, remedy, tuple(sorted(occurrences.rows)))

    def messages(self) -> list[str]:
        """Return the message of each merged fault, in the order in which they were first added."""
        return [fault.message for fault in self]

    def to_error(self) -> InputError:
        """Return an error that holds all the faults."""
        return InputError(*self)

    def raise_any(self) -> None:
        """Raise an `InputError` with all the faults, if there are any."""
        if self._occurrences:
            raise self.to_error()


def _row_ranges(rows: tuple[int, ...]) -> Iterator[str]:
    """Yield row numbers with each run of three or more as a range, like `2-4` and `9`."""
    runs: list[list[int]] = []
    for row in rows:
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    for run in runs:
        if len(run) > 2:
            yield f"{run[0]}-{run[-1]}"
        else:
            yield from map(str, run)
