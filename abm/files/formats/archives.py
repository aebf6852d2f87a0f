"""Open zip and gzip files, among them workbooks, without letting them swell past a limit."""

import gzip
import io
import re
import zipfile
from pathlib import Path

from abm.errors import InputError
from abm.files.formats.workbook import Workbook, damaged
from abm.files.source import flag
from abm.files.table import listed

_ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_LARGEST_UNPACKED = 250_000_000
_TIGHTEST_PACKING = 100
_ALWAYS_UNPACKED = 5_000_000
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_NO_TABLE = re.compile(r"(?i)(^|/)(metadata|readme|__macosx|\.)|(/|\.pdf|\.html?)$")


def unpacked(content: bytes, file: Path, largest: int, member: str | None) -> tuple[bytes, str]:
    """Return the table's file inside an archive, and its name there. Other content stays as is."""
    if content.startswith(_GZIP):
        limit = _limit(content, largest)
        try:
            inner = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
        except Exception as error:
            raise damaged(file, "gzip file", error) from None
        if len(inner) > limit:
            raise InputError(f"{file} unpacks to more than the limit of {limit // 10**6} MB")
        return inner, ""
    if not content.startswith(_ZIP):
        return content, ""
    archive = _opened(content, file, largest)
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return content, ""
    tables = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    chosen = [name for name in archive.namelist() if name == member] if member else tables
    if len(chosen) != 1:
        way_out = f"name one, as in {flag('sheet', tables[0])}" if tables else "unpack the table"
        raise InputError(f"{file} holds {listed(tables) or 'no table'}; {way_out}")
    try:
        return archive.read(chosen[0]), chosen[0]
    except Exception as error:
        raise damaged(file, "zip file", error) from None


def workbook_in(content: bytes, file: Path, largest: int) -> Workbook | None:
    """Return the workbook that a file holds, if it is one. Each library is slow to import."""
    if content.startswith(_OLD_EXCEL):
        from abm.files.formats.xls import Xls

        return Xls(content, file)
    if not content.startswith(_ZIP):
        return None
    archive = _opened(content, file, largest)
    if "content.xml" in archive.namelist():
        from abm.files.formats.ods import Ods

        return Ods(archive, file)
    from abm.files.formats.xlsx import Xlsx

    return Xlsx(content, file)


def _limit(content: bytes, largest: int) -> int:
    return min(largest, _LARGEST_UNPACKED, max(_TIGHTEST_PACKING * len(content), _ALWAYS_UNPACKED))


def _opened(content: bytes, file: Path, largest: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception as error:
        raise damaged(file, "xlsx, ods or zip file", error) from None
    size = sum(part.file_size for part in archive.filelist)
    if size > (limit := _limit(content, largest)):
        raise InputError(
            f"{file} unpacks to {size // 10**6:,} MB, over the limit of {limit // 10**6} MB for "
            "a packed file of its size; save the table as CSV"
        )
    return archive
