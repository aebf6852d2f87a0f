"""Statistics of the continuum on the long simulation from which forecasts are learned."""

from collections.abc import Mapping

import numpy as np

from abm.kernels.arrays import Floats
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.shocks import SIGNS
from abm.scenarios.maturity.solver.dynamics import forecasting

_NO_MOVEMENT = 1e-8


def correlation(first: Floats, second: Floats) -> float:
    """Return the correlation, or 0 if a series moves only by rounding."""
    if min(first.std(), second.std()) < _NO_MOVEMENT:
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])


def moments(
    parameters: MaturityParameters, forecast: Floats, series: Mapping[str, Floats]
) -> dict[str, float]:
    """Return the forecast rule, its accuracy, and the moments after the burn-in."""
    accuracy = forecasting(parameters).accuracy(forecast, series["gap"][:, None])
    signs = SIGNS[parameters.learning_path[parameters.learning_burn_in :]]
    kept = {name: values[parameters.learning_burn_in :] for name, values in series.items()}
    gap = kept["gap"]
    defaults = kept["default_rate"]
    endogenous = kept["endogenous_productivity"]
    found = {
        "forecast_shock": forecast[0, 0],
        "forecast_gap": forecast[1, 0],
        "forecast_r2": accuracy.r2[0],
        "forecast_centred_r2": accuracy.centred_r2[0],
        "largest_many_step_error": accuracy.largest_many_step_error[0],
        "mean_many_step_error": accuracy.mean_many_step_error[0],
        "mean_gap": gap.mean(),
        "mean_abs_gap": np.abs(gap).mean(),
        "largest_abs_gap": np.abs(gap).max(),
        "mean_deposit_rate": kept["deposit_rate"].mean(),
        "mean_default_rate": defaults.mean(),
        "high_minus_low_default_rate": defaults[signs > 0].mean() - defaults[signs < 0].mean(),
        "sd_output": kept["output"].std(),
        "sd_endogenous_productivity": endogenous.std(),
        "corr_shock_next_endogenous_productivity": correlation(signs[:-1], endogenous[1:]),
        "mean_bank_profit": kept["bank_profit"].mean(),
        "sd_bank_profit": kept["bank_profit"].std(),
    }
    return {name: float(value) for name, value in found.items()}
