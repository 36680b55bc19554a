"""Show the race's results as tables and a plot."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.parts import Row, whole_numbers
from benchmarks.race import KERBWORK_NAME, PEERS, STUDY_METHODS, Result, RunKey, is_maximising
from benchmarks.sets import SETS, Instance

_STUDY_LABEL = "The study"
_COLOURS = {
    KERBWORK_NAME: "#0072b2",
    "PyVRP": "#d55e00",
    "OR-Tools": "#009e73",
    "spopt": "#cc79a7",
    _STUDY_LABEL: "grey",
}
_PLOT_COLUMNS = 3
_RACE_S = 10
"""The time limit at which the tables compare the contenders."""


class _Run(NamedTuple):
    """A `_Run` is a result, with the objective that it is measured against."""

    result: Result
    best: float
    """The instance's best known objective, or else the best of the whole race."""


class Standings:
    """The standings sum up the race. Each table's method yields its header, and then its rows."""

    def __init__(
        self,
        results: Mapping[RunKey, Result],
        instances: Mapping[str, Sequence[Instance]],
        samples: Mapping[str, Sequence[Instance]],
    ) -> None:
        """Keep the results, each set's instances, and the samples that the peers also ran."""
        self._results = results
        self._instances = instances
        self._samples = samples

    def whole_sets(self) -> Iterator[Row]:
        """Yield Kerbwork's mean gap to the best known objectives, for each public set."""
        yield ["Planner", "Set", "Problems", "Seconds", "Gap", "Bound's gap", "Peak, MB"]
        for set_name, instances in self._instances.items():
            kind = SETS[set_name].planner
            seconds = SETS[set_name].seconds
            runs = self._runs(set_name, instances, KERBWORK_NAME, seconds)
            if kind == "patrol" or not runs:
                continue
            gap = _mean_gap(set_name, runs, "objective")
            bound_gap = _mean_gap(set_name, runs, "bound")
            bound_cell = "–" if bound_gap is None else f"{abs(bound_gap):.1%}"
            count = len(set(instances))
            yield [kind, set_name, count, seconds, f"{gap:.3%}", bound_cell, _peak_cell(runs)]

    def patrols(self) -> Iterator[Row]:
        """Yield Kerbwork's objectives on each patrol case, for which no best is published."""
        yield ["Case", "Mean", "Worst", "Bound", "Peak, MB"]
        for set_name, instances in self._instances.items():
            runs = self._runs(set_name, instances, KERBWORK_NAME, _RACE_S)
            if SETS[set_name].planner == "patrol" and runs:
                objectives = [run.result.objective for run in runs]
                bound = max(run.result.bound for run in runs)
                figures = whole_numbers(mean(objectives), min(objectives), bound)
                yield [set_name, *figures, _peak_cell(runs)]

    def beside_peers(self) -> Iterator[Row]:
        """Yield each contender's mean gap on each set's sample."""
        rival_titles = ["PyVRP or spopt", "OR-Tools", _STUDY_LABEL]
        yield ["Set", "Ours, 1 s", "Ours, 10 s", *rival_titles, "Peak MB: ours, peers'"]
        for set_name, sample in self._samples.items():
            kind = SETS[set_name].planner
            rivals = [PEERS[kind][0], "OR-Tools", STUDY_METHODS[kind]]
            peaks = [
                _peak_cell(self._runs(set_name, sample, contender, _RACE_S))
                for contender in (KERBWORK_NAME, *PEERS[kind])
            ]
            yield [
                set_name,
                self._gap_cell(set_name, KERBWORK_NAME, 1),
                self._gap_cell(set_name, KERBWORK_NAME, _RACE_S),
                *(self._gap_cell(set_name, rival, _RACE_S) for rival in rivals),
                ", ".join(peaks),
            ]

    def plot(self, path: Path) -> None:
        """Save a picture of each contender's gap against its time limit, for each set's sample."""
        from matplotlib.figure import Figure

        row_count = math.ceil(len(self._samples) / _PLOT_COLUMNS)
        figure = Figure((10, 2.7 * row_count), layout="constrained")
        line_of_label = {}
        for position, set_name in enumerate(self._samples, start=1):
            kind = SETS[set_name].planner
            axes = figure.add_subplot(row_count, _PLOT_COLUMNS, position)
            for contender in (KERBWORK_NAME, *PEERS[kind], STUDY_METHODS[kind]):
                if gaps := self._percent_gaps_by_time(set_name, contender):
                    label = _STUDY_LABEL if contender == STUDY_METHODS[kind] else contender
                    (line,) = axes.plot(
                        list(gaps), list(gaps.values()), "o-", color=_COLOURS[label]
                    )
                    line_of_label[label] = line
            axes.set(title=f"{kind}: {set_name}", xscale="log", xlim=(0.8, 75))
            axes.set_yscale("symlog", linthresh=0.1)
            axes.set_ylim(min(axes.dataLim.y0, 0) - 0.02, 500)
            axes.set_xticks([1, 3, 10, 60], ["1", "3", "10", "60"])
            axes.set_yticks([0, 0.1, 1, 10, 100], ["0", "0.1", "1", "10", "100"])
            axes.minorticks_off()
            axes.grid(alpha=0.3)
        figure.supxlabel("seconds")
        figure.supylabel("behind the best known value, %")
        labels = list(line_of_label)
        figure.legend(line_of_label.values(), labels, loc="outside upper center", ncols=len(labels))
        figure.savefig(path, dpi=90)

    def _runs(
        self, set_name: str, instances: Sequence[Instance], contender: str, seconds: float
    ) -> list[_Run]:
        """Return a contender's runs with one time limit, over all seeds and these instances."""
        runs = []
        for instance in instances:
            results = {
                key: result
                for key, result in self._results.items()
                if key.set_name == set_name and key.instance_name == instance.name
            }
            # Only patrols have no best known objective, and for them higher is better.
            best_of_race = max((result.objective or 0 for result in results.values()), default=0)
            for key, result in results.items():
                if key.contender == contender and key.seconds == seconds:
                    runs.append(_Run(result, instance.best_known or best_of_race))
        return runs

    def _gap_cell(self, set_name: str, contender: str, seconds: float) -> str:
        """Return a contender's mean gap on a sample, and how many runs gave a plan if not all."""
        runs = self._runs(set_name, self._samples[set_name], contender, seconds)
        gap = _mean_gap(set_name, runs, "objective")
        if gap is None:
            return "no plan" if runs else "–"
        plan_count = sum(bool(run.result.objective) for run in runs)
        if plan_count < len(runs):
            return f"{gap:.2%} ({plan_count} of {len(runs)})"
        return f"{gap:.2%}"

    def _percent_gaps_by_time(self, set_name: str, contender: str) -> dict[float, float]:
        """Return a contender's mean gap on a sample, for each time limit at which it had a plan."""
        gaps = {}
        for seconds in sorted({key.seconds for key in self._results}):
            runs = self._runs(set_name, self._samples[set_name], contender, seconds)
            gap = _mean_gap(set_name, runs, "objective")
            if gap is not None:
                gaps[seconds] = 100 * gap
        return gaps


def _mean_gap(set_name: str, runs: Sequence[_Run], field: str) -> float | None:
    """Return the mean share by which a field of the results is worse than the best objective.

    Runs with no value in that field are left out, and None means that no run has one.
    """
    sign = -1 if is_maximising(SETS[set_name].planner) else 1
    gaps = []
    for run in runs:
        value = getattr(run.result, field)
        if value is not None:
            gaps.append(sign * (value / run.best - 1))
    return mean(gaps) if gaps else None


def _peak_cell(runs: Sequence[_Run]) -> str:
    peak_mb = max((run.result.peak_mb for run in runs), default=0)
    return f"{peak_mb:,.0f}" if peak_mb else "–"
