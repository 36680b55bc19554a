"""Race the four searches against other open solvers and the studies' methods.

Run it as: python -m benchmarks DATA
"""

import os
import re
from argparse import Namespace
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks.parts import make_parser, markdown_table
from benchmarks.race import KERBWORK_NAME, PEERS, STUDY_METHODS, Race, RunKey
from benchmarks.sets import SETS, Instance, instances_of, sample_by_size
from benchmarks.standings import Standings

ROUNDS = ("whole", "quick", "peers", "other-peers", "studies", "quick-peers")
DOCS = Path(__file__).parents[1] / "docs"


class Round(NamedTuple):
    """A `Round` runs each of its contenders on each instance, once for each time limit."""

    instances: Sequence[Instance]
    contenders: Sequence[str]
    time_limits_s: Sequence[int]


def main() -> None:
    """Make the runs that the log does not have yet, and then print the standings."""
    options = _parse_arguments()
    options.log.parent.mkdir(parents=True, exist_ok=True)
    race = Race(options.log)
    instances = {set_name: instances_of(options.data, set_name) for set_name in options.only}
    samples = {name: sample_by_size(instances[name], options.sample) for name in instances}
    raced_samples = {name: samples[name] for name in samples if SETS[name].is_raced}

    for round_name, set_name in product(options.rounds, instances):
        round_ = _rounds(set_name, instances[set_name], raced_samples.get(set_name, []))[round_name]
        for instance, contender, seconds, seed in product(
            round_.instances, round_.contenders, round_.time_limits_s, range(options.seeds)
        ):
            key = RunKey(set_name, instance.name, contender, seconds, options.threads, seed)
            # One run of each instance in the sample goes on to the end, for the sake of its bound.
            needs_bound = seed == 0 and instance in samples[set_name]
            race.run(key, instance, stop_at_best_known=not needs_bound)

    results = {
        key: result for key, result in race.results.items() if key.threads == options.threads
    }
    standings = Standings(results, instances, raced_samples)
    if raced_samples:
        standings.plot(DOCS / "race.png" if options.publish else options.log.with_suffix(".png"))
    tables = {
        "patrols": standings.patrols(),
        "whole_sets": standings.whole_sets(),
        "beside_peers": standings.beside_peers(),
    }
    for marker, (header, *rows) in tables.items():
        text = "\n" + markdown_table(header, rows)
        print(text)
        if options.publish:
            _publish(marker, text)


def _parse_arguments() -> Namespace:
    """Return the command line's flags, or exit if they do not fit together."""
    parser = make_parser(__doc__, list(SETS))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument(
        "--sample", type=int, default=3, help="how many instances of each set the peers get"
    )
    parser.add_argument("--rounds", nargs="*", choices=ROUNDS, default=ROUNDS)
    parser.add_argument(
        "--log",
        type=Path,
        default=Path("out/race.jsonl"),
        help="the file of results; runs that are already in it are not repeated",
    )
    parser.add_argument("--publish", action="store_true", help="rewrite the tables in docs/")
    options = parser.parse_args()
    if options.publish and set(options.only) != set(SETS):
        parser.error("--publish rewrites whole tables, so it needs every set")
    return options


def _rounds(
    set_name: str, instances: Sequence[Instance], sample: Sequence[Instance]
) -> dict[str, Round]:
    """Return what each of the `ROUNDS` runs for one set."""
    kind = SETS[set_name].planner
    main_peer, *other_peers = PEERS[kind]
    return {
        "whole": Round(instances, [KERBWORK_NAME], [SETS[set_name].seconds]),
        "quick": Round(sample, [KERBWORK_NAME], [1, 3, 10]),
        "peers": Round(sample, [main_peer], [10]),
        "other-peers": Round(sample, other_peers, [10]),
        "studies": Round(sample, [STUDY_METHODS[kind]], [10]),
        "quick-peers": Round(sample, [main_peer], [1]),
    }


def _publish(marker: str, text: str) -> None:
    """Replace the table that follows the comment `<!-- marker -->` in the manual."""
    page = DOCS / "benchmarks.md"
    old_table = rf"(?<=<!-- {marker} -->\n)\n(\|.*\n)*"
    page.write_text(re.sub(old_table, text, page.read_text()))


if __name__ == "__main__":
    main()
