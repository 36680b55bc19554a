"""What the Overpass API's XML has, and a plain extract has not."""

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
_MEMBERS_POINT = re.compile(rb"<nd(?![^>]*\bref=)[^>]*/>")
_AT_ONCE = 1 << 22


def refuse_unfinished(source: str, remark: str) -> None:
    """A query that fails midway still gives a well-formed file, with the error in a remark."""
    if "error" in remark:
        cause = phrase("the query did not finish ({})", remark.strip().removesuffix("."))
        raise InputError(Fault(source, cause, "Run it again on a smaller area"))


@contextmanager
def as_plain_extract(path: Path, file_format: str) -> Iterator[Path]:
    """An uncompressed copy, without the points that `out geom` puts inside relations' members."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "extract.osm")
        with _OPENERS[file_format](path, "rb") as given, copy.open("wb") as kept:
            rest = b""
            while more := given.read(_AT_ONCE):
                # Cut before a tag, so that none is split between two pieces.
                whole, bracket, rest = (rest + more).rpartition(b"<")
                rest = bracket + rest
                for remark in _REMARK.findall(whole):
                    refuse_unfinished(path.name, html.unescape(remark.decode(errors="replace")))
                kept.write(_MEMBERS_POINT.sub(b"", whole))
                size = kept.tell() + len(rest)
                limits.check_limit(
                    path.name, phrase("bytes unpacked"), size, limits.MAX_UNPACKED_BYTES
                )
            kept.write(rest)
        yield copy
