"""Equations that turn a macro scenario into loss rates, fitted to past losses.

For each asset, `y(t) = constant + persistence * y(t-1) + sum of slope * term(t)`, where y is the
loss rate in percent a year.
"""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.files.periods import Period
from abm.kernels.arrays import Flags, Floats

_COLLINEAR = 1e-10
_SPARE_OBSERVATIONS = 2


class Timeline(NamedTuple):
    """The periods from `origin` on. The last `periods` of its `length` are projected.

    Fitting may use the first `fitted` of them.
    """

    origin: Period
    length: int
    periods: int
    fitted: int

    @property
    def start(self) -> int:
        """The place of the first projected period."""
        return self.length - self.periods


@dataclass(frozen=True)
class Satellite:
    """One asset's equation. Rates are fractions per period, and `observed` spans the timeline."""

    asset: str
    constant: float
    persistence: float
    slopes: dict[str, float]
    observations: int
    r_squared: float | None
    timeline: Timeline
    observed: Floats
    last_observed: float
    loss_rates: Floats
    backtest: bool

    @property
    def actual(self) -> Floats:
        """The rates that came true in the projected periods, or NaN."""
        return self.observed[self.timeline.start :]

    @property
    def rmse(self) -> float:
        """The root mean square of the equation's errors in a backtest."""
        return _root_mean_square(self.loss_rates - self.actual)

    @property
    def rmse_no_change(self) -> float:
        """The same for repeating the last rate observed."""
        return _root_mean_square(self.last_observed - self.actual)

    def to_dict(self) -> dict[str, object]:
        """Return the equation, its rates and, in a backtest, its errors."""
        figures: dict[str, object] = {
            "constant": self.constant,
            "persistence": self.persistence,
            "drivers": self.slopes,
            "observations": self.observations,
            "r_squared": self.r_squared,
            "loss_rates": self.loss_rates.tolist(),
            "cumulative": float(self.loss_rates.sum()),
        }
        if self.backtest:
            figures["actual"] = float(self.actual.sum())
            figures["rmse"] = self.rmse
            figures["rmse_no_change"] = self.rmse_no_change
        return figures


def fit_satellite(
    asset: str, history: Floats, terms: list[tuple[str, Floats]], timeline: Timeline, backtest: bool
) -> Satellite:
    """Fit an asset's equation by least squares, and run it through the projected periods.

    `history`, in percent a year, and the values of each of the `terms` span the timeline.
    """
    known = np.where(np.arange(timeline.length) < timeline.start, history, np.nan)
    lagged = np.concatenate([[np.nan], known[:-1]])
    design = np.column_stack([np.ones(known.size), lagged, *(values for _, values in terms)])
    used = np.isfinite(known) & np.isfinite(design).all(axis=1)
    used[timeline.fitted :] = False
    texts = [text for text, _ in terms]
    coefficients = _least_squares(asset, texts, design[used], known[used])
    last = int(np.flatnonzero(np.isfinite(known))[-1])
    _check_terms(asset, terms, used, last, timeline)
    if coefficients[1] >= 1.0:
        _warn(
            f"the loss rate of {asset} has a persistence of {coefficients[1]:.3g}, so never fades"
        )
    whole = 100.0 * timeline.origin.per_year
    path = [float(known[last])]
    for row in design[last + 1 :]:
        driven = coefficients[0] + coefficients[2:] @ row[2:]
        path.append(min(max(float(driven + coefficients[1] * path[-1]), 0.0), whole))
    if whole in path[1:]:
        _warn(f"the equation for {asset} loses more than everything in a period; that is capped")
    spread = float(np.var(known[used]))
    unexplained = float(np.var(known[used] - design[used] @ coefficients))
    return Satellite(
        asset=asset,
        constant=float(coefficients[0]),
        persistence=float(coefficients[1]),
        slopes=dict(zip(texts, coefficients[2:].tolist(), strict=True)),
        observations=int(used.sum()),
        r_squared=1.0 - unexplained / spread if spread else None,
        timeline=timeline,
        observed=history / whole,
        last_observed=path[0] / whole,
        loss_rates=np.array(path[-timeline.periods :]) / whole,
        backtest=backtest,
    )


def _least_squares(asset: str, texts: list[str], design: Floats, rates: Floats) -> Floats:
    needed = design.shape[1] + _SPARE_OBSERVATIONS
    if rates.size < needed:
        raise InputError(
            f"the equation for {asset} has {rates.size} observations with every value, and needs "
            f"{needed}; give a longer history or fewer drivers, or fit to a later period"
        )
    lengths = np.linalg.norm(design, axis=0)
    scales = np.where(lengths > 0.0, lengths, 1.0)  # so that no variable's unit matters
    solution, _, rank, _ = np.linalg.lstsq(design / scales, rates, rcond=_COLLINEAR)
    if rank < design.shape[1]:
        raise InputError(
            f"the equation for {asset} cannot be fitted: over the fitted periods, its constant, "
            f"its last rate and {', '.join(texts)} are collinear; drop or change a driver"
        )
    return np.asarray(solution / scales)


def _check_terms(
    asset: str, terms: list[tuple[str, Floats]], used: Flags, last: int, timeline: Timeline
) -> None:
    """Every term must be known from the `last` observation on, and should be of a size seen."""
    origin = timeline.origin
    for text, values in terms:
        if (missing := np.flatnonzero(~np.isfinite(values[last + 1 :])) + last + 1).size:
            raise InputError(
                f"the driver {text} of {asset} is missing in {origin.after(int(missing[0]))}; give "
                "its variable, in --macro or --scenario, for that period and the year before it"
            )
    if last + 1 < timeline.start:
        _warn(
            f"the history of {asset} ends in {origin.after(last)}, so its equation bridges the "
            f"{timeline.start - last - 1} periods until {origin.after(timeline.start)}"
        )
    for text, values in terms:
        low = values[used].min()
        high = values[used].max()
        beyond = np.maximum(low - values, values - high)[timeline.start :]
        if beyond.max() > _COLLINEAR * (high - low):
            worst = timeline.start + int(np.argmax(beyond))
            _warn(
                f"the driver {text} of {asset} is {values[worst]:.4g} in {origin.after(worst)}, "
                f"outside the fitted range of {low:.4g} to {high:.4g}"
            )


def _root_mean_square(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _warn(sentence: str) -> None:
    warnings.warn(sentence, stacklevel=1)
