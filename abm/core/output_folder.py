"""Write results so that a folder holds a whole set of files or none, whenever a process dies."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from abm.errors import InputError, RunError, one_line
from abm.interrupts import SCRATCH, made_folder, scratch_folder, uninterrupted

MANIFEST, STRESS_MANIFEST = "run.json", "stress.json"
SWEEP_MANIFEST, COMPARISON_MANIFEST = "sweep.json", "comparison.json"
MANIFESTS = (MANIFEST, STRESS_MANIFEST, SWEEP_MANIFEST, COMPARISON_MANIFEST)

# A whole set of new files takes this name in one rename, and then moves in file by file.
_ARRIVING = ".arriving"
_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".dta", ".pq", ".yaml", ".yml")


def stored_file(folder: Path, name: str) -> Path:
    """Return where the newest version of a file is, even if its writer died while moving it."""
    return arriving if (arriving := folder / _ARRIVING / name).exists() else folder / name


def check_output(folder: Path, force: bool) -> None:
    """Refuse, before any long work, a folder that is in use or cannot be written."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder; choose another output folder")
        held = folder.iterdir() if nearest is folder and not force else ()
        if any(not each.name.startswith(SCRATCH) for each in held):
            resume = ", or `abm resume` to go on with it" * stored_file(folder, MANIFEST).exists()
            raise InputError(
                f"the folder {folder} already holds files; choose another, or use --force to "
                f"replace the run in it{resume}"
            )
        tempfile.TemporaryFile(dir=nearest).close()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"cannot write to {folder} ({one_line(error)}); choose another output folder"
        ) from None


@contextlib.contextmanager
def claimed(folder: Path, force: bool) -> Iterator[None]:
    """Hold a folder through long work, against any other process that would write there."""
    check_output(folder, force)
    with storing(folder):
        made = contextlib.ExitStack()
        made.enter_context(made_folder(folder))
    with made, _locked(folder):
        yield


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if os.name != "posix":
        yield
        return
    import fcntl

    # The system drops this lock when its process dies, and it leaves no file behind.
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another process is writing to {folder}; wait for it, or choose another folder"
            ) from None
        except OSError:
            pass  # some network file systems lock no folders
        yield
    finally:
        os.close(handle)


@contextlib.contextmanager
def storing(place: Path) -> Iterator[None]:
    """Turn a failure to write into a sentence."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"could not store the run in {place} ({one_line(error)}); free some space or "
            "choose another output folder"
        ) from None


@contextlib.contextmanager
def staged(folder: Path, force: bool, optional: tuple[str, ...]) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` if the block ends well.

    Other files in `folder` are left alone, and so is an earlier run if anything fails. An
    earlier run's `optional` files go with it.
    """
    check_output(folder, force)
    existed = folder.exists()
    with storing(folder), scratch_folder(folder if existed else folder.absolute().parent) as stage:
        yield stage
        for file in stage.iterdir():
            if (folder / file.name).is_dir():
                raise InputError(f"{folder / file.name} is a folder; move it out of the way")
            _flush(file)
        if not existed:
            stage.rename(folder)
            return
        with uninterrupted():
            _move_in(folder)
            earlier = any((folder / name).exists() for name in MANIFESTS)
            for name in optional if earlier else ():
                (folder / name).unlink(missing_ok=True)
            stage.rename(folder / _ARRIVING)
            _move_in(folder)


def _move_in(folder: Path) -> None:
    if not (arriving := folder / _ARRIVING).is_dir():
        return
    files = sorted(arriving.iterdir(), key=lambda file: file.name in MANIFESTS)
    # Without its manifest a folder is no run, so old and new files never pass for one.
    for name in MANIFESTS if files else ():
        (folder / name).unlink(missing_ok=True)
    for file in files:
        file.replace(folder / file.name)
    arriving.rmdir()


def sweep_up(folder: Path) -> None:
    """In a claimed folder, finish the move of a writer that died, and remove its scratch."""
    with storing(folder):
        _move_in(folder)
    for leftover in folder.glob(f"{SCRATCH}*"):
        shutil.rmtree(leftover, ignore_errors=True)


def file_in(out: str | os.PathLike[str], usual: str) -> Path:
    """Return `out` if it has the suffix of the usual name, or else that name in that folder."""
    path, suffix = Path(out), Path(usual).suffix
    if path.suffix.lower() in _OTHER_FORMATS and not path.is_dir():
        raise InputError(f"only a {suffix} file can be written; name it {path.with_suffix(suffix)}")
    return path if path.suffix.lower() == suffix else path / usual


def check_output_file(file: Path, force: bool) -> None:
    """Refuse, before any long work, a file that exists or cannot be written."""
    check_output(file.parent, force=True)
    if file.is_dir():
        raise InputError(f"{file} is a folder; choose another output file")
    if file.exists() and not force:
        raise InputError(f"{file} exists; choose another name, or use --force to replace it")


@contextlib.contextmanager
def staged_file(file: Path, force: bool) -> Iterator[Path]:
    """Yield a scratch path, which becomes `file` if the block ends well."""
    check_output_file(file, force)
    with storing(file), scratch_folder(file.parent) as stage:
        yield stage / file.name
        _flush(stage / file.name)
        (stage / file.name).replace(file)


def _flush(file: Path) -> None:
    with file.open("r+b") as written:
        os.fsync(written.fileno())
