"""The paper's calibration: the parameters and the steady state that follow from its targets."""

from types import SimpleNamespace
from typing import NamedTuple

PRINTED = {
    "capital_requirement": 0.08,
    "loan_risk_weight": 0.8,
    "book_risk_weight": 1.2,
    "interbank_risk_weight": 0.2,  # printed as 0.05, which the paper's other numbers rule out
    "insurance_cover": 0.8,
    "retention": 0.5,
    "mean_book_return": 0.03,
    "capital_share": 1 / 3,
    "depreciation": 0.03,
}
TARGETS = {
    "loan_rate": 0.016,
    "interbank_rate": 0.007,
    "deposit_rate": 0.0035,
    "firm_repayment": 0.95,
    "bank_repayment": 0.99,
    "hours": 0.2,
    "capital_over_production": 10.0,
    "deposits_over_loans": 2.0,
    "interbank_over_loans": 0.5,
    "book_over_loans": 1.0,
    "capital_ratio": 0.15,
}


class Calibration(NamedTuple):
    """The derived parameters, and the steady state of every variable."""

    derived: dict[str, float]
    steady: dict[str, float]


def calibrate(**other: float) -> Calibration:
    """Solve the steady-state conditions for the parameters that hit the targets."""
    t = SimpleNamespace(**(PRINTED | TARGETS | other))
    beta = 1 / (1 + t.deposit_rate)
    loan_price = 1 / (1 + t.loan_rate)
    interbank_price = 1 / (1 + t.interbank_rate)

    capital = t.hours * t.capital_over_production ** (1 / (1 - t.capital_share))
    production = capital / t.capital_over_production
    loans = t.depreciation * capital / loan_price
    wage = (1 - t.capital_share) * production / t.hours
    capital_value = t.capital_share / t.capital_over_production / (1 - beta * (1 - t.depreciation))
    firm_unpaid = (1 - t.firm_repayment) * loans
    cost_of_default = (capital_value * loan_price / beta - t.firm_repayment) / (
        1 - t.firm_repayment
    )
    firm_default_cost = cost_of_default / (beta * firm_unpaid)
    firm_profit = production - wage * t.hours - t.firm_repayment * loans
    firm_profit -= firm_default_cost / 2 * firm_unpaid**2

    interbank = t.interbank_over_loans * loans
    deposits = t.deposits_over_loans * loans
    book = t.book_over_loans * loans
    bank_unpaid = (1 - t.bank_repayment) * interbank
    marginal_search = (interbank_price / beta - t.bank_repayment) / (1 - t.bank_repayment)
    bank_default_cost = marginal_search / (beta * bank_unpaid)

    def bank(
        lent: float, repaid: float, price: float, weight: float, funding: float
    ) -> list[float]:
        """Return profit, own funds, premium, the value of cash and the utility of a buffer."""
        profit = (repaid - price + t.insurance_cover * (1 - repaid)) * lent
        profit += funding + t.mean_book_return * book
        equity = t.capital_ratio * (weight * lent + t.book_risk_weight * book)
        premium = t.retention * profit / equity
        margin = beta * (repaid + t.insurance_cover * beta * (1 - repaid)) - price
        utility_per_value = margin / (t.capital_requirement * weight)
        value = 1 / profit / (1 - utility_per_value * t.retention / (1 - beta * (1 - premium)))
        return [profit, equity, premium, value, utility_per_value * value]

    borrowing = (
        interbank_price - t.bank_repayment
    ) * interbank - bank_default_cost / 2 * bank_unpaid**2
    merchant = bank(loans, t.firm_repayment, loan_price, t.loan_risk_weight, borrowing)
    lender = bank(
        interbank, t.bank_repayment, interbank_price, t.interbank_risk_weight, (beta - 1) * deposits
    )
    dividends = firm_profit + (1 - t.retention) * (merchant[0] + lender[0])
    consumption = wage * t.hours + (1 - beta) * deposits + dividends

    derived = {
        "discount_factor": beta,
        "firm_default_cost": firm_default_cost,
        "firm_default_stigma": loans * (1 - cost_of_default),
        "bank_default_cost": bank_default_cost,
        "bank_default_stigma": merchant[3] * (1 - marginal_search) * interbank,
        "deposit_target": deposits,
        "leisure_weight": wage * (1 - t.hours) / consumption,
    }
    steady = {
        "capital": capital,
        "production": production,
        "firm_profit": firm_profit,
        "capital_value": capital_value,
        "firm_repayment": t.firm_repayment,
        "cost_of_default": cost_of_default,
        "productivity": 1.0,
        "bank_repayment": t.bank_repayment,
        "consumption": consumption,
        "wage": wage,
        "loan_rate": t.loan_rate,
        "interbank_rate": t.interbank_rate,
        "deposit_rate": t.deposit_rate,
        "liquidity_injection": 0.0,
        "risk_weight": t.loan_risk_weight,
        **dict.fromkeys(("hours", "hours_supplied"), t.hours),
        **dict.fromkeys(("loans", "loan_supply"), loans),
        **dict.fromkeys(("interbank_loans", "interbank_borrowing"), interbank),
        **dict.fromkeys(("deposits", "deposit_demand"), deposits),
        **dict.fromkeys(("firm_unpaid", "merchant_losses"), firm_unpaid),
        **dict.fromkeys(("bank_unpaid", "deposit_bank_losses"), bank_unpaid),
    }
    for kind, (profit, equity, premium, value, utility) in (
        ("merchant", merchant),
        ("deposit_bank", lender),
    ):
        derived[f"{kind}_buffer_utility"] = utility
        derived[f"{kind}_book"] = book
        derived[f"{kind}_insurance_premium"] = premium
        steady[f"{kind}_profit"] = profit
        steady[f"{kind}_equity"] = equity
        steady[f"{kind}_cash_value"] = value
        steady[f"{kind}_later_value"] = beta * value
        steady[f"{kind}_book_return"] = t.mean_book_return
    return Calibration(derived, steady)


BASELINE = calibrate()
