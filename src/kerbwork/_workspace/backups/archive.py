"""Read and check a backup: a zip of a workspace's files, with a list of their digests."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import IO

from pydantic import BaseModel, ValidationError

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted

MANIFEST_NAME = "kerbwork-backup.json"
FORMAT = 1
_CHUNK_BYTES = 2**20


class Manifest(BaseModel):
    """A `Manifest` says what a backup holds. It is stored, so its fields cannot be renamed."""

    format: int = FORMAT
    version: str
    """The version of Kerbwork that made the backup."""
    began: str
    """The instant at which it was begun, in ISO 8601."""
    digests: dict[str, str] = {}
    """The SHA-256 digest of each file, by its path in the workspace."""
    folders: list[str] = []
    """The folder of every case. That of a removed case is empty, and keeps its number taken."""


def copy_with_digest(source: IO[bytes], target: IO[bytes] | None) -> str:
    """Read a file to its end, write it to any `target`, and return its digest."""
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK_BYTES):
        digest.update(chunk)
        if target:
            target.write(chunk)
    return digest.hexdigest()


def is_backup(file: Path) -> bool:
    """Return whether a file is one of Kerbwork's backups."""
    try:
        with _opened(file):
            return True
    except InputError:
        return False


def read_backup(file: Path, folder: Path | None) -> Manifest:
    """Check every file in a backup, and write it into any `folder`. Raise `InputError` if bad."""
    with _opened(file) as (archive, manifest):
        if manifest.format != FORMAT:
            raise InputError(Fault(str(file), "it is from another version", "Upgrade Kerbwork"))
        for name in (*manifest.folders, *manifest.digests):
            path = PureWindowsPath(name)
            if path.anchor or ".." in path.parts:
                raise _damaged(file, phrase("its entry {} points outside it", quoted(name)))
        for name, digest in manifest.digests.items():
            if _read_member(file, archive, name, folder and folder / name) != digest:
                raise _damaged(file, phrase("{} is not as it was written", quoted(name)))
        if folder:
            for name in manifest.folders:
                (folder / name).mkdir(parents=True, exist_ok=True)
        return manifest


def _read_member(file: Path, archive: zipfile.ZipFile, name: str, target: Path | None) -> str:
    """Write one of a backup's files to any `target`, and return its digest."""
    try:
        with archive.open(name) as member:
            if target is None:
                return copy_with_digest(member, None)
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as content:
                return copy_with_digest(member, content)
    except OSError:
        raise
    except Exception:  # Each kind of damage fails in its own way.
        raise _damaged(file, phrase("{} is not as it was written", quoted(name))) from None


@contextmanager
def _opened(file: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    remedy = "Name a file that `kerbwork backup` has made, and that has been copied whole"
    no_backup = InputError(Fault(str(file), "it is not a whole backup", remedy))
    try:
        archive = zipfile.ZipFile(file)
    except OSError as error:
        cause = phrase("it cannot be opened ({})", error.strerror)
        raise InputError(Fault(str(file), cause, "Check the path and its permissions")) from None
    except zipfile.BadZipFile:
        raise no_backup from None
    with archive:
        try:
            manifest = Manifest.model_validate_json(archive.read(MANIFEST_NAME))
        except (KeyError, ValidationError, zipfile.BadZipFile, zlib.error):
            raise no_backup from None
        yield archive, manifest


def _damaged(file: Path, detail: str) -> InputError:
    return InputError(Fault(str(file), phrase("it is damaged: {}", detail), "Use another backup"))
