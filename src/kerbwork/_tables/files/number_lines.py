"""Read benchmark files, which are lines of bare numbers."""

import math
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_text
from kerbwork._base.text import quoted

_MAX_MAGNITUDE = 1e12
"""Numbers must be smaller than this, which also keeps out infinity and NaN."""


class NumberLines:
    """Hand out the filled lines of a file in turn. Each fault names the line last taken."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        lines = (line.replace(";", " ").split() for line in read_text(path).splitlines())
        self._lines = [(number, words) for number, words in enumerate(lines, start=1) if words]
        self._taken_count = 0

    @property
    def word_counts(self) -> list[int]:
        """Return how many words each of the first three lines has, which tells formats apart."""
        return [len(words) for _, words in self._lines[:3]]

    def take(self, columns: str, label: str = "") -> list[float]:
        """Return the numbers on the next line, one for each of the words in `columns`.

        If a `label` is given, the line must start with that word.
        """
        if self._taken_count == len(self._lines):
            raise self.error(f"the file ends where `{columns}` should follow")
        _, words = self._lines[self._taken_count]
        self._taken_count += 1
        numbers = _numbers_after_label(words, label)
        are_in_range = all(abs(number) < _MAX_MAGNITUDE for number in numbers)
        if len(numbers) != len(columns.split()) or not are_in_range:
            expected = f"{label} {columns}".strip()
            raise self.error(f"expected `{expected}`, not {quoted(' '.join(words))}")
        return numbers

    def to_int(
        self, number: float, name: str, min_value: int = 0, max_value: float = math.inf
    ) -> int:
        """Return a number as an `int`, or raise an error if it is not whole or is out of range."""
        if not (number.is_integer() and min_value <= number <= max_value):
            raise self.error(f"{name} cannot be {number:g}")
        return int(number)

    def finish(self) -> None:
        """Raise an error if any line has not been taken."""
        if self._taken_count < len(self._lines):
            self._taken_count += 1
            raise self.error("there are more lines than the file declares")

    def error(self, cause: str) -> InputError:
        """Return an error about the line that was taken last."""
        line_number = 1
        if self._taken_count:
            line_number, _ = self._lines[self._taken_count - 1]
        remedy = "Check that the file is whole, and a benchmark for this planner"
        return InputError(Fault(f"{self._name}, line {line_number}", cause, remedy))


def _numbers_after_label(words: list[str], label: str) -> list[float]:
    """Return a line's numbers, or [] if it lacks the label or has a word that is no number."""
    if label:
        if words[0] != label:
            return []
        words = words[1:]
    try:
        return [float(word) for word in words]
    except ValueError:
        return []
