import gc
import os
import subprocess
import sys
from typing import NamedTuple

from kerbwork._search.kernels import numba_internals

# The search for distances is a kernel with inlined steps, and is quick to compile.
ON_A_NUMBA_THAT_HAS_MOVED_ITS_OPTIONS = """
import numba.core.cpu, numpy, scipy.sparse
del numba.core.cpu.CPUTargetOptions
from kerbwork._search.shortest_paths import dijkstra
assert "_nrt" not in dijkstra._search.targetoptions
graph = scipy.sparse.csr_array([[0, 7, 2], [0, 0, 0], [0, 3, 0]])
hierarchy = dijkstra.ContractionHierarchy.of(graph)
print(dijkstra.distances_between(hierarchy, numpy.array([0]), numpy.arange(3)))
"""


def test_this_numba_has_the_internals_and_an_unknown_one_is_left_out():
    private = {**numba_internals._FOR_ALL, **numba_internals._FOR_CALLEES}
    assert all(map(numba_internals._is_an_option, private))
    assert numba_internals._njit(lambda number: number + 1, {"withdrawn": True})(1) == 2


def test_a_step_compiles_without_a_call_template(monkeypatch):
    monkeypatch.setattr(numba_internals.numba, "njit", lambda **_: lambda function: function)
    assert not hasattr(numba_internals.compile_callee(lambda: 1, True), "get_call_template")


def test_kernels_compile_the_public_way(tmp_path):
    command = [sys.executable, "-c", ON_A_NUMBA_THAT_HAS_MOVED_ITS_OPTIONS]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output(command, env=environment, text=True) == "[[0 5 2]]\n"


class Rules(NamedTuple):
    doubles: bool | None


def test_code_behind_a_switch_that_is_off_is_not_compiled():
    doubled = numba_internals.compile_callee(lambda number: 2 * number, False)

    def counted(rules, number):
        if rules.doubles:
            return doubled(number)
        return number

    compiled = numba_internals.compile_kernel(counted, "")
    assert (compiled(Rules(None), 3), doubled.signatures) == (3, [])
    assert (compiled(Rules(False), 3), compiled(Rules(True), 3)) == (3, 6)
    assert gc.isenabled()
