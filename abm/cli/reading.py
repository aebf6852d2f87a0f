"""The flag `--read`, which says how to read the file that is named just before it."""

import argparse
from collections.abc import Collection, Sequence
from typing import Any

from abm.errors import InputError
from abm.files.source import OPTIONS, as_source

READ_HELP = (
    "how to read the file named just before it, as in where.GEO=France or form=growth; can be "
    f"repeated. The names are {', '.join(OPTIONS)}"
)


class TableFile(argparse.Action):
    """Store the name of a table's file, and remember that it is the latest one named."""

    def __call__(
        self, _: argparse.ArgumentParser, options: argparse.Namespace, file: Any, *__: Any
    ) -> None:
        earlier = getattr(options, self.dest)
        setattr(options, self.dest, [*earlier, file] if isinstance(earlier, list) else file)
        if file:
            options.latest_table = self.dest


def with_files_flagged(arguments: Sequence[str], flag: str, bare: Collection[str]) -> list[str]:
    """Put a flag before each file, so that files and flags can alternate. `bare` take no value."""
    flagged = []
    is_value = False
    for argument in arguments:
        is_flag = argument.startswith("-") and not is_value
        flagged.append(argument if is_flag or is_value else f"{flag}={argument}")
        is_value = is_flag and "=" not in argument and argument not in bare
    return flagged


class Read(argparse.Action):
    """Add an option to the latest table, which so becomes a `Source`."""

    def __call__(
        self, _: argparse.ArgumentParser, options: argparse.Namespace, setting: Any, *__: Any
    ) -> None:
        name, value = setting
        if not (latest := getattr(options, "latest_table", None)):
            raise InputError(
                f"--read {name} follows no table's file; put it just after the file that it is "
                "about, or in a scenario file write it beside the file's name"
            )
        given = getattr(options, latest)
        if isinstance(given, list):
            given[-1] = as_source(given[-1]).with_option(name, value)
        else:
            setattr(options, latest, as_source(given).with_option(name, value))
