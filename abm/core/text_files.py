"""Read users' text files however their editor or spreadsheet saved them."""

import codecs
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


def read_text(file: Path, kind: str) -> str:
    """Return a file's text with plain line ends. `kind` names the file in errors."""
    try:
        with file.open("rb") as stream:
            content = stream.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the {kind} {file}: {one_line(error)}") from None
    if len(content) > LARGEST_FILE:
        raise InputError(f"the {kind} {file} is over the limit of {LARGEST_FILE // 10**6} MB")
    text = _decode(content, file)
    if text is None or "\0" in text:
        raise InputError(f"the {kind} {file} is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _decode(content: bytes, file: Path) -> str | None:
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    try:
        return content.decode(encodings[0] if encodings else "utf-8-sig")
    except UnicodeDecodeError:
        if encodings or b"\0" in content:
            return None
    # Names and numbers are ASCII, so a wrong guess at a code page can only garble a title.
    warnings.warn(
        f"{file} is not UTF-8 and is read as Windows-1252; if it looks wrong, save it as UTF-8",
        UnicodeWarning,
        stacklevel=1,
    )
    return content.decode("cp1252", errors="replace")
