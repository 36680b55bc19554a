"""Pieces of work that need nothing from one another: here in turn, or at once on a Dask cluster."""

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
from kerbwork._search.budget import Progress, ProgressCallback

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
Result = TypeVar("Result")

_CONNECT_S = 10
_LOOK_EVERY_S = 0.1


class WorkerPool:
    def __init__(
        self, progress: ProgressCallback | None, stop: Event | None, address: str | None = None
    ) -> None:
        """The `address` is that of a Dask scheduler."""
        self.progress, self.stop, self.address = progress or _unseen, stop or Event(), address

    def map(
        self,
        work: Callable[[Shared, Piece, ProgressCallback, Event], Result],
        shared: Shared,
        pieces: Mapping[str, Piece],
    ) -> dict[str, Result]:
        """The results by the pieces' names, in their order. A stop leaves some out.

        `work` is a module's own function, which may read no file.
        """
        if self.address:
            return self._on_the_cluster(self.address, work, shared, pieces)
        return {
            name: work(shared, piece, relabelled_progress(self.progress, name), self.stop)
            for name, piece in pieces.items()
            if not self.stop.is_set()
        }

    def _on_the_cluster(
        self,
        address: str,
        work: Callable[..., Result],
        shared: object,
        pieces: Mapping[str, object],
    ) -> dict[str, Result]:
        with _connected(address) as client:
            # As a task, not scattered: the scheduler can make it again if its worker dies.
            parcel = client.submit(bytes, pickle.dumps(shared), pure=False)
            jobs = {
                name: client.submit(_far_away, work, parcel, piece, _version(), pure=False)
                for name, piece in pieces.items()
            }
            while not self.stop.is_set():
                states = [job.status for job in jobs.values()]
                if states.count("finished") == len(jobs) or {"error", "cancelled"} & {*states}:
                    break
                crew = "" if client.nthreads() else ", which has no worker yet"
                stage = f"{counted(len(jobs), 'run')} on the cluster{crew}"
                done = states.count("finished") / len(jobs)
                self.progress(Progress(stage, done, has_plan=True))
                time.sleep(_LOOK_EVERY_S)
            return {name: job.result() for name, job in jobs.items() if job.done()}


def _unseen(_: Progress) -> None:
    pass


def relabelled_progress(progress: ProgressCallback | None, label: str) -> ProgressCallback:
    """Tells of every stage but compiling by the one name."""
    watch = progress or _unseen
    return lambda now: watch(
        now if now.stage.startswith("Compiling") else replace(now, stage=label)
    )


@contextmanager
def _connected(address: str) -> Iterator[Any]:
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


def _far_away(work: Callable[..., Result], parcel: bytes, piece: object, version: str) -> Result:
    if version != _version():
        cause = f"a worker has Kerbwork {_version()}, and this is {version}"
        raise InputError(Fault(mention("cluster"), cause, "Install the same on all machines"))
    return work(pickle.loads(parcel), piece, _unseen, Event())


def _version() -> str:
    from importlib.metadata import version

    return version("kerbwork")
