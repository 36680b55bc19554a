"""Benchmark files, which are lines of bare numbers."""

import math
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_text
from kerbwork._base.text import quoted


class NumberLines:
    """Hands out a file's filled lines in turn. Complaints name the line."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        lines = (line.replace(";", " ").split() for line in read_text(path).splitlines())
        self._lines = [(number, words) for number, words in enumerate(lines, start=1) if words]
        self._taken = 0

    @property
    def widths(self) -> list[int]:
        """How many words the first few lines have, which tells formats apart."""
        return [len(words) for _, words in self._lines[:3]]

    def take(self, columns: str, label: str = "") -> list[float]:
        """The next line, which holds the numbers that `columns` names, after any `label`."""
        if self._taken == len(self._lines):
            raise self.error(f"the file ends where `{columns}` should follow")
        _, words = self._lines[self._taken]
        self._taken += 1
        try:
            numbers = (
                [float(word) for word in words[bool(label) :]] if label in ("", words[0]) else []
            )
        except ValueError:
            numbers = []
        if len(numbers) != len(columns.split()) or not all(abs(n) < 1e12 for n in numbers):
            raise self.error(
                f"expected `{f'{label} {columns}'.strip()}`, not {quoted(' '.join(words))}"
            )
        return numbers

    def whole(self, number: float, name: str, least: int = 0, most: float = math.inf) -> int:
        if not (number.is_integer() and least <= number <= most):
            raise self.error(f"{name} cannot be {number:g}")
        return int(number)

    def finish(self) -> None:
        if self._taken < len(self._lines):
            self._taken += 1
            raise self.error("there are more lines than the file declares")

    def error(self, cause: str) -> InputError:
        """About the line last taken."""
        line = self._lines[self._taken - 1][0] if self._taken else 1
        remedy = "Check that the file is whole, and a benchmark for this planner"
        return InputError(Fault(f"{self._name}, line {line}", cause, remedy))
