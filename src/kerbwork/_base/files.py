"""Read whole files, and turn each failure into a fault that the user can mend."""

import codecs
import json
import os
import re
from pathlib import Path
from typing import Any

from kerbwork._base import limits
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase

StrPath = str | os.PathLike[str]

_UTF16_SAMPLE_BYTES = 400
"""How much of a file's start is looked at to recognise UTF-16 that has no byte-order mark."""


def read_bytes(path: Path, size: int = -1) -> bytes:
    """Return a file's first `size` bytes, or by default all of it if it is within the limit."""
    try:
        with path.open("rb") as file:
            if size < 0:
                limits.check_limit(
                    path.name, phrase("bytes"), path.stat().st_size, limits.MAX_FILE_BYTES
                )
            return file.read(size)
    except OSError as error:
        cause = phrase("it cannot be read ({})", error.strerror)
        remedy = "Check the path and its permissions"
        if isinstance(error, PermissionError):
            remedy = "Close it in any other program, and check its permissions"
        raise InputError(Fault(str(path), cause, remedy)) from None


def read_text(path: Path) -> str:
    """Return the text of a file in UTF-8, UTF-16 or Windows-1252."""
    text, _ = decode(path)
    return text


def is_json(path: Path) -> bool:
    """Return whether a file starts with a JSON object or array, in UTF-8 or UTF-16."""
    start = read_bytes(path, 4096).replace(b"\0", b"")
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] in (b"{", b"[")


def read_json(path: Path) -> Any:
    """Return the parsed content of a JSON file."""
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        cause = phrase(
            "it is not JSON at line {}, column {} ({})", error.lineno, error.colno, error.msg
        )
        remedy = "Look there for a missing or extra comma, quote or bracket"
        raise InputError(Fault(path.name, cause, remedy)) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        cause = "its numbers are too long or its brackets too deep"
        raise InputError(Fault(path.name, cause, "Save it again")) from None


def decode(path: Path, legacy_encoding: str = "cp1252") -> tuple[str, bool]:
    """Return a file's text, and whether it had to be read in `legacy_encoding`.

    UTF-16 and UTF-8 are tried first. Encoding detectors are no help here: they take Portuguese
    cp1252 for cp1250.
    """
    content = read_bytes(path)
    if utf16_codec := _utf16_codec(content):
        text = content.decode(utf16_codec, "replace")
    else:
        # Each byte that is not UTF-8 becomes a surrogate from U+DC80 to U+DCFF.
        text = content.decode("utf-8-sig", "surrogateescape")
    if text.isascii() and "\0" not in text:
        return text, False
    undecoded_count = len(re.findall("[\udc80-\udcff]", text))
    non_ascii_count = len(text) - len(text.encode("ascii", errors="ignore"))
    # Where most of what is not ASCII is good UTF-8, the rest is damage and not another encoding.
    is_legacy = 2 * undecoded_count > non_ascii_count
    if is_legacy:
        text = content.decode(legacy_encoding, errors="surrogateescape")
    if damage := re.search("[\0\udc80-\udcff]", text):
        line = text.count("\n", 0, damage.start()) + 1
        encoding = legacy_encoding if is_legacy else "Unicode"
        cause = phrase("line {} is not text in {}", line, encoding)
        raise InputError(Fault(path.name, cause, "Retype that line, or save the file as UTF-8"))
    return text, is_legacy


def _utf16_codec(content: bytes) -> str | None:
    """Return the name of the UTF-16 codec that reads some bytes, or None if they are not UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no byte-order mark, UTF-16 shows in that every other byte of Latin text is zero.
    sample = content[:_UTF16_SAMPLE_BYTES]
    are_even_bytes_zero = _is_mostly_zero(sample[::2])
    are_odd_bytes_zero = _is_mostly_zero(sample[1::2])
    if are_even_bytes_zero == are_odd_bytes_zero:
        return None
    return "utf-16-be" if are_even_bytes_zero else "utf-16-le"


def _is_mostly_zero(content: bytes) -> bool:
    return 2 * content.count(0) > len(content)
