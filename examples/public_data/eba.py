"""Make a stress test's tables from the European Banking Authority's exposures and impairments.

Usage: python eba.py FOLDER EXPOSURES.csv [IMPAIRMENTS.csv]

The inputs are long tables by bank, country and class of exposure; see docs/public-data.md.
"""

import sys
from pathlib import Path

import pandas as pd

GOVERNMENTS = "Central banks and central governments"
CLASSES = {
    GOVERNMENTS: "government_loans",
    "Institutions": "institutions",
    "Corporates": "corporates",
    "Retail": "retail",
    "Equity": "equities",
    "Other non-credit obligation assets": "other_assets",
}
BOND_MARKETS = ["DE", "ES", "FR", "GB", "IT", "JP", "US"]


def read(file: str) -> pd.DataFrame:
    """Return a table's distinct rows. A control character in a name becomes a hyphen."""
    rows = pd.read_csv(file).drop_duplicates()
    return rows.assign(bank=rows["Bank_name"].str.replace("[\x00-\x1f\x7f-\x9f]", "-", regex=True))


def holdings_of(exposures: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each class, with sovereign bonds set apart by market."""
    totals = exposures[exposures["Country"] == "Total"]  # these rows include all the others
    held = totals.pivot_table("Total_Amount", "bank", "Exposure", "sum", fill_value=0.0)
    held = held.reindex(columns=list(CLASSES), fill_value=0.0).rename(columns=CLASSES)
    sovereign = exposures[exposures["Exposure"] == GOVERNMENTS]
    bonds = sovereign.pivot_table("Bond_Amount", "bank", "Country", "sum", fill_value=0.0)
    bonds = bonds.reindex(index=held.index, columns=[*BOND_MARKETS, "Total"], fill_value=0.0)
    loans = sovereign[sovereign["Country"] == "Total"].set_index("bank")["Loan_Amount"]
    held["government_loans"] = loans.reindex(held.index, fill_value=0.0)
    held = held.join(bonds[BOND_MARKETS].add_prefix("bonds_"))
    return held.assign(bonds_other=bonds["Total"] - bonds[BOND_MARKETS].sum(axis=1)).clip(lower=0.0)


def banks_of(exposures: pd.DataFrame, holdings: pd.DataFrame) -> pd.DataFrame:
    """Exposures include commitments, so total assets are raised to their sum where it is more."""
    totals = exposures[exposures["Country"] == "Total"]
    items = totals.pivot_table("Total_Amount", "bank", "Exposure", "sum")
    columns = {
        "total_assets (EUR m)": items["Total assets"].clip(lower=holdings.sum(axis=1)),
        "equity (EUR m)": items["Common tier1 equity capital"],
    }
    return pd.DataFrame(columns)


def loss_rates_of(impairments: pd.DataFrame) -> pd.DataFrame:
    """Return each bank's impairment rate by class, year and scenario."""
    totals = impairments[impairments["Country"] == "Total"]
    columns = {
        "bank": totals["bank"],
        "scenario": totals["Scenario"].str.split().str[0].str.lower(),
        "asset": totals["Exposure"].map(CLASSES),
        "period": totals["Period"] // 100,
        "loss_rate": totals["Impairment_rate"],
    }
    return pd.DataFrame(columns).set_index("bank")


def main(folder: str, exposures_file: str, impairments_file: str = "") -> None:
    """Write banks.csv, holdings.csv, assets.csv and, given impairments, loss_rates.csv."""
    exposures = read(exposures_file)
    holdings = holdings_of(exposures)
    bonds = pd.Index([name for name in holdings if name.startswith("bonds_")], name="asset")
    tables = {
        "banks": banks_of(exposures, holdings),
        "holdings": holdings,
        "assets": pd.DataFrame({"sale_order": 1}, bonds),
    }
    if impairments_file:
        tables["loss_rates"] = loss_rates_of(read(impairments_file))
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(Path(folder, f"{name}.csv"))


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
