"""The decorators that compile kernels, with and without Numba's private parts."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np

from kerbwork._search.kernels import numba_internals, switches

# The search for distances is a kernel with inlined subroutines, and is quick to compile.
IN_PLAIN_MODE = """
import sys, numpy, scipy.sparse
from kerbwork._search.kernels import references
from kerbwork._search.shortest_paths import dijkstra
assert "_nrt" not in dijkstra._search.targetoptions
assert "kerbwork._search.kernels.numba_internals" not in sys.modules
assert "kerbwork._search.kernels.tuple_pointers" not in sys.modules
graph = scipy.sparse.csr_array([[0, 7, 2], [0, 0, 0], [0, 3, 0]])
hierarchy = dijkstra.ContractionHierarchy.of(graph)
print(dijkstra.distances_between(hierarchy, numpy.array([0]), numpy.arange(3)))
"""


class Rules(NamedTuple):
    doubles: bool | None


def test_plain_mode_loads_nothing_that_uses_private_parts(tmp_path):
    command = [sys.executable, "-c", IN_PLAIN_MODE]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "KERBWORK_PLAIN_NUMBA": "1"}
    assert subprocess.check_output(command, env=environment, text=True) == "[[0 5 2]]\n"


def test_a_subroutine_is_compiled_once_for_all_widths_of_integer():
    doubled = numba_internals.compile_subroutine(lambda number: 2 * number, is_inlined=False)
    compiled = numba_internals.compile_kernel(lambda small: doubled(small[0]) + doubled(4), "")
    assert compiled(np.array([3], np.int8)) == 14
    assert doubled.signatures == [(numba.int64,)]


def test_a_kernel_counts_no_references():
    def first(numbers):
        return numbers[0]

    with_counts = numba.njit(first)
    without_counts = numba_internals.compile_kernel(first, "")
    for compiled, has_counts in ((with_counts, True), (without_counts, False)):
        assert compiled(np.array([7])) == 7
        code = compiled.inspect_llvm(compiled.signatures[0])
        assert ("NRT_decref" in code) == has_counts


def test_switches_are_all_none_unless_one_is_on():
    assert switches(hours=False, breaks=False) == {"hours": None, "breaks": None}
    assert switches(hours=True, breaks=False) == {"hours": True, "breaks": False}
    assert switches(always=True, hours=False) == {"hours": False}


def test_code_behind_a_switch_runs_only_if_that_is_on():
    compiled = numba_internals.compile_kernel(lambda rules: 6 if rules.doubles else 3, "")
    assert [compiled(Rules(switch)) for switch in (None, False, True)] == [3, 3, 6]
