"""Infer what cannot be seen from what can, so that the opening state is a steady state.

Rates are for a quarter. The banks' amounts are in the table's money. The country's are for each
household, in units of a normal quarter's output.
"""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, shares
from abm.kernels.banks.sheets import Sheets
from abm.scenarios.national.kernels.columns import DEATH_CHANCE, ENTERPRISING, KIND_SHARES
from abm.scenarios.national.parameters import NationalParameters
from abm.scenarios.national.parameters.completion import INTERBANK_WEIGHT
from abm.scenarios.national.parameters.declared import HIGHEST_DEFAULT_RATE, LOWEST_DEFAULT_RATE
from abm.scenarios.national.solver.firms import Projects, solve_firms
from abm.scenarios.national.solver.households import RUNNING_A_FIRM, Circumstances

DRAWS = 0.1  # the share of sales that entrepreneurs draw as their income
ENTREPRENEURS = KIND_SHARES[ENTERPRISING] * RUNNING_A_FIRM

_DEFAULTS_PER_WEIGHT = 0.012 / 0.509  # 1.2% a year at the mean risk weight of large European banks
_MOST_PLANT = 2.8  # years of output, when new; with more, capital could earn all of output


class Country(NamedTuple):
    """The normal values. `unit` is a normal quarter's output in the table's money."""

    unit: float
    policy_rate: float
    loan_spread: float
    default_rate: float
    loss_rate: float
    loan_to_value: float
    due: float  # the share of loans that mature in a quarter
    entry: float  # the share of applicants who start a firm
    loans: float
    plant: float
    idle_plant: float
    surplus: float  # over plant
    capital_share: float
    employment: float
    wage: float
    net_wage: float
    wealth: float
    fund_return: float
    consumption: float
    investment: float
    government: float
    bank_costs: float
    home_share: float  # of all spending


def opening_sheets(p: NationalParameters) -> Sheets:
    """Return the table as balance sheets, with the weights that give its risk-weighted assets."""
    table = p.table
    weighted = table["risk_weighted_assets"]
    lent = table["interbank_assets"]
    of_banks = table.weighted_interbank_assets
    added = np.clip(p.capital_shift * weighted, -0.75 * table["equity"], table["deposits"])
    deposits = table["deposits"] - added
    known = table["loans"] + table["securities"] + table["reserves"] + lent
    return Sheets(
        loans=table["loans"],
        securities=table["securities"],
        reserves=table["reserves"],
        interbank_assets=lent,
        other_assets=table["total_assets"] - known,
        deposits=deposits,
        uninsured_deposits=table["uninsured_share"] * deposits,
        interbank_liabilities=table["interbank_liabilities"],
        central_bank_loans=np.zeros(len(table)),
        equity=table["equity"] + added,
        loan_weight=(weighted - of_banks) / table["loans"],
        interbank_weight=np.where(lent > 0.0, shares(of_banks, lent), INTERBANK_WEIGHT),
    )


def mean_loan_weight(banks: Sheets) -> float:
    """Return the risk weight of all loans together."""
    return float(np.average(banks.loan_weight, weights=banks.loans))


def running_costs(p: NationalParameters, banks: Sheets, loss_rate: float) -> Floats:
    """Return each bank's costs net of fees, over its loans, at which it earns return_on_equity."""
    expected_loss = loss_rate * banks.loan_weight / mean_loan_weight(banks)
    left = (
        banks.loans * (p.loan_spread / 4.0 - expected_loss)
        - p.liquidity_cost / 4.0 * banks.reserves
        - (p.return_on_equity - p.neutral_rate) / 4.0 * banks.equity
    )
    return left / banks.loans


def infer_country(p: NationalParameters, banks: Sheets) -> tuple[Country, Projects]:
    """Return the steady state that has these banks in it, and its firms' solved projects."""
    rate = p.neutral_rate / 4.0
    spread = p.loan_spread / 4.0
    premium = p.firm_equity_premium / 4.0
    due = 1.0 / (4.0 * p.loan_maturity)
    loan_to_value = max(p.loan_to_value, p.loans_to_gdp / _MOST_PLANT)
    by_weight = round(_DEFAULTS_PER_WEIGHT * mean_loan_weight(banks), 4)
    defaults = (
        p.default_rate or min(max(by_weight, LOWEST_DEFAULT_RATE), HIGHEST_DEFAULT_RATE)
    ) / 4.0
    projects = solve_firms(loan_to_value, due, defaults, 1.0 / (1.0 + rate + premium))

    loans = 4.0 * p.loans_to_gdp
    unit = float(banks.loans.sum()) / loans
    plant = loans / loan_to_value * float(projects.masses @ projects.plant)
    seized = loans / loan_to_value * projects.seized
    loss_rate = defaults - (1.0 - p.foreclosure_cost) * seized / loans
    investment = p.depreciation / 4.0 * plant + p.foreclosure_cost * seized
    capital_share = (
        investment + loans * (rate + spread - loss_rate) + (plant - loans) * (rate + premium)
    )

    employment = (1.0 - ENTREPRENEURS) * (1.0 - p.unemployment)
    wage = (1.0 - capital_share - DRAWS) / employment
    net_wage = wage * (1.0 - p.tax_rate)
    benefits = p.replacement_rate * net_wage * (1.0 - ENTREPRENEURS) * p.unemployment
    government = p.tax_rate * (1.0 - capital_share) - benefits
    wealth = 4.0 * p.wealth_to_gdp
    on_bank_shares = float(banks.equity.sum()) / unit * (p.return_on_equity / 4.0 - rate)
    fund_return = rate + ((plant - loans) * premium + on_bank_shares) / wealth
    consumption = (1.0 - p.tax_rate) * (1.0 - capital_share) + benefits + fund_return * wealth
    bank_costs = float(running_costs(p, banks, loss_rate) @ banks.loans) / unit
    country = Country(
        unit=unit,
        policy_rate=rate,
        loan_spread=spread,
        default_rate=defaults,
        loss_rate=loss_rate,
        loan_to_value=loan_to_value,
        due=due,
        entry=min(RUNNING_A_FIRM * (due + defaults - due * defaults) / due, 0.95),
        loans=loans,
        plant=plant,
        idle_plant=(1.0 - p.foreclosure_cost) * seized,
        surplus=capital_share / plant,
        capital_share=capital_share,
        employment=employment,
        wage=wage,
        net_wage=net_wage,
        wealth=wealth,
        fund_return=fund_return,
        consumption=consumption,
        investment=investment,
        government=government,
        bank_costs=bank_costs,
        home_share=(1.0 - p.export_share) / (consumption + investment + government + bank_costs),
    )
    return country, projects


def wealth_shares(p: NationalParameters) -> tuple[float, float, float]:
    """Return each kind of household's share of all wealth."""
    patient = 1.0 - p.enterprising_wealth - p.bottom_half_wealth
    return p.enterprising_wealth, p.bottom_half_wealth, patient


def circumstances(p: NationalParameters, normal: Country) -> Circumstances:
    """Return households' problem, in normal net wages."""
    saved = normal.wealth / (1.0 + normal.fund_return) / normal.net_wage
    return Circumstances(
        risk_aversion=p.risk_aversion,
        gross_return=(1.0 + normal.fund_return) / (1.0 - DEATH_CHANCE),
        income=(p.replacement_rate, 1.0, DRAWS / ENTREPRENEURS / normal.wage),
        unemployment=p.unemployment,
        separation_rate=p.separation_rate,
        start_chance=normal.due * normal.entry,
        wealth=tuple((saved * np.array(wealth_shares(p)) / KIND_SHARES).tolist()),
    )
