"""Compare this code's results with another commit's, bit for bit, on this machine.

    python tests/held/same_bits.py [REVISION [ECONOMY...]]

Solves differ in their last bits between machines, so CI cannot do this with stored values.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from cases import ECONOMIES, corrected, without_new_events

RELEASED = "b127b2cc4fbbbf1efc8b124cd1ae360e2dd56fc0"
ROOT = Path(__file__).parents[2]


def store_results(code, folder, economies):
    """Run every case with the code in one folder, and store its arrays in another."""
    folder.mkdir()
    command = [sys.executable, Path(__file__).with_name("cases.py"), folder, *economies]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(code)}, cwd=folder, check=True)


def differences(before, after):
    """Return the names of the arrays that are not the same in two stored cases."""
    with np.load(before) as old, np.load(after) as new:
        missing = set(old) ^ set(new)
        shared = sorted(set(old) & set(new))
        return sorted(missing) + [name for name in shared if not _same(old[name], new[name])]


def _same(old, new):
    if old.dtype.kind == "U":
        return without_new_events(old) == without_new_events(new)
    return (old.dtype, old.shape, old.tobytes()) == (new.dtype, new.shape, new.tobytes())


def report(before, after, excuse_corrections):
    """Print a line for each case in two folders, and return how many differ without a reason."""
    faults = 0
    for file in sorted(after.glob("*.npz")):
        changed = differences(before / file.name, file)
        reason = corrected(*file.stem.split(".")) if excuse_corrections else ""
        if not changed:
            print(f"{file.stem}: the same bits")
        elif reason:
            print(f"{file.stem}: corrected, since {reason}")
        else:
            faults += 1
            print(f"{file.stem}: {len(changed)} arrays DIFFER, among them {', '.join(changed[:4])}")
    return faults


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def main(revision=RELEASED, *economies):
    commit = git("rev-parse", f"{revision}^{{commit}}").decode().strip()
    archive = git("archive", commit)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(scratch / "code", filter="data")
        store_results(scratch / "code", scratch / "before", economies or ECONOMIES)
        store_results(ROOT, scratch / "after", economies or ECONOMIES)
        return bool(report(scratch / "before", scratch / "after", commit == RELEASED))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
