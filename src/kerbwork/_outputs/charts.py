"""A page with a table and some charts, for comparisons and simulations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.languages import ENGLISH, Translator
from kerbwork._base.text import phrase
from kerbwork._outputs.pages import View, page_of, view_of


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[float]

    @classmethod
    def spanning(cls, values: Sequence[float], least_step: float = 0) -> "Axis":
        """With about five round ticks."""
        spread = max(max(values) - min(values) or abs(values[0]) / 10 or 1, 5 * least_step)
        power = 10 ** math.floor(math.log10(spread / 5))
        step = next(power * size for size in (1, 2, 5, 10) if power * size >= spread / 5)
        first = math.floor(min(values) / step)
        last = max(math.ceil(max(values) / step), first + 1)
        return cls(first * step, last * step, [step * tick for tick in range(first, last + 1)])

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


class Chart(NamedTuple):
    title: str
    across: str
    series: Sequence[Sequence[tuple[float, float]]]
    """The points of each row of the table."""
    joined: bool = False

    @classmethod
    def by_day(cls, title: str, series: Sequence[Sequence[float]]) -> "Chart":
        return cls(
            title, phrase("day"), [list(enumerate(own, start=1)) for own in series], joined=True
        )

    @property
    def axes(self) -> tuple[Axis, Axis]:
        xs, ys = zip(
            *([point for points in self.series for point in points] or [(0, 0)]), strict=True
        )
        if self.joined:
            return Axis.spanning(xs, least_step=1), Axis.spanning([0, *ys])
        return Axis.spanning([0, *xs]), Axis.spanning(ys)


class ChartPage(NamedTuple):
    title: str
    subtitle: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str
    charts: Sequence[Chart]
    remarks: Sequence[str] = ()
    rows_are_series: bool = True
    answer: str = ""
    """The upshot, in a sentence."""
    language: str = ENGLISH

    def __str__(self) -> str:
        table = [self.columns, *self.rows]
        first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in table
        )

    def view(self, translate: Translator) -> View:
        return view_of("findings.html", translate, self.title, self.subtitle, findings=self)

    def html(self) -> str:
        translate = Translator(self.language)
        return page_of(self.view(translate), translate)
