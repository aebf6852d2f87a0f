"""The payments that close each stage of a quarter, and the audit.

The ledger is in the table's money, so an amount for each household is multiplied by the unit.
Cash in it is reserves for a bank, and bills for everyone else.
"""

from typing import NamedTuple

from abm.core.ledger import BY_HAND, CASH, NET_WORTH, BalanceSheet
from abm.markets.interbank import INTERBANK_LOANS
from abm.markets.interbank_network import INTERBANK_DEBTS
from abm.markets.loans import LOANS
from abm.markets.securities import SECURITIES
from abm.markets.traded_goods import Sales
from abm.scenarios.national.clearing import Credit
from abm.scenarios.national.institutions import (
    FIRM_SHARES,
    FIRMS,
    FUND,
    FUND_HOLDINGS,
    OTHER_ASSETS,
    OUTSIDE,
    PLANT,
    TREASURY,
)
from abm.scenarios.national.institutions.sector import Sector
from abm.scenarios.national.kernels.step import Pay, Returns
from abm.scenarios.national.population import HOUSEHOLDS
from abm.scenarios.national.population.passes import Running, Spending, Workforce
from abm.scenarios.national.rules import firms
from abm.scenarios.national.rules.production import Production, Purchases
from abm.scenarios.national.rules.quarter import Quarter

_PULL_ON_WEALTH = 0.005  # how much less a quarter the country earns on wealth above its opening one


class Stocks(NamedTuple):
    """What firms and households hold as a quarter closes, for each household."""

    plant: float
    idle_plant: float
    plant_price: float
    loans: float
    net_worth: float


def open_books(economy: Sector) -> None:
    """Enter the opening balance sheets. The world outside has the other side of what is left."""
    past = economy.conditions
    drawn = economy.current_state().tape.opening
    loans = economy.opening_rules.country.loans
    stocks = Stocks(drawn["plant"], past.idle_plant, 1.0, loans, drawn["net_worth"])
    issuers = dict.fromkeys((SECURITIES, INTERBANK_LOANS, OTHER_ASSETS), OUTSIDE)
    economy.ledger.open(_sheets(economy, stocks), issuers | {PLANT: economy.plant_market.issuer})
    owed = float(economy.all_banks["interbank_liabilities"].sum())
    economy.ledger.hold(INTERBANK_DEBTS, OUTSIDE, owed)


def cash_of(economy: Sector, account: str) -> float:
    """Return an account's bills. Below zero, they are a debt."""
    return float(economy.ledger.balances.get(account, {}).get(CASH, 0.0))


def pay_interest_on_bills(economy: Sector, quarter: Quarter, rate: float) -> None:
    """Pay the policy rate on the fund's and the treasury's paper.

    The world outside tops the fund's up, so that wealth which is not in plant earns the neutral
    rate, and a little less as it grows. At the policy rate, wealth would feed on itself.
    """
    past = quarter.past
    fund = economy.fund
    top_up = (quarter.normal.policy_rate - rate) * (past.net_worth - past.plant_in_use)
    top_up -= _PULL_ON_WEALTH * (past.net_worth - quarter.normal.wealth)
    on_paper = rate * (fund.bills + fund.securities / past.securities_price)
    economy.ledger.pay(OUTSIDE, FUND.account, on_paper + economy.unit * top_up)
    economy.ledger.pay(TREASURY, OUTSIDE, economy.unit * rate * past.public_debt)


def pay_households(
    economy: Sector, quarter: Quarter, running: Running, workforce: Workforce, pay: Pay
) -> None:
    """Pay wages, draws and benefits, and collect the tax on the first two."""
    ledger = economy.ledger
    # A user's gift was booked in a household's own units.
    gifts = cash_of(economy, HOUSEHOLDS.account)
    ledger.pay(BY_HAND, HOUSEHOLDS.account, (economy.unit / economy.population.size - 1.0) * gifts)
    earnings = economy.unit * firms.earnings(quarter, running, workforce)
    economy.labour_market.pay(ledger, earnings)
    ledger.pay(HOUSEHOLDS.account, TREASURY, quarter.tax_rate * earnings)
    ledger.pay(
        TREASURY, HOUSEHOLDS.account, economy.unit * pay.benefit * workforce.unemployed_skill
    )


def buy_goods(economy: Sector, quarter: Quarter, spending: Spending, credit: Credit) -> Purchases:
    """Charge households, firms and the treasury for their goods. Households save the rest."""
    bought = Purchases(
        consumption=spending.spent,
        investment=credit.plant_price * credit.plant_built,
        government=quarter.normal.government,
        bank_costs=float(economy.all_banks["running_costs"].sum()) / economy.unit,
    )
    goods = economy.markets.goods
    economy.households.consume(goods, economy.unit * bought.consumption)
    goods.buy(economy.ledger, FIRMS, economy.unit * bought.investment)
    goods.buy(economy.ledger, TREASURY, economy.unit * bought.government)
    economy.savings_market.settle(economy.ledger, cash_of(economy, HOUSEHOLDS.account))
    return bought


def sell_output(economy: Sector, sales: Sales) -> None:
    """Settle trade, and pay firms for their output. The audit checks that nothing is left over."""
    goods = economy.markets.goods
    exports = economy.unit * sales.price * sales.exports
    goods.settle_trade(economy.ledger, exports, economy.unit * sales.imports)
    goods.sell(economy.ledger, FIRMS, economy.unit * sales.price * sales.output)


def pay_savers(
    economy: Sector, quarter: Quarter, credit: Credit, real: Production, spending: Spending
) -> Returns:
    """Pass firms' results to the fund, and all that the fund has gained to its savers."""
    ledger = economy.ledger
    past = quarter.past
    added = (
        credit.plant_built - credit.plant_worn - quarter.p.foreclosure_cost * real.defaults.seized
    )
    gain = (credit.plant_price - past.plant_price) * past.plant + credit.plant_price * added
    economy.plant_market.revalue(ledger, economy.unit * gain)
    economy.firm_share_market.revalue(ledger, -ledger.balances[FIRMS][NET_WORTH])
    economy.firm_share_market.settle(ledger, -cash_of(economy, FIRMS))

    income = -ledger.balances[FUND.account][NET_WORTH]
    economy.savings_market.revalue(ledger, income)
    fund_return = float(income / (economy.unit * spending.saved))
    holdings = ledger.balances[FUND.account]
    economy.fund.record(
        **{name: holdings[item] for name, item in FUND_HOLDINGS.items()},
        assets=economy.savings_market.held(ledger),
        fund_return=fund_return,
    )
    inherited = spending.saved / (spending.saved - spending.estates)
    return Returns((1.0 + fund_return) * inherited, real.sales.purchasing_power)


def close_accounts(economy: Sector, stocks: Stocks) -> None:
    """Audit the ledger against the banks' books and the sums of households' columns."""
    economy.ledger.close(_sheets(economy, stocks), f"at the end of period {economy.period}")


def _sheets(economy: Sector, stocks: Stocks) -> dict[str, BalanceSheet]:
    plant = economy.unit * stocks.plant_price * (stocks.plant + stocks.idle_plant)
    loans = economy.unit * stocks.loans
    return economy.summed_sheets({"net_worth": economy.unit * stocks.net_worth}) | {
        FIRMS: BalanceSheet({PLANT: plant}, {LOANS: loans, FIRM_SHARES: plant - loans}),
        economy.markets.goods.account: BalanceSheet(),
    }
