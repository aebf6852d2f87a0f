"""Take up the flags that an error suggests, so that the problems behind it come to light."""

import os
import re
from dataclasses import dataclass, field, replace

from abm.errors import InputError
from abm.files.problems import RowError
from abm.files.source import Source, file_of, flag

_MOST_LINES = 5_000_000
_SETTING = r"""--(read|column|set|reconstruct) ("[^"]*"|'[^']*'|[^\s,;)]+(?:,\d[\d,-]*)?)"""
_RUN = re.compile(rf"{_SETTING}(?: {_SETTING})*")
_PLACEHOLDER = re.compile(r"HEADING|FACTOR|DATE|FILE|NAME|ITEM|blanks=")


@dataclass
class Settings:
    """A job's files by role, and its other flags. `added` holds those that were taken up."""

    files: dict[str, Source]
    columns: dict[str, str]
    options: dict[str, str]
    reconstruct: str | None = None
    added: list[tuple[str, str]] = field(default_factory=list)

    def role_in(self, error: Exception) -> str | None:
        """Return the role of the file that an error names first."""
        for spelt in (str, os.path.basename):
            names = {role: re.escape(spelt(str(file_of(s)))) for role, s in self.files.items()}
            places = {
                role: found.start()
                for role, name in names.items()
                if (found := re.search(rf"(?<![\w.-]){name}(?![\w-])", str(error)))
            }
            if places:
                return min(places, key=places.__getitem__)
        return None

    def take_up(self, error: InputError) -> str:
        """Apply the first flags that an error spells out, or else skip its rows. Return them."""
        role = self.role_in(error) or ""
        for run in _RUN.finditer(str(error)):
            if not _PLACEHOLDER.search(run[0]):
                settings = [
                    (kind, text.strip("\"'")) for kind, text in re.findall(_SETTING, run[0])
                ]
                if all(self._apply(kind, text, role) for kind, text in settings):
                    return run[0]
        if isinstance(error, RowError) and len(error.lines) and role not in ("", "shocks"):
            source = self.files[role]
            every = [
                *error.lines,
                *(line for lines in source.skipped for line in lines[:_MOST_LINES]),
            ]
            self.files[role] = replace(source, skip=_as_ranges(sorted(every)))
            self.added.append((role, flag("skip", _as_ranges(sorted(error.lines)))))
            return self.added[-1][1]
        return ""

    def _apply(self, kind: str, text: str, role: str) -> bool:
        name, _, value = text.partition("=")
        words = flag(name, value, kind)
        if (role, words) in self.added:
            return True
        if kind == "read":
            try:
                self.files[role] = self.files[role].with_option(name, value)
            except (InputError, KeyError):
                return False
        elif kind == "reconstruct":
            self.reconstruct = text
        else:
            (self.columns if kind == "column" else self.options)[name] = value
        self.added.append((role, words))
        return True

    def copy(self, files: dict[str, Source]) -> "Settings":
        """Return the same flags for other files."""
        return Settings(files, dict(self.columns), dict(self.options), self.reconstruct)


def _as_ranges(lines: list[int]) -> str:
    """Write 2, 7, 8, 9 as 2,7-9."""
    spans: list[list[int]] = []
    for line in lines:
        if spans and line <= spans[-1][1] + 1:
            spans[-1][1] = line
        else:
            spans.append([line, line])
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in spans)
