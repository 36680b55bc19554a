"""Run Dijkstra's search one node at a time, so that the caller can stop at any node."""

from kerbwork._planners.patrol.studies.data import StudyData, StudyState
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.shortest_paths.dijkstra import heap_push, heap_sift_down

_MS_PER_MINUTE = 60_000
_NODE_BITS = 32
"""A heap entry holds the node in this many low bits, and the time in milliseconds above them."""
_NODE_MASK = (1 << _NODE_BITS) - 1


@subroutine
def begin_search(state: StudyState, node: int, now_min: float) -> int:
    """Start a new search from `node`, and return the size of its heap."""
    state.totals[0].search_id += 1
    return _relax(state, 0, node, now_min, node)


@subroutine
def settle_next_node(data: StudyData, state: StudyState, heap_size: int) -> tuple[int, int]:
    """Return the next nearest node, or -1 if none is left, and the new size of the heap."""
    while heap_size:
        entry = state.heap[0]
        heap_size -= 1
        heap_sift_down(state.heap, heap_size, state.heap[heap_size])
        node = entry & _NODE_MASK
        now_min = state.labels[node].arrival_min
        # An entry is out of date if its node has since been reached sooner.
        if entry == _heap_entry(now_min, node):
            for index in range(data.first_exit[node], data.first_exit[node + 1]):
                link = data.exits[index]
                heap_size = _relax(state, heap_size, link.node, now_min + link.minutes, node)
            return node, heap_size
    return -1, 0


@subroutine
def extend_path_to(state: StudyState, goal: int, path_length: int) -> int:
    """Append to `state.path` the walk that the search found to `goal`, without its first node.

    Return the path's new length.
    """
    step_count = 0
    node = goal
    while state.labels[node].predecessor != node:
        step_count += 1
        node = state.labels[node].predecessor
    node = goal
    for position in range(path_length + step_count - 1, path_length - 1, -1):
        state.path[position] = node
        node = state.labels[node].predecessor
    return path_length + step_count


@inline
def _relax(
    state: StudyState, heap_size: int, node: int, arrival_min: float, predecessor: int
) -> int:
    """Label and queue a node, unless it was already reached as soon. Return the heap's size."""
    label = state.labels[node]
    search_id = state.totals[0].search_id
    if label.search_id == search_id and label.arrival_min <= arrival_min:
        return heap_size
    label.arrival_min = arrival_min
    label.predecessor = predecessor
    label.search_id = search_id
    heap_push(state.heap, heap_size, _heap_entry(arrival_min, node))
    return heap_size + 1


@inline
def _heap_entry(arrival_min: float, node: int) -> int:
    return int(arrival_min * _MS_PER_MINUTE) << _NODE_BITS | node
