"""Put the banks' plans to a behaviour, bank by bank, and then to the supervisor."""

import numpy as np

from abm.core.behaviours.hooks import HOOKS, Funding, LoanOffer, Payout, Repayment, overrides
from abm.kernels.arrays import Flags, shares
from abm.scenarios.banking_system.parameters import SystemParameters
from abm.scenarios.banking_system.sector import BankSector
from abm.scenarios.banking_system.year import BankYear


def followers(p: SystemParameters) -> Flags:
    """Return which banks follow the behaviour: one, or a share of each kind spread over sizes."""
    if p.behaviour_bank:
        return np.equal(np.arange(1, p.merchant_banks + p.deposit_banks + 1), p.behaviour_bank)
    counts = (
        np.floor(p.behaviour_share * np.arange(n + 1) + 0.5)
        for n in (p.merchant_banks, p.deposit_banks)
    )
    return np.asarray(np.concatenate([np.diff(each) > 0.0 for each in counts]))


def show_plans(economy: BankSector, year: BankYear) -> None:
    """Record each bank's balance sheet as it is planned, for the hooks to read."""
    setting, size = year.setting, economy.population.size
    merchant = np.arange(year.book.size) < year.p.merchant_banks
    loans = year.book * merchant
    assets = year.book + setting.securities * loans
    weighted = setting.weight[setting.kind, year.state] * year.book
    economy.record_banks(
        assets=size * assets,
        loans=size * loans,
        deposits=size * (assets - year.capital - year.p.wholesale_share * loans),
        equity=size * year.capital,
        capital_ratio=shares(year.capital, weighted),
        capital_requirement=setting.regime.capital_requirement,
        loan_rate=year.loan_rate,
        deposit_rate=year.bond_rate - year.p.deposit_spread,
    )


def consult_behaviour(economy: BankSector, year: BankYear, net_worth: float) -> None:
    """Funding and lending change a bank's whole schedule, so the market clears again."""
    if not any(overrides(economy.behaviour, hook) for hook in HOOKS):
        return
    size, setting, merchants = economy.population.size, year.setting, year.p.merchant_banks
    every = economy.banks
    asked = [
        (at, every[at]) for at in np.flatnonzero(followers(year.p) & ~year.banks.closed).tolist()
    ]
    show_plans(economy, year)
    added, scale, opening = np.zeros(len(every)), np.ones(len(every)), size * year.banks.equity
    ceilings = np.full(len(every), np.inf)
    for at, bank in asked:
        planned = Funding(max(bank.equity - opening[at], 0.0), bank.deposit_rate)
        added[at] = (
            bank.decide_funding(planned, size * net_worth, 0.0).equity - planned.equity
        ) / size
        if at < merchants:
            offer, hook = LoanOffer(bank.loans, year.loan_rate), "lend"
            bank.decide_repayment(Repayment(1.0, year.p.wholesale_share * bank.loans))
        else:
            rate = year.bond_rate + year.p.interbank_spread
            offer, hook = LoanOffer(size * year.room[at - merchants], rate), "lend_to_banks"
        limit = bank.decide_lending(offer, hook).limit
        scale[at] = limit / offer.limit if offer.limit else 1.0
        if limit != offer.limit:
            ceilings[at] = limit / size

    if added.any() or np.isfinite(ceilings).any():
        year.ceilings[:merchants] = ceilings[:merchants]
        year.capitals = np.maximum(year.capitals + added[:, None], 0.0)
        year.books[:merchants] *= scale[:merchants, None]
        allowed = year.capitals / setting.floor[setting.kind, year.state, None]
        cut, year.books = year.books > allowed * (1.0 + 1e-9), np.minimum(year.books, allowed)
        year.clear(net_worth)
        liquid = (1.0 - year.p.deposit_bank_securities) * year.book[merchants:]
        year.room = np.minimum(year.room * scale[merchants:], liquid)
        year.room = np.minimum(year.room, ceilings[merchants:])
        for at in np.flatnonzero(cut[:, year.margin_place[0]]).tolist():
            every[at].report("was held to its capital floor")
        show_plans(economy, year)

    for at, bank in asked:
        payout = Payout(max(opening[at] - bank.equity, 0.0), bank.equity)
        year.capital[at] += (payout.dividend - bank.decide_dividend(payout, opening[at])) / size


def supervise(economy: BankSector, year: BankYear) -> None:
    """Cut dividends, or have shares sold, where a plan breaks the floor or a payout limit."""
    planned, paying = year.capital, year.capital < year.banks.equity
    year.supervise()
    every = economy.banks
    for at in np.flatnonzero(year.capital > 1.01 * planned).tolist():
        every[at].report(
            "had its dividend cut by the supervisor" if paying[at] else "was made to sell shares"
        )
