"""Tell whether the variables that a behaviour reads are those that a sweep began with."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from abm.errors import InputError

# The digests that each variable has had. A setting has one; what the runs change has more.
Known = dict[str, list[str]]


def checked_variables(folder: Path, known: Known, now: Mapping[str, str]) -> Known:
    """Refuse an edited setting, and return what is known with any new names added."""
    other = [name for name, value in now.items() if value not in known.get(name, [value])]
    if edited := [name for name in other if len(known[name]) == 1]:
        raise InputError(
            f"the sweep in {folder} differs from this one in {' and '.join(edited)}; choose "
            "another folder, or replace it with --force"
        )
    if other:
        warnings.warn(
            f"the sweep in {folder} began with another value of {' and '.join(other)}, which its "
            "runs also change; if you edited it, --force runs all of the sweep again",
            stacklevel=1,
        )
    return {name: [value] for name, value in now.items()} | known


def after_running(known: Known, before: Mapping[str, str], after: Mapping[str, str]) -> Known:
    """Return what is known, with the values that the runs themselves left behind."""
    changed = {name: value for name, value in after.items() if before.get(name, value) != value}
    return known | {
        name: list(dict.fromkeys([*known[name], value])) for name, value in changed.items()
    }
