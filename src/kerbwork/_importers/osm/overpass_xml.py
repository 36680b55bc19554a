"""Deal with what the Overpass API adds to OpenStreetMap XML: remarks and members' geometry."""

import bz2
import gzip
import html
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kerbwork._base import limits
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase

_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_REMARK = re.compile(rb"<remark>([^<]*)")
_ND_WITHOUT_REF = re.compile(rb"<nd(?![^>]*\bref=)[^>]*/>")
_CHUNK_BYTES = 1 << 22


def check_query_finished(file_name: str, remark: str) -> None:
    """Raise `InputError` if the server's remark reports an error.

    A query that fails midway still gives a well-formed file, so only the remark shows the failure.
    """
    if "error" in remark:
        cause = phrase("the query did not finish ({})", remark.strip().removesuffix("."))
        raise InputError(Fault(file_name, cause, "Run it again on a smaller area"))


@contextmanager
def as_plain_extract(path: Path, file_format: str) -> Iterator[Path]:
    """Yield the path of a temporary, uncompressed copy of an XML file, for osmium to read.

    The copy lacks the points that `out geom` puts inside the members of relations.
    """
    with tempfile.TemporaryDirectory() as folder:
        copy_path = Path(folder, "extract.osm")
        with _OPENERS[file_format](path, "rb") as original, copy_path.open("wb") as copy:
            pending = b""
            while chunk := original.read(_CHUNK_BYTES):
                # Hold back the last tag, which may continue in the next chunk.
                complete, bracket, last_tag = (pending + chunk).rpartition(b"<")
                pending = bracket + last_tag
                for remark in _REMARK.findall(complete):
                    check_query_finished(path.name, html.unescape(remark.decode(errors="replace")))
                copy.write(_ND_WITHOUT_REF.sub(b"", complete))
                size = copy.tell() + len(pending)
                limits.check_limit(
                    path.name, phrase("bytes unpacked"), size, limits.MAX_UNPACKED_BYTES
                )
            copy.write(pending)
        yield copy_path
