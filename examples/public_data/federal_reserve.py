"""Make a stress test's tables from the Federal Reserve's published results.

Usage: python federal_reserve.py FOLDER public_results_DFAST_2026.csv "2026 Stress Test"

The results are rounded, and the balance sheets are worked back from them; see docs/public-data.md.
"""

import sys
from pathlib import Path

import pandas as pd

QUARTERS = 9
LOANS = {
    "loss_dom_first_mtg": "first_mortgages",
    "loss_dom_jr_lien_heloc": "junior_liens",
    "loss_comml_ind_loan": "commercial_and_industrial",
    "loss_dom_cre_loan": "commercial_real_estate",
    "loss_credit_card_loan": "credit_cards",
    "loss_other_consumer_loan": "other_consumer",
    "loss_other_loan": "other_loans",
}


def severely_adverse(file: str, exercise: str) -> pd.DataFrame:
    """Return a row for each bank in one exercise. The row with no `id_rssd` is their total."""
    results = pd.read_csv(file).dropna(subset="id_rssd")
    results = results[results["scenario_name"] == "Supervisory Severely Adverse"]
    if exercise not in (names := results["exercise_name"].unique()):
        sys.exit(f"{file} has no exercise {exercise}; choose from {', '.join(names)}")
    results = results[results["exercise_name"] == exercise]
    return results.set_index("disclosure_legal_name").rename_axis("bank")


def banks_of(results: pd.DataFrame) -> pd.DataFrame:
    """Income is a ninth of pre-tax income plus loan losses, and so is already stressed."""
    weighted = results["rwa_standardized_appr_actual_amt"].fillna(
        results["rwa_general_appr_actual_amt"]
    )
    tier_1 = weighted * results["tier1_capital_actual_rat"]
    income = results["income_pretax_net_amt"] + results["loss_total_loan_amt"]
    in_capital = results["aoci_incl_capital_end_amt"] - results["aoci_incl_capital_actual_amt"]
    columns = {
        "total_assets": tier_1 / results["tier1_leverage_actual_rat"],
        "equity": weighted * results["common_equity_tier1_actual_rat"] / 100.0,
        "risk_weighted_assets": weighted,
        "income": income / QUARTERS,
        "other_comprehensive_income": in_capital.fillna(0.0) / QUARTERS,
    }
    return pd.DataFrame(columns).add_suffix(" (USD bn)")


def by_loan(results: pd.DataFrame, suffix: str) -> pd.DataFrame:
    """Return the columns with some suffix, under the names of the classes of loans."""
    return pd.DataFrame({asset: results[f"{key}_{suffix}"] for key, asset in LOANS.items()})


def main(folder: str, file: str, exercise: str) -> None:
    """Write banks.csv, holdings.csv, and loss_rates.csv with each bank's rates spread evenly."""
    results = severely_adverse(file, exercise)
    rates = by_loan(results, "rate").fillna(0.0) / 100.0
    holdings = (by_loan(results, "amt") / rates).where(rates > 0.0, 0.0)
    first = pd.Period(results["dt_exercise_quarter"].iloc[0], "Q") + 1
    quarterly = (rates / QUARTERS).melt(
        var_name="asset", value_name="loss_rate", ignore_index=False
    )
    tables = {
        "banks": banks_of(results),
        "holdings": holdings,
        "loss_rates": pd.concat(quarterly.assign(period=first + at) for at in range(QUARTERS)),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(Path(folder, f"{name}.csv"))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
