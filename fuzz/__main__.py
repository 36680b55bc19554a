"""Fuzz one family of parsers with atheris, which must be installed.

python -m fuzz TARGET [SECONDS]

An input that breaks a parser is saved in out/fuzz/. Add it to tests/test_fuzz_targets.py.
"""

import re
import sys
from pathlib import Path

import atheris

DEFAULT_SECONDS = "180"
INSTRUMENTED_MODULES = [
    "kerbwork._tables",
    "kerbwork._importers",
    "kerbwork._planners.collect.loading.benchmark_files",
    "kerbwork._planners.sectors.loading.benchmark_files",
    "kerbwork._planners.cover.loading.benchmark_files",
]
"""The searches are left out, because Numba cannot compile instrumented code."""

with atheris.instrument_imports(include=INSTRUMENTED_MODULES):
    from fuzz.targets import TARGETS

name = sys.argv[1]
seconds = sys.argv[2] if len(sys.argv) > 2 else DEFAULT_SECONDS
target = TARGETS[name]
corpus = Path("out/fuzz", name)
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(target.seeds):
    (corpus / f"seed-{number}").write_text(seed, "utf-8")

# Coverage cannot see into regular expressions, so the seeds' words are offered as building blocks.
words = set(re.findall(r"[A-Za-z_]{2,30}", " ".join([*target.seeds, target.more_words])))
dictionary = corpus.with_suffix(".dict")
dictionary.write_text("".join(f'"{word}"\n' for word in sorted(words)), "ascii")

flags = [
    f"-max_total_time={seconds}",
    f"-dict={dictionary}",
    f"-artifact_prefix={corpus}-",
    "-timeout=10",
    "-max_len=1500",
    "-print_final_stats=1",
]
atheris.Setup(
    [sys.argv[0], str(corpus), *flags], lambda data: target.read(data.decode("utf-8", "ignore"))
)
atheris.Fuzz()
