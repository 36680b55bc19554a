"""The race's results as tables and a plot."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mean

import kerbwork
from benchmarks.race import OURS, PEERS, STUDIES, Heat, Result
from benchmarks.sets import SETS, Entry

Row = list[object]
_COLOURS = {OURS: "#0072b2", "PyVRP": "#d55e00", "OR-Tools": "#009e73", "spopt": "#cc79a7"}


class Standings:
    def __init__(
        self,
        results: Mapping[Heat, Result],
        entries: Mapping[str, Sequence[Entry]],
        samples: Mapping[str, Sequence[Entry]],
    ) -> None:
        self._results, self._entries, self._samples = results, entries, samples

    def _runs(
        self, name: str, entries: Sequence[Entry], contender: str, seconds: float
    ) -> list[tuple[Result, float]]:
        """Each with its problem's best known value, or else the best of the whole race."""
        runs = []
        for entry in entries:
            own = {h: r for h, r in self._results.items() if h[:2] == (name, entry.name)}
            best = entry.best or max((result.objective or 0 for result in own.values()), default=0)
            runs += [
                (r, best)
                for h, r in own.items()
                if (h.contender, h.seconds) == (contender, seconds)
            ]
        return runs

    def _gap(self, name: str, runs: Sequence[tuple[Result, float]], field: str) -> float | None:
        sign = -1 if getattr(kerbwork, SETS[name].planner).Plan._MAXIMISES else 1
        gaps = [sign * (v / best - 1) for r, best in runs if (v := getattr(r, field)) is not None]
        return mean(gaps) if gaps else None

    def _cell(self, name: str, contender: str, seconds: float) -> str:
        runs = self._runs(name, self._samples[name], contender, seconds)
        gap, plans = self._gap(name, runs, "objective"), sum(bool(r.objective) for r, _ in runs)
        if gap is None:
            return "no plan" if runs else "–"
        return f"{gap:.2%}" + (f" ({plans} of {len(runs)})" if plans < len(runs) else "")

    def whole_sets(self) -> Iterator[Row]:
        yield ["Planner", "Set", "Problems", "Seconds", "Gap", "Bound's gap", "Peak, MB"]
        for name, entries in self._entries.items():
            kind, seconds, _ = SETS[name]
            if kind != "patrol" and (runs := self._runs(name, entries, OURS, seconds)):
                gap, bound = (self._gap(name, runs, field) for field in ("objective", "bound"))
                figures = f"{gap:.3%}", "–" if bound is None else f"{abs(bound):.1%}", _peak(runs)
                yield [kind, name, len({*entries}), seconds, *figures]

    def patrols(self) -> Iterator[Row]:
        yield ["Case", "Mean", "Worst", "Bound", "Peak, MB"]
        for name, entries in self._entries.items():
            if SETS[name].planner == "patrol" and (runs := self._runs(name, entries, OURS, 10)):
                values, bounds = zip(*(result[:2] for result, _ in runs), strict=True)
                yield [
                    name,
                    *(f"{f:,.0f}" for f in (mean(values), min(values), max(bounds))),
                    _peak(runs),
                ]

    def beside_peers(self) -> Iterator[Row]:
        rivals = "PyVRP or spopt", "OR-Tools", "The study"
        yield ["Set", "Ours, 1 s", "Ours, 10 s", *rivals, "Peak MB: ours, peers'"]
        for name, entries in self._samples.items():
            kind = SETS[name].planner
            ours = [self._cell(name, OURS, seconds) for seconds in (1, 10)]
            theirs = [
                self._cell(name, who, 10) for who in (PEERS[kind][0], "OR-Tools", STUDIES[kind])
            ]
            peaks = (_peak(self._runs(name, entries, who, 10)) for who in (OURS, *PEERS[kind]))
            yield [name, *ours, *theirs, ", ".join(peaks)]

    def plot(self, path: Path) -> None:
        from matplotlib.figure import Figure

        rows = -(-len(self._samples) // 3)
        figure = Figure((10, 2.7 * rows), layout="constrained")
        times, lines = sorted({heat.seconds for heat in self._results}), {}
        for number, (name, entries) in enumerate(self._samples.items(), start=1):
            kind, axes = SETS[name].planner, figure.add_subplot(rows, 3, number)
            for who in (OURS, *PEERS[kind], STUDIES[kind]):
                gaps = {
                    s: self._gap(name, self._runs(name, entries, who, s), "objective")
                    for s in times
                }
                if points := [(s, 100 * gap) for s, gap in gaps.items() if gap is not None]:
                    label, colour = (
                        (who, _COLOURS[who]) if who in _COLOURS else ("The study", "grey")
                    )
                    (lines[label],) = axes.plot(*zip(*points, strict=True), "o-", color=colour)
            axes.set(title=f"{kind}: {name}", xscale="log", xlim=(0.8, 75))
            axes.set_yscale("symlog", linthresh=0.1)
            axes.set_ylim(min(axes.dataLim.y0, 0) - 0.02, 500)
            axes.set_xticks([1, 3, 10, 60], ["1", "3", "10", "60"])
            axes.set_yticks([0, 0.1, 1, 10, 100], ["0", "0.1", "1", "10", "100"])
            axes.minorticks_off()
            axes.grid(alpha=0.3)
        figure.supxlabel("seconds")
        figure.supylabel("behind the best known value, %")
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines))
        figure.savefig(path, dpi=90)


def _peak(runs: Sequence[tuple[Result, float]]) -> str:
    peak = max((result.peak_mb for result, _ in runs), default=0)
    return f"{peak:,.0f}" if peak else "–"
