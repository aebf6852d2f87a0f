"""The search for prices: loans and plant together, then jobs and goods, and last any runs."""

from functools import cache
from typing import NamedTuple

import numpy as np

from abm.agents.bank_books import Held
from abm.kernels.arrays import Floats, picked
from abm.kernels.banks.sheets import Sheets
from abm.kernels.networks.runs import Claims, Run, RunTerms, settle_runs
from abm.markets.labour import LabourMarket
from abm.markets.pooled_loans import Offers, PooledLoanMarket, crossing, in_proportion
from abm.markets.traded_goods import Sales, TradedGoodsMarket
from abm.scenarios.national.kernels.firms import NewFirms
from abm.scenarios.national.kernels.step import JobChances
from abm.scenarios.national.population.passes import Maturing, Running, Workforce
from abm.scenarios.national.rules import firms, lending
from abm.scenarios.national.rules.quarter import Quarter
from abm.scenarios.national.shocks.shock import FADING, Shock, for_each_bank

PLANT_PRICES = (0.2, 3.0)


class Credit(NamedTuple):
    """Loans are in money, by lender with the fund last. Plant is for each household."""

    spread: float  # before any bank's markup
    offered: Floats  # at that spread
    lent: Floats  # once the number of firms has been rounded
    new_firms: NewFirms
    plant_price: float
    plant_built: float
    plant_worn: float
    idle_plant: float


def clear_credit(
    quarter: Quarter,
    held: Held,
    repaid: Floats,
    maturing: Maturing,
    rate: float,
    offers: Offers | None = None,
) -> Credit:
    """For each price of plant the spread clears loans, and the outer search clears plant.

    Used and newly built plant must cover wear and the new firms. Those with the lowest tickets
    start, so the market's whole result for a household is one cut-off.
    """
    p = quarter.p
    normal = quarter.normal
    supply = lending.supply(quarter, held, repaid, offers)
    tickets = np.sort(maturing.tickets[maturing.tickets < 1.0])
    starting = firms.demand(quarter, tickets, rate)
    plant_each = quarter.new_plant / quarter.households
    used = quarter.past.idle_plant + maturing.plant
    worn = p.depreciation / 4.0 * quarter.past.plant_in_use

    def loan_at(price: float) -> float:
        return normal.unit * normal.loan_to_value * price * plant_each

    @cache
    def cleared(price: float) -> tuple[float, float]:
        """Return the spread, and the number of firms that start."""
        loan = loan_at(price)
        spread, volume = PooledLoanMarket.clear(
            supply, lambda at: loan * starting(at, price), normal.loan_spread
        )
        return spread, volume / loan

    def excess_plant(price: float) -> float:
        built = normal.investment * price**p.plant_elasticity
        needed = worn + plant_each * cleared(price)[1]
        return float(firms.used_plant_offered(used, price) + built - needed)

    price = crossing(excess_plant, *PLANT_PRICES, quarter.past.plant_price)
    spread, count = cleared(price)
    started = int(count + 0.5)
    offered = supply.at(spread)
    lent = in_proportion(started * loan_at(price), offered)
    if offers is not None:  # rounding never breaks a ceiling: the fund lends what would pass it
        within = np.minimum(lent[:-1], offers.limit)
        lent = np.append(within, lent[-1] + (lent[:-1] - within).sum())
    needed = worn + started * plant_each
    taken = min(firms.used_plant_offered(used, price), needed)
    new_firms = NewFirms(
        last_ticket=tickets.item(started - 1) if started else -1.0,
        new_plant=quarter.new_plant,
        new_loan=normal.loan_to_value * price * quarter.new_plant,
        new_spread=spread + (float(lent @ supply.markup / lent.sum()) if started else 0.0),
    )
    return Credit(spread, offered, lent, new_firms, price, needed - taken, worn, used - taken)


def clear_jobs(quarter: Quarter, running: Running) -> JobChances:
    """Return the jobs, and the cut-offs that deliver them. Normal turnover leaves no scar."""
    p = quarter.p
    wanted = firms.jobs_wanted(quarter, running)
    hiring = LabourMarket.clear(
        wanted, running.employed, running.unemployed, firms.turnover(quarter)
    )
    return JobChances(hiring.jobs, hiring.lose, hiring.find, p.separation_rate, p.job_loss_scar)


def clear_goods(
    quarter: Quarter, running: Running, workforce: Workforce, spending: float, shock: Shock
) -> Sales:
    """Clear at the shock's foreign demand, or at the demand that delivers the output it imposes."""
    trade = firms.trade(quarter, running, workforce, spending)
    demand = FADING * quarter.past.demand if shock.demand is None else shock.demand
    if shock.output is not None:
        demand = TradedGoodsMarket.demand_for(trade, shock.output)
    return TradedGoodsMarket.clear(trade, demand)


def clear_runs(
    quarter: Quarter, held: Held, claims: Claims, shock: Shock, price: float, terms: RunTerms
) -> Run:
    """Return how the runs end. Only the shock makes creditors leave a bank in resolution."""
    trust = np.where(held["quarters_in_resolution"] > 0.0, np.inf, held["trust"])
    rumour = for_each_bank(shock.run, quarter.p.table.names)
    market = price * quarter.traits.opening.securities.sum()
    impact = quarter.p.fire_sale_impact / market if market else 0.0
    return settle_runs(picked(Sheets, held), claims, trust, rumour, impact, terms)
