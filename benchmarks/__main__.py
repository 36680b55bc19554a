"""The four searches beside their peers and the studies' methods: python -m benchmarks DATA"""

import os
import re
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks.measure import markdown, parser_for
from benchmarks.race import OURS, PEERS, STUDIES, Heat, Race
from benchmarks.sets import SETS, entries, sample
from benchmarks.standings import Standings

ROUNDS = ("whole", "quick", "peers", "other-peers", "studies", "quick-peers")
DOCS = Path(__file__).parents[1] / "docs"


def main() -> None:
    parser = parser_for(__doc__, *SETS)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--sample", type=int, default=3, help="of each set, for the peers")
    parser.add_argument("--rounds", nargs="*", choices=ROUNDS, default=ROUNDS)
    parser.add_argument(
        "--log",
        type=Path,
        default=Path("out/race.jsonl"),
        help="runs already in it are not repeated",
    )
    parser.add_argument("--publish", action="store_true", help="rewrite the tables in docs/")
    options = parser.parse_args()
    if options.publish and set(options.only) != set(SETS):
        parser.error("--publish rewrites whole tables, so it needs every set")
    options.log.parent.mkdir(parents=True, exist_ok=True)
    race, listed = Race(options.log), {name: entries(options.data, name) for name in options.only}
    samples = {
        name: sample(own, options.sample) for name, own in listed.items() if SETS[name].raced
    }

    for round_, name in product(options.rounds, listed):
        kind, own = SETS[name].planner, samples.get(name, [])
        problems, contenders, times = {
            "whole": (listed[name], [OURS], [SETS[name].seconds]),
            "quick": (own, [OURS], [1, 3, 10]),
            "peers": (own, PEERS[kind][:1], [10]),
            "other-peers": (own, PEERS[kind][1:], [10]),
            "studies": (own, [STUDIES[kind]], [10]),
            "quick-peers": (own, PEERS[kind][:1], [1]),
        }[round_]
        for entry, who, seconds, seed in product(problems, contenders, times, range(options.seeds)):
            heat = Heat(name, entry.name, who, seconds, options.threads, seed)
            # One run of a problem in the sample goes on to the end, for the sake of its bound.
            race.run(
                heat,
                entry,
                until_best=seed > 0 or entry not in sample(listed[name], options.sample),
            )

    results = {heat: own for heat, own in race.results.items() if heat.threads == options.threads}
    standings, page = Standings(results, listed, samples), DOCS / "benchmarks.md"
    if samples:
        standings.plot(DOCS / "race.png" if options.publish else options.log.with_suffix(".png"))
    for table in (standings.patrols, standings.whole_sets, standings.beside_peers):
        print(text := "\n" + "".join(markdown(*table())))
        if options.publish:
            marked = rf"(?<=<!-- {table.__name__} -->\n)\n(\|.*\n)*"
            page.write_text(re.sub(marked, text, page.read_text()))


if __name__ == "__main__":
    main()
