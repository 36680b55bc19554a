"""Keep every version of a case's plain files that a run or a change refers to.

A file is cut into pieces at places that depend on its content, as backup programs do. So a version
that adds or changes a few rows shares all its other pieces with earlier versions.
"""

import hashlib
import io
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database, damaged_database_error

_LINES_IN_A_PIECE = 512
"""A piece ends at a line whose checksum is a multiple of this, which sets its average length."""
_MIN_PIECE_LINES = 32


def plain_files(tables: Path) -> list[Path]:
    """Return the files in a case's folder of tables, except its database and hidden files."""
    visible = (path for path in tables.glob("[!.]*") if path.is_file())
    return sorted(path for path in visible if not path.name.startswith(DATABASE_FILE_NAME))


def digest_of(content: bytes) -> str:
    """Return the name under which a version with this content is kept."""
    return hashlib.sha256(content).hexdigest()


def digest_of_file(path: Path) -> str:
    """Return the digest of a file, without holding all of it in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Versions:
    """Store and restore the versions in one case's database, each known by its digest."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def keep(self, content: bytes) -> str:
        """Keep a version unless it is kept already, and return its digest."""
        digest = digest_of(content)
        return digest if self.has(digest) else self.keep_lines(io.BytesIO(content))

    def keep_file(self, path: Path) -> str:
        """Keep a file as it is now, and return its digest."""
        digest = digest_of_file(path)
        if self.has(digest):
            return digest
        with path.open("rb") as file:
            return self.keep_lines(file)

    def keep_lines(self, lines: Iterable[bytes]) -> str:
        """Keep the version that these lines make up, and return its digest."""
        whole_hash = hashlib.sha256()
        piece_ids = []
        with self._database.writing() as connection:
            for piece in _pieces(lines):
                whole_hash.update(piece)
                digest = hashlib.sha256(piece).digest()
                known = connection.execute("SELECT id FROM pieces WHERE digest = ?", [digest])
                if row := known.fetchone():
                    piece_ids.append(row[0])
                else:
                    insert = "INSERT INTO pieces (digest, packed) VALUES (?, ?)"
                    added = connection.execute(insert, (digest, zlib.compress(piece, 3)))
                    piece_ids.append(added.lastrowid)
            connection.execute(
                "INSERT OR IGNORE INTO versions VALUES (?, ?)",
                (whole_hash.hexdigest(), json.dumps(piece_ids, separators=(",", ":"))),
            )
        return whole_hash.hexdigest()

    def keep_only(self, digests: Collection[str]) -> None:
        """Delete every other version, and the pieces that only those had."""
        with self._database.writing() as connection:
            connection.execute(
                "DELETE FROM versions WHERE digest NOT IN (SELECT value FROM json_each(?))",
                [json.dumps(list(digests))],
            )
            connection.execute(
                "DELETE FROM pieces WHERE id NOT IN "
                "(SELECT value FROM versions, json_each(versions.pieces))"
            )

    def has(self, digest: str) -> bool:
        """Return whether a version is kept."""
        return bool(self._database.rows("SELECT 1 FROM versions WHERE digest = ?", digest))

    def content(self, digest: str) -> bytes:
        """Return the content of a stored version."""
        return b"".join(self._unpacked(digest))

    def restore(self, digests: Mapping[str, str], folder: Path) -> None:
        """Write versions into a folder. `digests` gives the version for each file name."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, digest in digests.items():
            with (folder / Path(name).name).open("wb") as file:
                file.writelines(self._unpacked(digest))

    def check(self, digest: str) -> None:
        """Raise `StorageError` unless a version comes back exactly as it was stored."""
        for _ in self._unpacked(digest):
            pass

    def _unpacked(self, digest: str) -> Iterator[bytes]:
        """Yield a version's pieces, and raise `StorageError` if they do not match its digest."""
        whole_hash = hashlib.sha256()
        with self._database.reading() as connection:
            pieces = connection.execute(
                "SELECT packed FROM versions, json_each(versions.pieces) AS place "
                "CROSS JOIN pieces ON pieces.id = place.value WHERE versions.digest = ?",
                [digest],
            )
            for (packed,) in pieces:
                try:
                    piece = zlib.decompress(packed)
                except zlib.error:
                    raise damaged_database_error(self._database.path) from None
                whole_hash.update(piece)
                yield piece
        if whole_hash.hexdigest() != digest:
            raise damaged_database_error(self._database.path)


def _pieces(lines: Iterable[bytes]) -> Iterator[bytes]:
    gathered: list[bytes] = []
    for line in lines:
        gathered.append(line)
        if zlib.crc32(line) % _LINES_IN_A_PIECE == 0 and len(gathered) >= _MIN_PIECE_LINES:
            yield b"".join(gathered)
            gathered = []
    yield b"".join(gathered)
