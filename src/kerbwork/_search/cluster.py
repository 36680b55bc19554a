"""Run independent pieces of work, either here one after another or at once on a Dask cluster."""

import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from threading import Event
from typing import Any, TypeVar

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, quoted
from kerbwork._search.budget import COMPILING, Progress, ProgressCallback

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
Result = TypeVar("Result")

_CONNECT_S = 10
_POLL_EVERY_S = 0.1


class WorkerPool:
    """A worker pool calls one function on several pieces of work, here or on a cluster."""

    def __init__(
        self, progress: ProgressCallback | None, stop: Event | None, address: str | None = None
    ) -> None:
        """Use the Dask scheduler at `address`, or without one this process."""
        self.progress = progress or _ignore_progress
        self.stop = stop or Event()
        self.address = address

    def map(
        self,
        work: Callable[[Shared, Piece, ProgressCallback, Event], Result],
        shared: Shared,
        pieces: Mapping[str, Piece],
    ) -> dict[str, Result]:
        """Return the result of each piece, by its name and in order. A stop leaves some out.

        So that it can run on another machine, `work` must be a function at the top level of a
        module, and must read no file. Every call gets the same `shared` value.
        """
        if self.address:
            return self._map_on_cluster(self.address, work, shared, pieces)
        return {
            name: work(shared, piece, relabelled_progress(self.progress, name), self.stop)
            for name, piece in pieces.items()
            if not self.stop.is_set()
        }

    def _map_on_cluster(
        self,
        address: str,
        work: Callable[..., Result],
        shared: object,
        pieces: Mapping[str, object],
    ) -> dict[str, Result]:
        """Submit every piece, and wait until all have ended, one has failed or a stop comes."""
        with _connected(address) as client:
            # Unlike scattered data, a task's result can be made again if its worker dies.
            pickled = client.submit(bytes, pickle.dumps(shared), pure=False)
            jobs = {
                name: client.submit(_run_on_worker, work, pickled, piece, _version(), pure=False)
                for name, piece in pieces.items()
            }
            while not self.stop.is_set():
                states = [job.status for job in jobs.values()]
                finished = states.count("finished")
                if finished == len(jobs) or "error" in states or "cancelled" in states:
                    break
                stage = f"{counted(len(jobs), 'run')} on the cluster"
                if not client.nthreads():
                    stage += ", which has no worker yet"
                self.progress(Progress(stage, finished / len(jobs), has_plan=True))
                time.sleep(_POLL_EVERY_S)
            return {name: job.result() for name, job in jobs.items() if job.done()}


def relabelled_progress(progress: ProgressCallback | None, label: str) -> ProgressCallback:
    """Return a callback that passes reports on with `label` as their stage.

    A report of `COMPILING` passes unchanged.
    """
    on_progress = progress or _ignore_progress

    def relabel(report: Progress) -> None:
        on_progress(report if report.stage is COMPILING else replace(report, stage=label))

    return relabel


def _ignore_progress(_: Progress) -> None:
    pass


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """Lend a Dask client, and turn each way in which a cluster fails into an InputError."""
    try:
        import distributed
    except ImportError:
        remedy = "Install Kerbwork with its extra, kerbwork[dask]"
        raise InputError(Fault(mention("cluster"), "Dask is not installed", remedy)) from None

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError):
            cause = f"no Dask scheduler answers at {quoted(address)}"
            remedy = "Start one with `dask scheduler`, and give its address, like tcp://host:8786"
            raise InputError(Fault(mention("cluster"), cause, remedy)) from None
        try:
            yield client
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            cause = f"the work was lost ({type(error).__name__})"
            remedy = (
                "See that the cluster runs, and that each worker has Kerbwork and enough memory"
            )
            raise InputError(Fault(mention("cluster"), cause, remedy)) from None
        finally:
            client.close()


def _run_on_worker(
    work: Callable[..., Result], pickled_shared: bytes, piece: object, client_version: str
) -> Result:
    if client_version != _version():
        cause = f"a worker has Kerbwork {_version()}, and this is {client_version}"
        raise InputError(Fault(mention("cluster"), cause, "Install the same on all machines"))
    return work(pickle.loads(pickled_shared), piece, _ignore_progress, Event())


def _version() -> str:
    from importlib.metadata import version

    return version("kerbwork")
