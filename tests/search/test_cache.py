import os
import subprocess
import sys

import pytest

from kerbwork._search.kernels import cache as kernel_cache

# The search for distances is a kernel that is quick to compile.
SEARCH = """
import numpy, scipy.sparse
from kerbwork._search.shortest_paths import dijkstra
graph = scipy.sparse.csr_array([[0, 7, 2], [0, 0, 0], [0, 3, 0]])
hierarchy = dijkstra.ContractionHierarchy.of(graph)
print(dijkstra.distances_between(hierarchy, numpy.array([0]), numpy.arange(3)))
print("compiled" if dijkstra._search.stats.cache_misses else "cached")
"""
FULL_DISK = """
import numba.core.caching
def refuse(*_):
    raise OSError(28, "No space left on device")
numba.core.caching.IndexDataCacheFile._open_for_write = refuse
from kerbwork._search import kernels
from kerbwork._search.kernels import rng
kernels.kernel(rng.uniform.py_func)(rng.new_rng(0, 0))
"""


def search(cache, first=""):
    command = [sys.executable, "-c", first + SEARCH]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run(command, env=environment, text=True, capture_output=True, check=True)
    distances, how = done.stdout.splitlines()
    assert distances == "[[0 5 2]]"
    return how, done.stderr


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_again(tmp_path, suffix):
    search(tmp_path)
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(path.read_bytes()[:100])
    assert [search(tmp_path), search(tmp_path)] == [("compiled", ""), ("cached", "")]


def test_a_full_disk_gives_one_warning(tmp_path):
    how, messages = search(tmp_path, FULL_DISK)
    assert how == "compiled"
    assert messages.count("\n") == 1
    assert "(No space left on device), so the next run will compile it again" in messages


@pytest.mark.parametrize(
    ("importing", "reading"),
    [("from town.rates import RATE", "RATE"), ("from town import rates", "rates.RATE")],
)
def test_the_cache_notices_a_constant_in_a_file_that_has_no_kernel(tmp_path, importing, reading):
    package = tmp_path / "town"
    package.mkdir()
    (package / "fees.py").write_text(
        f"from kerbwork._search.kernels import subroutine\n{importing}\n"
        f"@subroutine\ndef fee(hours):\n    return {reading} * hours\n"
    )
    (package / "main.py").write_text(
        "from kerbwork._search.kernels import kernel\nfrom town.fees import fee\n"
        "@kernel\ndef total(hours):\n    return fee(hours)\n"
        "print(total(10), 'compiled' if total.stats.cache_misses else 'cached')\n"
    )

    def total_at(rate):
        (package / "rates.py").write_text(f"RATE = {rate}")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        script = f"import sys; sys.path.append({str(tmp_path)!r}); import town.main"
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, env=environment, text=True).strip()

    assert [total_at(2), total_at(2), total_at(3)] == ["20 compiled", "20 cached", "30 compiled"]


def test_a_folder_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "below"))
    monkeypatch.setattr(kernel_cache, "user_cache_path", lambda _: tmp_path / "home")
    assert kernel_cache._cache_root.__wrapped__() == tmp_path / "home"
