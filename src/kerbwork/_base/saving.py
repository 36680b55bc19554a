"""Change a folder's files all together or not at all.

While a change is under way, the folder holds:

.kerbwork-writing/new/           the new files, until each is moved into place
.kerbwork-writing/old/           the files that they replace, and those that are removed
.kerbwork-writing/journal.json   each name, with the size and time of its new file

The change is committed when the journal is deleted. If a process dies before that, whoever next
reads or writes the folder puts the old files back.
"""

import json
import os
import shutil
import threading
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.locks import is_locked_by_this_thread, locked
from kerbwork._base.text import phrase

_STAGING_NAME = ".kerbwork-writing"
_JOURNAL_NAME = "journal.json"
_OLD_DRAFTS_GLOB = f".*.{'[0-9a-f]' * 8}.part"
"""The temporary files that earlier versions of Kerbwork could leave behind."""
_RETRY_PAUSES_S = (0.01, 0.05, 0.2, 0.5)
"""The pauses before a refused move is tried again. On Windows, virus scanners and other readers
hold a file for a moment."""

change_in_progress_lock = threading.RLock()
"""This lock is held during each change, so that Ctrl-C can wait for the change to end."""


@contextmanager
def changing_folder(folder: Path) -> Iterator[None]:
    """Keep other writers out of a folder, from before reading it until after writing it.

    Any change that was cut short is rolled back first. A thread may nest these contexts.
    """
    if is_locked_by_this_thread(folder):
        yield
        return
    is_new = not os.path.lexists(folder)
    try:
        with ExitStack() as stack:
            try:
                stack.enter_context(locked(folder))
                _roll_back(folder)
                for draft in folder.glob(_OLD_DRAFTS_GLOB):
                    draft.unlink()
            except OSError as error:
                raise _unwritable_error(folder, error) from None
            yield
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # This succeeds only if nothing was written.


def recover_folder(folder: Path) -> None:
    """Make a folder safe to read: wait for a change under way, or roll back one cut short."""
    if os.path.lexists(folder / _STAGING_NAME / _JOURNAL_NAME):
        with changing_folder(folder):
            pass


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Raise an `InputError` unless a folder can be written to, and the named files replaced.

    A job checks this before it starts, so that its work is not lost at the end.
    """
    with changing_folder(folder):
        for name in names:
            path = folder / name
            if path.is_file():
                try:
                    move(path, path)  # This changes nothing, but Windows refuses an open file.
                except OSError as error:
                    raise _in_use_error(path, error) from None


def check_not_a_source(target: Path, sources: Iterable[Path]) -> None:
    """Raise an `InputError` if writing to `target` would replace one of the input files."""
    if target.exists() and any(source.exists() and source.samefile(target) for source in sources):
        cause = "it is an input, and would be replaced"
        raise InputError(Fault(str(target), cause, "Write to another place"))


def write_files(
    folder: Path, contents: Mapping[str, str | bytes], removing: Collection[str] = ()
) -> list[Path]:
    """Write some files and remove others as one change, and return the paths written.

    Files are named by their paths within the folder. Text is written as UTF-8.
    """
    with changing_folder(folder), change_in_progress_lock:
        try:
            _stage(folder, contents, removing)
            _commit(folder, contents, removing)
        except OSError as error:
            raise _unwritable_error(folder, error) from None
        finally:
            with suppress(OSError):
                _roll_back(folder)  # After a commit there is no journal, so this only clears up.
    return [folder / name for name in contents]


def move(source: Path, target: Path) -> None:
    """Rename a file or folder, and try again for a moment if another program is holding it."""
    for wait_s in _RETRY_PAUSES_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(wait_s)
    source.replace(target)


def _stage(folder: Path, contents: Mapping[str, str | bytes], removing: Collection[str]) -> None:
    """Put the new files, the files that they replace and the journal in the staging folder."""
    staging = folder / _STAGING_NAME
    journal: dict[str, list[int] | None] = dict.fromkeys(removing)
    for name in (*contents, *removing):
        for side in ("old", "new"):
            (staging / side / name).parent.mkdir(parents=True, exist_ok=True)
    # If this process is killed, any account that may write to the folder must be able to clear up.
    for subfolder in (staging, *staging.rglob("*")):
        with suppress(OSError):  # Memory sticks have no permissions.
            shutil.copymode(folder, subfolder)
    for name, content in contents.items():
        _write_to_disk(staging / "new" / name, content)
        journal[name] = _size_and_time(staging / "new" / name)
        if (folder / name).is_file():
            try:
                os.link(folder / name, staging / "old" / name)
            except OSError:  # Memory sticks and some network drives have no links.
                shutil.copy2(folder / name, staging / "old" / name)
    _write_to_disk(staging / "draft", json.dumps(journal))
    move(staging / "draft", staging / _JOURNAL_NAME)


def _commit(folder: Path, written: Iterable[str], removing: Iterable[str]) -> None:
    """Move the staged files into place and the removed files away, then delete the journal."""
    staging = folder / _STAGING_NAME
    moves = [(name, staging / "new" / name, folder / name) for name in written]
    moves += [(name, folder / name, staging / "old" / name) for name in removing]
    for name, source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            if source.is_file():
                move(source, target)
        except PermissionError as error:
            raise _in_use_error(folder / name, error) from None
    (staging / _JOURNAL_NAME).unlink()


def _roll_back(folder: Path) -> None:
    """Put back the files that the journal lists, if there is one, and remove the staging folder.

    A file that has been edited since the change is left alone.
    """
    staging = folder / _STAGING_NAME
    journal = {}
    with suppress(FileNotFoundError, ValueError):
        journal = json.loads((staging / _JOURNAL_NAME).read_bytes())
    if not isinstance(journal, dict):
        journal = {}
    for name, size_and_time in journal.items():
        path = folder / name
        # The folder may have come from anywhere, and its journal with it.
        if not path.resolve().is_relative_to(folder.resolve()):
            continue
        if _size_and_time(path) == size_and_time and not (staging / "new" / name).exists():
            backup = staging / "old" / name
            if backup.is_file():
                move(backup, path)
            else:
                path.unlink(missing_ok=True)
    (staging / _JOURNAL_NAME).unlink(missing_ok=True)
    shutil.rmtree(staging, ignore_errors=True)


def _write_to_disk(path: Path, content: str | bytes) -> None:
    """Write a file, and wait until the disk has it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _size_and_time(path: Path) -> list[int] | None:
    """Return a file's size and time of change as the journal holds them, or None for no file."""
    if not path.is_file():
        return None
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _in_use_error(path: Path, error: OSError) -> InputError:
    cause = phrase("it cannot be replaced ({})", error.strerror)
    remedy = "If it is open in Excel or another program, close it and try again"
    return InputError(Fault(str(path), cause, remedy))


def _unwritable_error(folder: Path, error: OSError) -> InputError:
    cause = phrase("files cannot be written here ({})", error.strerror)
    remedy = "Choose a folder that you can write to, on a disk with room"
    return StorageError(Fault(str(folder), cause, remedy))
