"""Read users' text files however their editor or spreadsheet saved them."""

import codecs
import os
import warnings
from pathlib import Path

from abm.errors import InputError, one_line

LARGEST_FILE = 10_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# UTF-8 sets each byte that it cannot read aside as a surrogate. Five mean nothing in Windows-1252.
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or "\ufffd" for byte in range(128, 256)
}


def read_text(file: Path, kind: str) -> str:
    """Return a file's text with plain line ends. `kind` names the file in errors."""
    return as_text(read_bytes(file, kind, LARGEST_FILE), file, kind)


def read_bytes(file: Path, kind: str, largest: int) -> bytes:
    """Return a file's content, unless it has more than `largest` bytes."""
    try:
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size  # a pipe has none
            content = b"" if size > largest else stream.read(size or largest + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the {kind} {file}: {one_line(error)}") from None
    if max(size, len(content)) > largest:
        raise InputError(f"the {kind} {file} is over the limit of {largest // 10**6} MB")
    return content


def as_text(content: bytes, file: Path, kind: str) -> str:
    """Decode a file's content, and give it plain line ends."""
    text = _decode(content, file)
    if text is None or "\0" in text:
        raise InputError(f"the {kind} {file} is not a text file; save it as UTF-8 text")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")


def _decode(content: bytes, file: Path) -> str | None:
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    try:
        return content.decode(encodings[0] if encodings else "utf-8-sig")
    except UnicodeDecodeError as error:
        if encodings or b"\0" in content:
            return None
        line = error.object.count(b"\n", 0, error.start) + 1
    # Headings and numbers are ASCII, so a wrong guess at a code page can only garble a name.
    warnings.warn(
        f"{file}, line {line}, is not UTF-8 and is read as Windows-1252; if names look wrong, "
        "save it as UTF-8",
        UnicodeWarning,
        stacklevel=1,
    )
    return content.decode("utf-8-sig", "surrogateescape").translate(_WINDOWS)
