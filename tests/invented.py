"""Invented tables of banks, and draws of the national economy's parameters."""

import numpy as np
import pandas as pd

import abm
from abm.scenarios.national.parameters import NationalParameters

# Two calm years, a slump of three, a run on every bank, and a year after it
ORDEAL = (
    *["none"] * 9,
    *(f"demand={-0.025 * quarter:.3f} bond_yield=0.01" for quarter in range(1, 13)),
    "run[all]=0.3",
    *["none"] * 4,
)


def random_banks(count, seed=0, dispersion=1.5):
    """Return banks of lognormal size, with ratios in the range of real ones."""
    draw = np.random.default_rng(seed)
    total = 1000.0 * draw.lognormal(0.0, dispersion, count)
    weighted = total * draw.uniform(0.25, 0.7, count)
    return pd.DataFrame(
        {
            "bank": [f"Bank {number}" for number in range(count)],
            "total_assets": total,
            "equity": weighted * draw.uniform(0.1, 0.2, count),
            "risk_weighted_assets": weighted,
            "interbank_assets": total * draw.uniform(0.02, 0.15, count),
            "interbank_liabilities": total * draw.uniform(0.02, 0.15, count),
        }
    )


def random_parameters(seed):
    """Draw every parameter over its range. For one seed in four, each is at an end."""
    draw = np.random.default_rng(seed)
    values = {}
    for name, declared in NationalParameters.declared().items():
        share = draw.integers(2) if seed % 4 == 3 else draw.random()
        if declared.choices or isinstance(declared.default, bool):
            values[name] = (declared.choices or (False, True))[round(share)]
        else:
            values[name] = type(declared.default)(
                declared.low + share * (declared.high - declared.low)
            )
            values[name] = min(values[name], declared.high)
    values["default_rate"] *= values["default_rate"] >= 0.003
    return values


def through_the_ordeal(seed, agents=10_000):
    """Return an economy with random banks and parameters, after `ORDEAL`."""
    banks = random_banks(1 + seed * 37 % 60, seed)
    drawn = random_parameters(seed)
    economy = abm.load("national", banks=banks, agents=agents, seed=seed, shocks=ORDEAL, **drawn)
    economy.run(len(ORDEAL))
    return economy
