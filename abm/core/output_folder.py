"""Write a run's files so that a folder holds a whole run or none."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from abm.errors import InputError, RunError, one_line
from abm.interrupts import scratch_folder, uninterrupted

MANIFEST, STRESS_MANIFEST = "run.json", "stress.json"
_MANIFESTS = (MANIFEST, STRESS_MANIFEST)


def check_output(folder: Path, force: bool) -> None:
    """Refuse, before any long work, a folder that is in use or cannot be written."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder; choose another output folder")
        if nearest is folder and not force and any(folder.iterdir()):
            raise InputError(
                f"the folder {folder} already holds files; choose another, or use --force to "
                "replace the run in it"
            )
        tempfile.TemporaryFile(dir=nearest).close()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"cannot write to {folder} ({one_line(error)}); choose another output folder"
        ) from None


@contextlib.contextmanager
def staged(folder: Path, force: bool, optional: tuple[str, ...]) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` if the block ends well.

    Other files in `folder` are left alone, and so is an earlier run if anything fails. An
    earlier run's `optional` files go with it.
    """
    check_output(folder, force)
    existed = folder.exists()
    try:
        with scratch_folder(folder if existed else folder.absolute().parent) as stage:
            yield stage
            _move(stage, folder, existed, optional)
    except OSError as error:
        raise RunError(
            f"could not store the run in {folder} ({one_line(error)}); free some space or "
            "choose another output folder"
        ) from None


def _move(stage: Path, folder: Path, existed: bool, optional: tuple[str, ...]) -> None:
    files = sorted(stage.iterdir(), key=lambda file: file.name in _MANIFESTS)
    for file in files:
        if (folder / file.name).is_dir():
            raise InputError(f"{folder / file.name} is a folder; move it out of the way")
        with file.open("r+b") as written:
            os.fsync(written.fileno())
    if not existed:
        stage.rename(folder)
        return
    with uninterrupted():
        # Without its manifest a folder is no run, so old and new files never pass for one.
        earlier = [name for name in _MANIFESTS if (folder / name).exists()]
        for name in (*earlier, *optional) if earlier else ():
            (folder / name).unlink(missing_ok=True)
        for file in files:
            file.replace(folder / file.name)
