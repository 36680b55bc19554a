"""Fuzz one parser with atheris, which must be installed: python -m fuzz TARGET [SECONDS]

An input that breaks the parser is saved in out/fuzz/. Make it a test.
"""

import re
import sys
from pathlib import Path

import atheris

# Numba cannot compile instrumented code, so the searches are left out.
_WATCHED = ["kerbwork._tables", "kerbwork._importers"] + [
    f"kerbwork._planners.{planner}.benchmarks" for planner in ("collect", "sectors", "cover")
]

with atheris.instrument_imports(include=_WATCHED):
    from fuzz.targets import TARGETS

name, seconds = sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else "180"
target = TARGETS[name]
corpus = Path("out/fuzz", name)
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(target.seeds):
    (corpus / f"seed-{number}").write_text(seed, "utf-8")

# Coverage cannot see into regular expressions, so the seeds' words are offered as building blocks.
words = set(re.findall(r"[A-Za-z_]{2,30}", " ".join([*target.seeds, target.more_words])))
dictionary = corpus.with_suffix(".dict")
dictionary.write_text("".join(f'"{word}"\n' for word in sorted(words)), "ascii")

flags = [f"-max_total_time={seconds}", f"-dict={dictionary}", f"-artifact_prefix={corpus}-"]
atheris.Setup(
    [sys.argv[0], str(corpus), *flags, "-timeout=10", "-max_len=1500", "-print_final_stats=1"],
    lambda data: target.read(data.decode("utf-8", "ignore")),
)
atheris.Fuzz()
