"""What a run comes to: moments of each aggregate, under names such as `mean_loans`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from abm.kernels.arrays import Floats

# Each takes a row for each aggregate.
_MOMENTS: dict[str, Callable[[Floats], Any]] = {
    "mean": lambda values: values.mean(axis=1),
    "sd": lambda values: values.std(axis=1),
    "min": lambda values: values.min(axis=1),
    "max": lambda values: values.max(axis=1),
    "last": lambda values: values[:, -1],
}


def moment_names(series: Iterable[str]) -> list[str]:
    """Return the name of every moment of some aggregates."""
    return [f"{moment}_{name}" for name in series for moment in _MOMENTS]


def moments(aggregates: pd.DataFrame) -> dict[str, float]:
    """Return every moment over all periods."""
    values = np.ascontiguousarray(aggregates.to_numpy(float).T)
    table = np.column_stack([moment(values) for moment in _MOMENTS.values()])
    return dict(zip(moment_names(aggregates.columns), table.ravel().tolist(), strict=True))
