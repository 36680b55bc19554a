"""Reading whole files, with failures told in the user's terms."""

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


def read_bytes(path: Path, size: int = -1) -> bytes:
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
    return decode(path)[0]


def read_json(path: Path) -> Any:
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


def decode(path: Path, legacy: str = "cp1252") -> tuple[str, bool]:
    """The text, by its byte-order mark or as UTF-8; failing that as `legacy`, and then True.

    Encoding detectors are no help here: they take Portuguese cp1252 for cp1250.
    """
    content = read_bytes(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    unicode = "utf-16" if wide else _unmarked_utf16(content[:400])
    text = content.decode(*((unicode, "replace") if unicode else ("utf-8-sig", "surrogateescape")))
    if text.isascii() and "\0" not in text:
        return text, False
    undecoded = len(re.findall("[\udc80-\udcff]", text))
    # Where most of what is not ASCII is good UTF-8, the rest is damage and not another encoding.
    guessed = 2 * undecoded > len(text) - len(text.encode("ascii", errors="ignore"))
    if guessed:
        text = content.decode(legacy, errors="surrogateescape")
    if damage := re.search("[\0\udc80-\udcff]", text):
        line = text.count("\n", 0, damage.start()) + 1
        cause = phrase("line {} is not text in {}", line, legacy if guessed else "Unicode")
        raise InputError(Fault(path.name, cause, "Retype that line, or save the file as UTF-8"))
    return text, guessed


def _unmarked_utf16(start: bytes) -> str | None:
    """Every other byte of Latin text is then zero."""
    even, odd = (2 * start[at::2].count(0) > len(start[at::2]) for at in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"
