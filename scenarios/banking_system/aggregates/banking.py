"""The series that depend on the banks alone, which the solver's simulation has too."""

import numpy as np

from abm.scenarios.banking_system.rules.results import LivedYear


def banking_series(lived: LivedYear) -> dict[str, float]:
    """Return them for one year."""
    year, plans, held, results, end, bill = lived
    merchants = year.setting.merchants
    lenders = year.setting.lenders
    bond_rate = year.stance.bond_rate
    loans = float(held.loans.sum())
    capital = float(held.capital.sum())
    return {
        "loans": loans,
        "credit_refused": max(round(plans.demand - plans.volume, 12), 0.0),
        "deposits": bill.deposits,
        "bank_equity": capital,
        "bills": bill.bills,
        "bond_rate": bond_rate,
        "margin": plans.margin,
        "loan_rate": plans.loan_rate,
        "loan_spread": plans.loan_rate - bond_rate,
        "deposit_rate": bond_rate - year.p.deposit_spread,
        "interbank_rate": held.interbank.rate,
        "interbank_loans": float(held.interbank.lent.sum()),
        "last_resort_loans": float(held.interbank.last_resort.sum()),
        "capital_ratio": _over(
            held.capital[merchants].sum(), held.weighted_assets[merchants].sum()
        ),
        "deposit_bank_capital": _over(held.capital[lenders].sum(), held.book[lenders].sum()),
        "capital_to_assets": _over(capital, held.assets.sum()),
        "return_on_equity": _over(end.left.sum() - capital, capital),
        "loss_rate": _over(results.loan_losses.sum(), loans),
        "failures": int(np.count_nonzero(end.failed)),
        "knock_on_failures": int(np.count_nonzero(end.failed_in > 0)),
        "open_banks": held.book.size - int(np.count_nonzero(year.banks.closed)),
        "interbank_losses": float(end.contagion.sum()),
        "fire_sale_loss": 1.0 - end.price,
        "public_cost": bill.public_cost,
        "bailed_in": bill.bailed_in,
        "fund_return": bill.fund_return,
        "levy": bill.levy,
        "links": int(np.count_nonzero(held.interbank.links)),
    }


def _over(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
