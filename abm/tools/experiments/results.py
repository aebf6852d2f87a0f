"""A sweep's folder: a journal that gains a line a run, and the table that is made from it."""

import contextlib
import csv
import io
import json
import os
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from abm.errors import AbmError, InputError, StoreError, one_line
from abm.files.output_folder import claimed, staged, staged_file, stored_file, storing, sweep_up
from abm.files.result_files import SWEEP_MANIFEST
from abm.tools.experiments.variables import after_running, checked_variables
from abm.tools.markup import spreadsheet_text

FORMAT_VERSION = 1
TABLE = "results.csv"
_JOURNAL = "results.journal"
CRASHED = "crashed"  # the one status that a repeated sweep tries again
_WORDS_OF_SHORTAGE = ("would not fit in memory", "MemoryError", "can't start new thread")

Key = tuple[Any, ...]  # a point's values, and then the seed


class Results:
    """The journal is the record: a spreadsheet that saves the table again would lose digits."""

    def __init__(self, folder: Path, names: Sequence[str], columns: Sequence[str]) -> None:
        self._folder = folder
        self._keyed = [*names, "seed"]
        self.columns = list(columns)
        self._places: dict[Key, int] = {}  # where each run's line starts
        self.status: dict[Key, str] = {}
        self.table = folder / TABLE  # or another name, if that file could not be replaced
        self._table_is_behind = False
        self._read_journal()

    def missing(self, key: Key) -> bool:
        """Say whether a run has yet to be done."""
        return self.status.get(key, CRASHED) == CRASHED

    def add(self, row: Mapping[str, Any]) -> None:
        """Record a run on disk, in the journal and at the end of the table."""
        content = json.dumps(row, allow_nan=False).encode()
        with storing(self._folder), (self._folder / _JOURNAL).open("ab") as journal:
            self._note(row, journal.tell())
            journal.write(b"%08x %s\n" % (zlib.crc32(content), content))
            journal.flush()
            os.fsync(journal.fileno())
        if not self._table_is_behind:
            try:
                with self.table.open("ab") as table:
                    table.write(self._line(row))
            except OSError as error:
                self._fall_behind(f"cannot add to {self.table} ({one_line(error)})")

    def rows(self, keys: Iterable[Key]) -> Iterator[dict[str, Any]]:
        """Read some runs back."""
        with (self._folder / _JOURNAL).open("rb") as journal:
            for key in keys:
                journal.seek(self._places[key])
                yield _parsed(journal.readline())

    def begin_table(self) -> None:
        """Write the table of the runs so far, unless someone has it open."""
        try:
            self._write_table(keep=False)
        except StoreError as error:
            if not error.fault:
                raise
            self._fall_behind(error.fault)

    def finish_table(self) -> None:
        """Write the whole table, under another name if the old one cannot be replaced."""
        try:
            self._write_table(keep=True)
        except StoreError as error:
            if not error.kept:
                raise
            self.table = error.kept
            warnings.warn(f"{error}, and give the same command again", stacklevel=1)

    def write_report(self, page: str) -> None:
        """Write the report. The runs are safe already, so one that cannot be written only warns."""
        try:
            with staged_file(self._folder / "report.html", force=True, keep=False) as file:
                file.write_bytes(page.encode(errors="replace"))
        except AbmError as error:
            warnings.warn(f"the sweep has no new report: {error}", stacklevel=1)

    def _write_table(self, keep: bool) -> None:
        """Write the table in an order that does not depend on who finished first."""
        with staged_file(self.table, force=True, keep=keep) as file, file.open("wb") as table:
            table.write(self._line({name: name for name in self.columns}))
            table.writelines(map(self._line, self.rows(sorted(self._places))))

    def _fall_behind(self, fault: str) -> None:
        self._table_is_behind = True
        warnings.warn(
            f"{fault}; the sweep goes on and keeps every run, but if a program such as Excel has "
            "the file open, close it before the end",
            stacklevel=1,
        )

    def _line(self, row: Mapping[str, Any]) -> bytes:
        text = io.StringIO()
        cells = (row.get(name) for name in self.columns)
        csv.writer(text, lineterminator="\n").writerow(
            spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells
        )
        return text.getvalue().encode(errors="replace")

    def _note(self, row: Mapping[str, Any], place: int) -> None:
        key = tuple(row[name] for name in self._keyed)
        self._places[key] = place
        self.status[key] = row["status"]
        # Earlier releases recorded a shortage of memory as a fault of the run itself.
        if any(words in row.get("reason", "") for words in _WORDS_OF_SHORTAGE):
            self.status[key] = CRASHED

    def _read_journal(self) -> None:
        damaged = place = 0
        with storing(self._folder), (self._folder / _JOURNAL).open("a+b") as journal:
            journal.seek(0)
            for line in journal:
                if not line.endswith(b"\n"):  # its writer was killed
                    journal.truncate(place)
                    break
                try:
                    self._note(_parsed(line), place)
                except (ValueError, KeyError):
                    damaged += 1
                place += len(line)
        if damaged:
            warnings.warn(
                f"{damaged:,} of the lines in {self._folder / _JOURNAL} are damaged, so their runs "
                "are done again if they are missing",
                stacklevel=1,
            )


def _parsed(line: bytes) -> dict[str, Any]:
    checksum, _, content = line.rstrip(b"\r\n").partition(b" ")
    if int(checksum, 16) != zlib.crc32(content):
        raise ValueError("wrong checksum")
    return {name: tuple(v) if isinstance(v, list) else v for name, v in json.loads(content).items()}


@contextlib.contextmanager
def opened_results(
    folder: Path,
    force: bool,
    design: Mapping[str, Any],
    contents: Mapping[str, str],
    variables: Callable[[], Mapping[str, str]],
    code: str,
    columns: Sequence[str],
) -> Iterator[Results]:
    """Hold a sweep's folder. `design` is all that its runs have in common.

    `contents` has a digest for each varied name that stands for more, and `code` that of the model.
    `variables` digests what the behaviours read outside themselves, which their runs may change.
    """
    repeated = os.path.isfile(stored_file(folder, SWEEP_MANIFEST))  # noqa: PTH113 (never raises)
    before = variables()
    with claimed(folder, force or repeated):
        sweep_up(folder)
        if repeated and not force:
            stored = _read_manifest(folder)
            _check_design(folder, stored, design, contents)
            _warn_of_other_code(folder, stored, code)
            known = checked_variables(folder, stored.get("variables", {}), before)
            _extend_manifest(folder, contents={**stored["contents"], **contents}, variables=known)
        else:
            begun: dict[str, Any] = {"package_version": version("banking-abm"), "code": code}
            known = checked_variables(folder, {}, before)
            begun |= {"variables": known} if known else {}
            with staged(folder, True, keep=False) as stage:
                (stage / _JOURNAL).touch()
                _write_manifest(stage / SWEEP_MANIFEST, {**begun, **design, "contents": contents})
        results = Results(folder, design["varied"], columns)
        results.begin_table()
        try:
            yield results
        finally:
            with contextlib.suppress(AbmError):  # the rows matter more, and they are stored
                _extend_manifest(folder, variables=after_running(known, before, variables()))


def _extend_manifest(folder: Path, **entries: Mapping[str, Any]) -> None:
    stored = _read_manifest(folder)
    if new := {key: value for key, value in entries.items() if value != stored.get(key, {})}:
        with staged_file(folder / SWEEP_MANIFEST, force=True, keep=False) as file:
            _write_manifest(file, stored | new)


def _write_manifest(file: Path, entries: Mapping[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **entries}, indent=2)
    file.write_bytes(text.encode() + b"\n")


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        stored = dict(json.loads((folder / SWEEP_MANIFEST).read_bytes()))
        newer = (written := stored.pop("format_version")) > FORMAT_VERSION
        stored["contents"] = dict(stored.get("contents", {}))
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder / SWEEP_MANIFEST} is cut short or unreadable; copy it again, or start "
            "afresh with --force"
        ) from None
    if newer:
        raise InputError(
            f"the sweep {folder} has format {written} and this version reads up "
            f"to {FORMAT_VERSION}, so upgrade banking-abm"
        )
    return stored


def _check_design(
    folder: Path, stored: Mapping[str, Any], design: Mapping[str, Any], contents: Mapping[str, str]
) -> None:
    other = [n for n, v in json.loads(json.dumps(design)).items() if stored.get(n) != v]
    other = [{"varied": "varied names"}.get(name, name) for name in other]
    if other := other or [n for n, v in contents.items() if stored["contents"].get(n, v) != v]:
        raise InputError(
            f"the sweep in {folder} differs from this one in its {' and '.join(other)}; choose "
            "another folder, or replace it with --force"
        )


def _warn_of_other_code(folder: Path, stored: Mapping[str, Any], code: str) -> None:
    if stored.get("package_version") != version("banking-abm") or stored.get("code") != code:
        warnings.warn(
            f"the sweep in {folder} was begun by other code, of version "
            f"{stored.get('package_version')}; --force would run all of it with this code",
            stacklevel=1,
        )
