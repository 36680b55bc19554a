"""Lay out a page with a table and some charts, for comparisons and simulations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.languages import ENGLISH, Translator
from kerbwork._base.text import phrase
from kerbwork._outputs.pages import View, render_page, render_view

_TICK_INTERVALS = 5
"""An axis has about this many intervals between its ticks."""


class Axis(NamedTuple):
    """An `Axis` is the range of one side of a chart, with the values that are labelled on it."""

    low: float
    high: float
    ticks: list[float]

    @classmethod
    def spanning(cls, values: Sequence[float], min_step: float = 0) -> "Axis":
        """Return an axis that covers the values, with round ticks at least `min_step` apart."""
        # If all the values are equal, the spread is made up.
        spread = max(values) - min(values) or abs(values[0]) / 10 or 1
        rough_step = max(spread, _TICK_INTERVALS * min_step) / _TICK_INTERVALS
        power = 10 ** math.floor(math.log10(rough_step))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough_step)
        first = math.floor(min(values) / step)
        last = max(math.ceil(max(values) / step), first + 1)
        return cls(first * step, last * step, [step * tick for tick in range(first, last + 1)])

    def share(self, value: float) -> float:
        """Return where a value lies along the axis, from 0 at `low` to 1 at `high`."""
        return (value - self.low) / (self.high - self.low)


class Chart(NamedTuple):
    """A `Chart` is a scatter plot or a line chart of several series."""

    title: str
    across: str
    """The label of the x axis."""
    series: Sequence[Sequence[tuple[float, float]]]
    """The (x, y) points of each series, which is usually one row of the page's table."""
    joined: bool = False
    """True if the points of a series are joined by a line."""

    @classmethod
    def by_day(cls, title: str, series: Sequence[Sequence[float]]) -> "Chart":
        """Return a line chart of series that have one value for each day, from day 1."""
        points = [list(enumerate(values, start=1)) for values in series]
        return cls(title, phrase("day"), points, joined=True)

    @property
    def axes(self) -> tuple[Axis, Axis]:
        """Return the x and y axes. A line chart's y axis includes 0, and so does a scatter's x."""
        points = [point for series in self.series for point in series] or [(0, 0)]
        xs, ys = zip(*points, strict=True)
        if self.joined:
            return Axis.spanning(xs, min_step=1), Axis.spanning([0, *ys])
        return Axis.spanning([0, *xs]), Axis.spanning(ys)


class ChartPage(NamedTuple):
    """A `ChartPage` presents a job's results as a table and charts. As a string it is the table."""

    title: str
    subtitle: str
    columns: Sequence[str]
    """The headings of the table."""
    rows: Sequence[Sequence[str]]
    """The cells of the table, already formatted."""
    note: str
    """An account of how the results were worked out."""
    charts: Sequence[Chart]
    remarks: Sequence[str] = ()
    """The notices to show under the table."""
    rows_are_series: bool = True
    """True if each row of the table is one series of the charts, and shares its colour."""
    answer: str = ""
    """The conclusion, in a sentence."""
    language: str = ENGLISH
    """The language of `html`."""

    def __str__(self) -> str:
        table = [self.columns, *self.rows]
        name_width, *cell_widths = (max(map(len, column)) for column in zip(*table, strict=True))
        return "\n".join(
            "  ".join([name.ljust(name_width), *map(str.rjust, cells, cell_widths)])
            for name, *cells in table
        )

    def view(self, translate: Translator) -> View:
        """Render the results as pieces of HTML, for a page of the app."""
        return render_view("findings.html", translate, self.title, self.subtitle, findings=self)

    def html(self) -> str:
        """Render the results as a whole page that needs no other file."""
        translate = Translator(self.language)
        return render_page(self.view(translate), translate)
