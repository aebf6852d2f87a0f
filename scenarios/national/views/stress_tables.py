"""One quarter's banks, and the quarters around it, as the tables of a full stress test."""

import numpy as np
import pandas as pd

from abm.files.periods import Period
from abm.kernels.arrays import Floats, shares
from abm.scenarios.national.institutions import BANKS
from abm.scenarios.national.institutions.sector import Sector

QUARTERS_AHEAD = 12
QUARTER_ZERO = Period(4 * 2000, 4)  # the economy has no dates, and a stress test needs some

_QUARTERS_BEHIND = 1_000

Held = dict[str, Floats]


def stress_tables(economy: Sector, period: int) -> dict[str, pd.DataFrame]:
    """Return the banks as a quarter left them, and the losses and income of the next three years.

    Quarters that have not yet been lived are lived in a fork, under the shocks to come.
    """
    last = period + QUARTERS_AHEAD
    if last >= economy.period:
        economy = economy.fork()
        economy.warns = False
        economy.run(last + 1 - economy.period)
    names = list(economy.all_banks.names)
    records = economy.current_state().records[BANKS.account]
    quarters = {at: records.row(at) for at in range(period, last + 1)}
    now = quarters[period]
    ahead = range(period + 1, last + 1)
    economy_wide = _economy_wide(economy)
    past = economy_wide[max(period + 1 - _QUARTERS_BEHIND, 0) : period + 1]
    variables = ["period", "output", "unemployment", "policy_rate"]

    def by_quarter(frames: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(frames, ignore_index=True)

    def rows(at: int, columns: dict[str, Floats | str]) -> pd.DataFrame:
        return pd.DataFrame({"bank": names, "period": str(QUARTER_ZERO.after(at))} | columns)

    return {
        "banks": pd.DataFrame({"bank": names} | _sheets(now)),
        "holdings": pd.DataFrame(
            {"bank": names, "loans": now["loans"], "securities": now["securities"]}
        ),
        "assets": _assets(economy),
        "loss_rates": by_quarter(
            [
                rows(
                    at, {"asset": "loans", "loss_rate": _loss_rate(quarters[at], quarters[at - 1])}
                )
                for at in ahead
            ]
        ),
        "income": by_quarter([rows(at, {**_flows(quarters[at])}) for at in ahead]),
        "history": past[["period", "loans"]].reset_index(drop=True),
        "macro": past[variables].reset_index(drop=True),
        "scenario": economy_wide[period + 1 : last + 1][variables].reset_index(drop=True),
    }


def _sheets(held: Held) -> Held:
    """An overdraft at the central bank is a debt, and no negative asset."""
    flows = _flows(held)
    return {
        "total_assets": held["assets"] + np.maximum(-held["reserves"], 0.0),
        "equity": held["equity"],
        "risk_weighted_assets": held["risk_weighted_assets"],
        "cash": np.maximum(held["reserves"], 0.0),
        "loans": held["loans"],
        "securities": held["securities"],
        "uninsured_deposits": held["uninsured_deposits"],
        "insured_deposits": np.maximum(held["deposits"] - held["uninsured_deposits"], 0.0),
        "income": flows["income"],
        "dividends": flows["dividends"],
    }


def _flows(held: Held) -> Held:
    """Income is before losses on loans and on other banks, which the stress test works out."""
    losses = np.maximum(held["loan_losses"], 0.0) + held["interbank_losses"]
    return {
        "income": held["profit"] + losses + held["securities_losses"],
        "dividends": np.maximum(held["dividend"], 0.0),
        "other_comprehensive_income": 0.0 - held["securities_losses"],
    }


def _loss_rate(held: Held, before: Held) -> Floats:
    """Return a quarter's loan losses over the loans that it began with."""
    return np.clip(shares(held["loan_losses"], before["loans"]), 0.0, 1.0)


def _assets(economy: Sector) -> pd.DataFrame:
    """Securities have the economy's own price impact. Loans can be pledged, but not sold."""
    p = economy.parameters
    market = economy.opening_rules.sheets.securities.sum()
    depth = market / p.fire_sale_impact if market and p.fire_sale_impact else np.nan
    columns = {
        "asset": ["loans", "securities"],
        "valued_at": ["cost", "market"],
        "sale_order": [np.nan, 1.0],
        "depth": [np.nan, depth],
        "haircut": [p.loan_haircut, p.securities_haircut],
    }
    return pd.DataFrame(columns)


def _economy_wide(economy: Sector) -> pd.DataFrame:
    """Return a row for each quarter, in percent. Rates of loss and of interest are for a year."""
    lived = economy.aggregates
    columns = {
        "period": [str(QUARTER_ZERO.after(at)) for at in range(len(lived))],
        "loans": 400.0 * lived["loan_losses"],
        "output": 100.0 * lived["output"],
        "unemployment": 100.0 * lived["unemployment"],
        "policy_rate": 400.0 * lived["policy_rate"],
    }
    return pd.DataFrame(columns).reset_index(drop=True)
