"""Changing a folder's files all together or not at all.

While a change is under way, the folder holds:

.kerbwork-writing/new/           the new files, until each is moved into place
.kerbwork-writing/old/           what they replace, and what is removed
.kerbwork-writing/journal.json   each name, with the size and time of its new file

The change counts once the journal has gone. If a process dies before that, whoever next reads or
writes the folder puts the old files back.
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
from kerbwork._base.locks import is_locked_by_us, locked
from kerbwork._base.text import phrase

_WORK, _JOURNAL = ".kerbwork-writing", "journal.json"
_DRAFTS_OF_EARLIER_VERSIONS = f".*.{'[0-9a-f]' * 8}.part"
# On Windows, virus scanners and other readers hold a file for a moment.
_RETRIES_AFTER_S = (0.01, 0.05, 0.2, 0.5)

under_way = threading.RLock()
"""Held during each change, so that Ctrl-C can wait for its end."""


@contextmanager
def changing_folder(folder: Path) -> Iterator[None]:
    """Keep other writers out of the folder, from before reading it until after writing it."""
    if is_locked_by_us(folder):
        yield
        return
    is_new = not os.path.lexists(folder)
    try:
        with ExitStack() as stack:
            try:
                stack.enter_context(locked(folder))
                _undo(folder)
                for draft in folder.glob(_DRAFTS_OF_EARLIER_VERSIONS):
                    draft.unlink()
            except OSError as error:
                raise _unwritable(folder, error) from None
            yield
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # if nothing came of it


def recover_folder(folder: Path) -> None:
    """Before reading: wait for a change that is under way, or undo one that was cut short."""
    if os.path.lexists(folder / _WORK / _JOURNAL):
        with changing_folder(folder):
            pass


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Make sure that these files can be replaced, so that no work is lost at the end."""
    with changing_folder(folder):
        for path in (folder / name for name in names):
            if path.is_file():
                try:
                    move(path, path)  # This changes nothing, but Windows refuses it if open.
                except OSError as error:
                    raise _in_use(path, error) from None


def check_not_a_source(target: Path, sources: Iterable[Path]) -> None:
    if target.exists() and any(source.exists() and source.samefile(target) for source in sources):
        cause = "it is an input, and would be replaced"
        raise InputError(Fault(str(target), cause, "Write to another place"))


def write_files(
    folder: Path, contents: Mapping[str, str | bytes], removing: Collection[str] = ()
) -> list[Path]:
    """Write files by name, text as UTF-8, and remove others, all as one change."""
    with changing_folder(folder), under_way:
        try:
            _prepare(folder, contents, removing)
            _carry_out(folder, contents, removing)
        except OSError as error:
            raise _unwritable(folder, error) from None
        finally:
            with suppress(OSError):
                _undo(folder)
    return [folder / name for name in contents]


def move(source: Path, target: Path) -> None:
    for wait_s in _RETRIES_AFTER_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(wait_s)
    source.replace(target)


def _prepare(folder: Path, contents: Mapping[str, str | bytes], removing: Collection[str]) -> None:
    work = folder / _WORK
    journal: dict[str, list[int] | None] = dict.fromkeys(removing)
    for name in (*contents, *removing):
        for side in ("old", "new"):
            (work / side / name).parent.mkdir(parents=True, exist_ok=True)
    # If this process is killed, any account that may write to the folder must be able to clear up.
    for made in (work, *work.rglob("*")):
        with suppress(OSError):  # Memory sticks have no permissions.
            shutil.copymode(folder, made)
    for name, content in contents.items():
        _write_to_disk(work / "new" / name, content)
        journal[name] = _stamp(work / "new" / name)
        if (folder / name).is_file():
            try:
                os.link(folder / name, work / "old" / name)
            except OSError:  # Memory sticks and some network drives have no links.
                shutil.copy2(folder / name, work / "old" / name)
    _write_to_disk(work / "draft", json.dumps(journal))
    move(work / "draft", work / _JOURNAL)


def _carry_out(folder: Path, written: Iterable[str], removing: Iterable[str]) -> None:
    work = folder / _WORK
    moves = [(name, work / "new" / name, folder / name) for name in written]
    moves += [(name, folder / name, work / "old" / name) for name in removing]
    for name, source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            if source.is_file():
                move(source, target)
        except PermissionError as error:
            raise _in_use(folder / name, error) from None
    (work / _JOURNAL).unlink()


def _undo(folder: Path) -> None:
    """Put back what a journal lists, and clear up. A file that was edited since is left alone."""
    work, journal = folder / _WORK, {}
    with suppress(FileNotFoundError, ValueError):
        journal = json.loads((work / _JOURNAL).read_bytes())
    for name, stamp in journal.items():
        path, old = folder / name, work / "old" / name
        # The folder may have come from anywhere, and its journal with it.
        is_inside = path.resolve().is_relative_to(folder.resolve())
        if is_inside and _stamp(path) == stamp and not (work / "new" / name).exists():
            if old.is_file():
                move(old, path)
            else:
                path.unlink(missing_ok=True)
    (work / _JOURNAL).unlink(missing_ok=True)
    shutil.rmtree(work, ignore_errors=True)


def _write_to_disk(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _stamp(path: Path) -> list[int] | None:
    if not path.is_file():
        return None
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _in_use(path: Path, error: OSError) -> InputError:
    cause = phrase("it cannot be replaced ({})", error.strerror)
    remedy = "If it is open in Excel or another program, close it and try again"
    return InputError(Fault(str(path), cause, remedy))


def _unwritable(folder: Path, error: OSError) -> InputError:
    cause = phrase("files cannot be written here ({})", error.strerror)
    remedy = "Choose a folder that you can write to, on a disk with room"
    return StorageError(Fault(str(folder), cause, remedy))
