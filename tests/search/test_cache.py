import os
import subprocess
import sys

import pytest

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
    assert (how, messages.count("\n")) == ("compiled", 1)
    assert "(No space left on device), so the next run will compile it again" in messages


def test_cached_code_loads_without_the_compiler(tmp_path):
    tell = "import atexit, sys\n"
    tell += "atexit.register(lambda: sys.stderr.write(str('numba.np.linalg' in sys.modules)))"
    assert search(tmp_path, tell) == ("compiled", "True")
    assert search(tmp_path, tell) == ("cached", "False")
