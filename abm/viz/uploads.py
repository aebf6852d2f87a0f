"""Read a file that a browser sent. It is only ever a table: never code, and never a path."""

import base64
import os
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from abm.core.plan import find_scenario
from abm.errors import InputError
from abm.files.readings import Reading, recording
from abm.files.text_files import LARGEST_FILE
from abm.viz.forms import UPLOADED, Setup
from abm.viz.worker import reason

LARGEST_UPLOAD = LARGEST_FILE
_WITH_BANKS = "national"
_LONGEST_NAME = 80


class Upload(NamedTuple):
    """How a file was read, and the forms with it in them; or else the `fault` that refused it."""

    setup: Setup | None
    readings: list[Reading]
    cautions: list[str]
    fault: str = ""


def with_banks(setup: Setup, file: Path) -> Setup:
    """Return the forms with a table of banks, in the economy that takes one."""
    if setup.scenario.economy != _WITH_BANKS:
        setup = Setup.of(find_scenario(_WITH_BANKS))
    kind = setup.declaration.parameters
    banks = kind.with_tables_read({"banks": file})["banks"]
    banks["read"] = _without_folder(banks.get("read", ""), file.parent)
    kind().changed({**setup.parameters, "banks": banks})
    return replace(setup, uploaded_banks=banks)


def with_shocks(setup: Setup, file: Path) -> Setup:
    """Return the forms with a shock history."""
    history = setup.declaration.shocks.history(file, period=setup.declaration.period)
    return replace(setup, shocks=UPLOADED, uploaded_shocks=history.values)


def read_upload(sent: object, setup: Setup, take: Callable[[Setup, Path], Setup]) -> Upload:
    """Read what was sent, from a folder of our own that is then removed."""
    with (
        tempfile.TemporaryDirectory(prefix="abm-upload-") as temporary,
        warnings.catch_warnings(record=True) as caught,
        recording() as readings,
    ):
        warnings.simplefilter("always")
        folder = Path(temporary)
        try:
            taken = take(setup, _written(sent, folder))
        except Exception as error:
            fault = _without_folder(reason(error), folder)
            fault += ". Mend the file, or give it to `abm serve` with that flag" * (" --" in fault)
            return Upload(None, [], [], fault)
    shown = [
        replace(each, name=_without_folder(each.name, folder)) for each in readings if each.summary
    ]
    cautions = dict.fromkeys(_without_folder(str(each.message), folder) for each in caught)
    return Upload(taken, shown, list(cautions))


def _written(sent: object, folder: Path) -> Path:
    too_large = f"the file is over the page's limit of {LARGEST_UPLOAD // 10**6} MB"
    match sent:
        case {"name": str(), "content": None}:
            raise InputError(too_large)
        case {"name": str(name), "content": str(encoded)}:
            content = base64.b64decode(encoded, validate=True)
        case _:
            raise InputError("no file was sent")
    if len(content) > LARGEST_UPLOAD:
        raise InputError(too_large)
    file = folder / _plain_name(name)
    file.write_bytes(content)
    return file


def _plain_name(name: str) -> str:
    """Return a name that is in no other folder, and that Windows does not take for a device."""
    plain = re.sub(r"[^\w. -]", "_", name[-_LONGEST_NAME:], flags=re.ASCII).strip(". ")
    is_device = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", plain)
    return "_" * bool(is_device) + plain or "upload"


def _without_folder(words: str, folder: Path) -> str:
    return words.replace(f"{folder}{os.sep}", "")
