"""Several methods' runs on one input, as a table and a chart of value and time."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from kerbwork._outputs.pages import render
from kerbwork._tables.writer import csv_text
from kerbwork._text import figure

_COLUMNS = ("Method", "Plans", "Best", "Mean", "Worst", "Behind", "Seconds")


class Trial(NamedTuple):
    method: str
    seed: int
    objective: float | None
    """None if the method gave no plan; `remark` then says why."""
    bound: float | None
    seconds: float
    remark: str


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[float]

    @classmethod
    def spanning(cls, values: Sequence[float]) -> "Axis":
        """With about five round ticks."""
        spread = max(values) - min(values) or abs(values[0]) / 10 or 1
        power = 10 ** math.floor(math.log10(spread / 5))
        step = next(power * size for size in (1, 2, 5, 10) if power * size >= spread / 5)
        first, last = math.floor(min(values) / step), math.floor(max(values) / step) + 1
        return cls(first * step, last * step, [step * tick for tick in range(first, last + 1)])

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


class Comparison(NamedTuple):
    title: str
    subtitle: str
    maximises: bool
    trials: Sequence[Trial]

    def __str__(self) -> str:
        table = [_COLUMNS, *self._rows()]
        first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in table
        )

    def files(self) -> dict[str, str]:
        planned = [trial for trial in self.trials if trial.objective is not None]
        page = render(
            "comparison.html",
            {},
            comparison=self,
            columns=_COLUMNS,
            rows=self._rows(),
            methods=self._methods(),
            planned=planned,
            time=Axis.spanning([0, *(trial.seconds for trial in self.trials)]),
            value=Axis.spanning([trial.objective or 0 for trial in planned] or [0]),
        )
        return {"compare.csv": csv_text(Trial._fields, self.trials), "compare.html": page}

    def _methods(self) -> list[str]:
        return list(dict.fromkeys(trial.method for trial in self.trials))

    def _values(self, trials: Sequence[Trial]) -> list[float]:
        """The best comes first."""
        values = (trial.objective for trial in trials if trial.objective is not None)
        return sorted(values, reverse=self.maximises)

    def _rows(self) -> list[tuple[str, ...]]:
        rows = []
        for method in self._methods():
            own = [trial for trial in self.trials if trial.method == method]
            scores = ["–"] * 4
            if values := self._values(own):
                best, mean = self._values(self.trials)[0], fmean(values)
                behind = f"{abs(mean / best - 1):.2%}" if best else "–"
                scores = [*map(figure, (values[0], mean, values[-1])), behind]
            seconds = f"{fmean(trial.seconds for trial in own):.1f}"
            rows.append((method, f"{len(values)} of {len(own)}", *scores, seconds))
        return rows
