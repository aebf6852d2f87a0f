"""How the banks fund the loans that they have made: from each other, and then from savers."""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.banks.plans import failure_chances
from abm.kernels.markets.bank_markets import choose_links
from abm.scenarios.banking_system.rules.lending import Plans
from abm.scenarios.banking_system.rules.year import Year
from abm.scenarios.banking_system.solver.forecasts import SCORES


class Interbank(NamedTuple):
    """The year's interbank market. `links` holds what each deposit bank (row) lends to whom."""

    links: Floats
    link_costs: Floats
    rate: float
    failure_chance: Floats
    borrowed: Floats
    lent: Floats
    last_resort: Floats  # what each merchant bank still lacks


class Positions(NamedTuple):
    """The banks' balance sheets once loans are made. `loans` is by merchant bank and grade."""

    loans: Floats
    stakes: float  # what the borrowers put into their projects themselves
    book: Floats
    securities: Floats
    reserves: Floats
    assets: Floats
    weighted_assets: Floats
    capital: Floats
    deposits: Floats
    issued: Floats
    issue_costs: Floats
    crowding: Floats
    interbank: Interbank


def fund_loans(year: Year, plans: Plans, loans: Floats) -> Positions:
    """Return the balance sheets that go with some loans: deposits fund what nothing else does."""
    setting = year.setting
    merchants = setting.merchants
    book = plans.book.copy()
    book[merchants] = loans.sum(axis=1)
    securities = setting.securities * book
    crowding = year.capacity * setting.crowding(book / year.capacity)
    interbank = _link_banks(year, plans, book[merchants], crowding)

    assets = book.copy()
    assets[merchants] += securities[merchants]
    weighted = setting.weight[setting.kind, year.state] * book
    weighted[merchants] = loans @ setting.risk_weights[year.state]
    deposits = assets - plans.capital
    deposits[merchants] -= interbank.borrowed + interbank.last_resort
    issued = np.maximum(plans.capital - year.banks.equity, 0.0)
    return Positions(
        loans=loans,
        stakes=float(loans.sum()) / year.p.leverage,
        book=book,
        securities=securities,
        reserves=book[setting.lenders] - securities[setting.lenders] - interbank.lent,
        assets=assets,
        weighted_assets=weighted,
        capital=plans.capital,
        deposits=deposits,
        issued=issued,
        issue_costs=year.p.issue_costs[year.state] * issued,
        crowding=crowding,
        interbank=interbank,
    )


def _link_banks(year: Year, plans: Plans, loans: Floats, crowding: Floats) -> Interbank:
    """Have deposit banks choose borrowers by the spread less the loss that they expect on each."""
    p = year.p
    setting = year.setting
    node, share = plans.place
    cushion = (plans.capital * (1.0 + year.funding_rate) - crowding)[setting.merchants]
    table = year.rules.merchant_returns[year.state]
    chance = failure_chances(
        (1.0 - share) * table[node] + share * table[node + 1],
        SCORES,
        setting.transition[year.state],
        -cushion / np.maximum(loans, 1e-9 * year.capacity[setting.merchants]),
    )
    expected_loss = chance * year.forecasts.loss_given_failure[0]
    mean_loss = float(expected_loss @ loans) / (float(loans.sum()) or 1.0)
    spread = min(p.interbank_spread + mean_loss, p.penalty_spread)
    unit = year.banks.capacity / p.merchant_banks
    need = p.wholesale_share * loans
    links, costs = choose_links(
        year.turns,
        plans.room,
        setting.regime.large_exposure_limit * plans.capital[setting.lenders],
        need,
        spread - expected_loss,
        year.banks.linked,
        (p.link_cost * unit, p.new_link_cost * unit),
    )
    borrowed = links.sum(axis=0)
    lacking = np.maximum(need - borrowed, 0.0)
    lacking[lacking < 1e-12 * need] = 0.0
    rate = year.stance.bond_rate + spread
    return Interbank(links, costs, rate, chance, borrowed, links.sum(axis=1), lacking)
