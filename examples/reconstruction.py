"""Score each way of reconstructing a network by the failures that it predicts.

A supervisor often knows only each bank's totals. Here the true network is known too. In each of
some years, each of the largest merchant banks is struck in turn.
"""

import pandas as pd

import abm

YEARS, STRUCK, LOSS = (10, 20, 30), 5, 0.25
RULE = {"method": "rogers-veraart", "seniority": "external-first", "alpha": 0.88, "beta": 0.88}
RULE |= {"fire_sale_impact": 0.15}


def scores(economy: abm.Economy) -> pd.DataFrame:
    """Count the knock-on failures that each method finds, misses and invents."""
    rows = []
    for year in YEARS:
        banks, exposures = abm.stress_tables(economy, year)
        for struck in banks[:STRUCK].itertuples():
            losses = {struck.bank: LOSS * struck.total_assets}
            true = set(abm.stress(banks, exposures, losses, **RULE).defaulted)
            for method in ("max-entropy", "min-density", "ensemble"):
                draws = {"draws": 20} if method == "ensemble" else {}
                guess = set(
                    abm.stress(banks, None, losses, reconstruct=method, **RULE | draws).defaulted
                )
                rows.append((method, len(true & guess) - 1, len(true - guess), len(guess - true)))
    return (
        pd.DataFrame(rows, columns=["method", "found", "missed", "invented"])
        .groupby("method")
        .sum()
    )


if __name__ == "__main__":
    world = abm.load("banking-system:basel1", shocks="none")
    world.run(max(YEARS) + 1)
    print(scores(world))
