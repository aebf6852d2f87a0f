"""The held values: one number for each array of each case, in a table for each economy.

In `tests/`, `python -m held.values FOLDER` writes the tables from what `cases.py` stored there.
It also writes banking-system's solved rules to `rules/`.
Do that only for a result that was wrong and has been corrected.
"""

import re
import sys
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from held.cases import CASES, ECONOMIES, without_new_events

FOLDER = Path(__file__).with_name("values")
# A rounding error can set these off, so only their amounts are held here.
_ROUNDING_EVENTS = {"banking-system": ("sold ", "paid ")}


def summary(array, economy):
    """Return a number that moves when any entry or their order does, and the size of its terms."""
    if array.dtype.kind == "U":
        texts = without_new_events(array, _ROUNDING_EVENTS.get(economy, ()))
        words = re.sub(r"-?[\d.,]*\d(e[-+]\d+)?", "#", repr(texts))
        return float(zlib.crc32(words.encode())), 0.0
    values = np.nan_to_num(array.ravel().astype(float), nan=3.0, posinf=2.0, neginf=-2.0)
    terms = values * (1.0 + np.arange(values.size) % 7 / 7.0)
    return float(terms.sum()), float(np.abs(terms).sum())


def is_held(name):
    """A solver's residuals are rounding errors, which no two machines share."""
    return "residual" not in name


def read(economy):
    return pd.read_csv(FOLDER / f"{economy}.csv", index_col="array")


def write(economy, stored):
    table = {}
    for case in CASES:
        with np.load(stored / f"{economy}.{case}.npz") as arrays:
            table[case] = {
                name: summary(arrays[name], economy)[0] for name in arrays if is_held(name)
            }
    pd.DataFrame(table).to_csv(FOLDER / f"{economy}.csv", index_label="array", float_format="%.12g")


def write_rules(stored):
    for name, case in {"opening": "optimal", "variant": "variant"}.items():
        with np.load(stored / f"banking-system.{case}.npz") as arrays:
            opening = [key for key in arrays if key.startswith("rules/0/")]
            rules = {key.removeprefix("rules/0/"): arrays[key] for key in opening}
        np.savez_compressed(FOLDER.with_name("rules") / f"banking-system.{name}.npz", **rules)


if __name__ == "__main__":
    for economy in sys.argv[2:] or ECONOMIES:
        write(economy, Path(sys.argv[1]))
        if economy == "banking-system":
            write_rules(Path(sys.argv[1]))
