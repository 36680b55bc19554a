"""Delete what a workspace may keep no longer: abandoned uploads, and names that have expired."""

import datetime
import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase
from kerbwork._workspace.access.audit import THE_APP, Action
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS
from kerbwork._workspace.privacy import expiry
from kerbwork._workspace.workspace import Workspace

UPLOADS_FOLDER = "uploads"
"""A draft that waits to be accepted has its files in this folder."""
_DRAFTS_KEPT_S = 12 * 3600


def tidy_up(workspace: Workspace) -> None:
    """Do all that is due. A case that cannot be done now is tried again the next time."""
    for uploads in workspace.drafts.glob(f"*/{UPLOADS_FOLDER}"):
        with suppress(FileNotFoundError):
            if time.time() - uploads.parent.stat().st_mtime > _DRAFTS_KEPT_S:
                shutil.rmtree(uploads.parent, ignore_errors=True)
    for number in workspace.cases():
        try:
            if case := workspace.case(number):
                expire_names_if_due(workspace, case)
        except (*EXPECTED_ERRORS, OSError) as error:
            logging.getLogger("kerbwork.app").warning("No upkeep of case %s: %s", number, error)


def expire_names_if_due(workspace: Workspace, case: StoredCase) -> None:
    """Take off the names that a case may keep no longer, unless that has been done today."""
    before = expiry.first_date_kept(case)
    if before and before > (expiry.names_expired_before(case) or datetime.date.min):
        with rewriting_history(workspace, case) as scratch:
            expiry.expire_names(case, before, scratch)
        detail = phrase("Officers' names from before {}", str(before))
        workspace.audit.add(THE_APP, Action.REMOVED, detail, case.number)


@contextmanager
def rewriting_history(workspace: Workspace, case: StoredCase) -> Iterator[Path]:
    """Keep editors and new runs out of a case, and lend a folder to work in.

    Raise `InputError` if a run is under way, since that reads the versions as they were.
    """
    with case.changes.locked(), workspace.draft() as scratch:
        if case.runs.unfinished():
            cause = "a plan of it is being made"
            raise InputError(Fault(phrase("The case"), cause, "Wait for that, and try again"))
        try:
            yield scratch
        finally:
            workspace.results.forget()
            workspace.live_plans.forget(case)
            workspace.live_plans.resume(case)
