"""Sum a quarter up: its aggregates, what it hands to the next, and any doubt about it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abm.kernels.networks.measures import assortativity, tiering
from abm.kernels.networks.runs import Claims, Run
from abm.markets.pooled_loans import HIGHEST_SPREAD
from abm.markets.traded_goods import LEAST_DEMAND
from abm.scenarios.national.clearing import PLANT_PRICES, Credit
from abm.scenarios.national.institutions import TREASURY
from abm.scenarios.national.institutions.sector import Sector
from abm.scenarios.national.population.passes import Wealth
from abm.scenarios.national.rules import authorities, firms
from abm.scenarios.national.rules.funding import OVERHANG_KEPT
from abm.scenarios.national.rules.production import Production
from abm.scenarios.national.rules.quarter import Conditions, Quarter
from abm.scenarios.national.settlement import Stocks, cash_of
from abm.scenarios.national.shocks.shock import Shock


class Outcome(NamedTuple):
    """What each stage of a quarter came to."""

    shock: Shock
    credit: Credit
    real: Production
    run: Run
    wealth: Wealth


def stocks(quarter: Quarter, outcome: Outcome) -> Stocks:
    """Return the closing sums. What foreclosure leaves of defaulters' plant stands idle."""
    defaults = outcome.real.defaults
    idle = outcome.credit.idle_plant + (1.0 - quarter.p.foreclosure_cost) * defaults.seized
    price = outcome.credit.plant_price
    return Stocks(defaults.plant_left, idle, price, defaults.loans_left, outcome.wealth.net_worth)


def conditions(economy: Sector, quarter: Quarter, outcome: Outcome) -> Conditions:
    """Return what the next quarter will open with."""
    past = quarter.past
    sales = outcome.real.sales
    closing = stocks(quarter, outcome)
    plant = max(outcome.real.running.plant, firms.LEAST_INPUT)
    revenue = sales.price * sales.output
    surplus = (
        revenue - firms.earnings(quarter, outcome.real.running, outcome.real.workforce)
    ) / plant
    loss_rate = max(_loss_rate(quarter, outcome), 0.1 * quarter.normal.loss_rate)
    price = economy.markets.securities.price
    market = price * quarter.traits.opening.securities.sum()
    dumped = outcome.run.cash.securities_sold.sum() / market if market else 0.0
    return Conditions(
        policy_rate=economy.markets.bills.rate,
        wage=quarter.wage,
        jobs=outcome.real.jobs.employed,
        unemployment=firms.unemployment(outcome.real.running, outcome.real.workforce),
        demand=sales.demand,
        mood=(past.mood + sales.demand) / 2.0,
        output_gap=firms.output_gap(quarter, sales),
        surplus=past.surplus + 0.3 * (surplus - past.surplus),
        loss_rate=past.loss_rate + 0.25 * (loss_rate - past.loss_rate),
        sales_per_plant=revenue / plant,
        plant_in_use=plant,
        plant=closing.plant + closing.idle_plant,
        idle_plant=closing.idle_plant,
        plant_price=closing.plant_price,
        bond_yield=outcome.shock.yield_after(past.bond_yield),
        overhang=float(OVERHANG_KEPT * past.overhang + dumped),
        securities_price=price,
        ruled_buffer=authorities.ruled_buffer(quarter),
        since_slump=authorities.since_slump(quarter),
        net_worth=closing.net_worth,
        public_debt=-cash_of(economy, TREASURY) / economy.unit,
    )


def measure(
    economy: Sector, quarter: Quarter, outcome: Outcome, ahead: Conditions
) -> dict[str, float]:
    """Return every aggregate. The uses of output are volumes, at the opening prices."""
    sales = outcome.real.sales
    credit = outcome.credit
    running = outcome.real.running
    volumes = {
        name: sales.purchasing_power * v for name, v in outcome.real.bought._asdict().items()
    }
    found = volumes | {
        "output": sales.output,
        "consumption": outcome.wealth.consumption,
        "net_exports": sales.exports - sales.imports,
        "exports": sales.exports,
        "imports": sales.imports,
        "consumer_spending": outcome.real.bought.consumption,
        "plant_built": credit.plant_built,
        "firms": running.firms - outcome.real.defaults.firms,
        "goods_price": sales.price,
        "foreign_demand": sales.demand,
        "fund_return": economy.fund.fund_return,
        "loans": outcome.real.defaults.loans_left,
        "new_loans": credit.lent.sum() / economy.unit,
        "loan_rate": ahead.policy_rate + credit.new_firms.new_spread,
        "loan_spread": credit.new_firms.new_spread,
        "default_rate": outcome.real.defaults.firms / running.firms if running.firms else 0.0,
        "loan_losses": _loss_rate(quarter, outcome),
        "failures": outcome.run.failed.sum(),
    }
    found = ahead._asdict() | found | _of_banks(economy) | _of_network(economy, outcome.run.claims)
    return {name: float(value) for name, value in found.items()}


def doubts(outcome: Outcome) -> Iterator[str]:
    """Yield the reasons, if any, why a quarter lies outside what the economy can represent."""
    credit = outcome.credit
    sales = outcome.real.sales
    if outcome.shock.output is not None and sales.demand == LEAST_DEMAND:
        yield (
            f"output is {sales.output:.3f} and not the {outcome.shock.output:.3f} that was asked "
            "for, which would take exports under 5% of normal"
        )
    if credit.spread == HIGHEST_SPREAD:
        yield "loans are rationed, as even the highest spread of 16% a year does not clear them"
    if credit.plant_price in PLANT_PRICES:
        yield f"the price of plant has reached its limit of {credit.plant_price:g}"


def _loss_rate(quarter: Quarter, outcome: Outcome) -> float:
    defaults = outcome.real.defaults
    fetched = (1.0 - quarter.p.foreclosure_cost) * outcome.credit.plant_price * defaults.seized
    return max(defaults.owed - fetched, 0.0) / outcome.real.running.loans if defaults.owed else 0.0


def _of_banks(economy: Sector) -> dict[str, float]:
    banks = economy.all_banks
    sheets = banks.sheets
    amounts = {
        "bank_loans": "loans",
        "deposits": "deposits",
        "bank_equity": "equity",
        "dividends": "dividend",
        "new_shares": "new_shares",
        "withdrawals": "withdrawals",
        "central_bank_loans": "central_bank_loans",
        "interbank_losses": "interbank_losses",
        "public_cost": "public_support",
    }
    weighted = sheets.risk_weighted_assets
    before = economy.last_aggregates or economy.opening_rules.steady_state
    deposits_before = economy.unit * before["deposits"]
    return {name: banks[column].sum() / economy.unit for name, column in amounts.items()} | {
        "capital_ratio": sheets.equity.sum() / weighted.sum(),
        "capital_requirement": np.average(banks["capital_requirement"], weights=weighted),
        "liquidity_ratio": sheets.liquid_assets.sum() / sheets.outflows.sum(),
        "return_on_equity": banks["profit"].sum() / (economy.unit * before["bank_equity"]),
        "deposit_rate": banks["deposit_interest"].sum() / deposits_before
        if deposits_before
        else 0.0,
    }


def _of_network(economy: Sector, claims: Claims) -> dict[str, float]:
    count = economy.all_banks.count
    running = claims.amount > 0.0
    ends = claims.lender[running], claims.borrower[running]
    core, error = tiering(*ends, count)
    old = economy.claims_before(4)
    kept = np.isin(old.lender * count + old.borrower, ends[0] * count + ends[1], kind="table")
    return {
        "interbank_loans": claims.amount.sum() / economy.unit,
        "links": running.sum(),
        "density": running.sum() / max(count * (count - 1), 1),
        "core_banks": core,
        "tiering_error": error,
        "assortativity": assortativity(*ends, count),
        "links_kept": kept.mean() if kept.size else 1.0,
    }
