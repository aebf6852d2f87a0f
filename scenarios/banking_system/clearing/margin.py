"""Find the loan margin under the announced policy, and again if banks depart from their rules."""

import numpy as np

from abm.agents.many_banks import Intentions
from abm.core.behaviours.decisions import Requirement
from abm.kernels.arrays import shares
from abm.markets.market import Order
from abm.policy import CreditGapGuide
from abm.scenarios.banking_system.institutions.sector import BankSector
from abm.scenarios.banking_system.rules.lending import Plans, Schedules, plan_at_market
from abm.scenarios.banking_system.rules.setting import Stance
from abm.scenarios.banking_system.rules.year import Year

_GUIDE = CreditGapGuide(periods_per_year=1)


def credit_gap(economy: BankSector) -> float:
    """Return the excess of loans over output above its trend, as the last year left it."""
    loans = economy.recent_values("loans", _GUIDE.memory)
    output = economy.recent_values("output", _GUIDE.memory)
    return _GUIDE.gap(loans / np.maximum(output, 1e-9))


def announce_policy(economy: BankSector, gap: float) -> Year:
    """Have the authorities set the bond rate and the capital rules, and open the year on those."""
    rules = economy.equilibrium
    state = economy.state
    usual = rules.setting.stance(state)
    by_gap = _GUIDE(gap) * economy.parameters.follows_credit_gap
    planned = Requirement(
        usual.requirement, rules.setting.regime.countercyclical_buffers[state] + by_gap
    )

    rate = economy.central_bank.set_rate(usual.bond_rate, *economy.safe_markets)
    chosen = economy.supervisor.set_requirement(planned, economy.all_banks)
    buffers = economy.supervisor.set_buffers(
        usual.buffers + by_gap, Order(planned.buffer, chosen.buffer)
    )
    return Year(
        setting=rules.setting,
        forecasts=rules.forecasts,
        rules=rules.banks,
        banks=economy.carried(),
        state=state,
        stance=Stance(rate.chosen, chosen.ratio, buffers.chosen, by_gap + buffers.change),
        seed=economy.seed,
        period=economy.period,
    )


def clear_loans(economy: BankSector, year: Year, schedules: Schedules, wealth: float) -> Plans:
    """Find the margin at households' mean `wealth`, and show each bank its planned sheet."""
    plans = plan_at_market(year, schedules, wealth)
    _show_banks(economy, year, plans)
    return plans


def _show_banks(economy: BankSector, year: Year, plans: Plans) -> None:
    setting = year.setting
    size = economy.population.size
    loans = plans.book * (np.arange(plans.book.size) < year.p.merchant_banks)
    assets = plans.book + setting.securities * loans
    weighted = setting.weight[setting.kind, year.state] * plans.book
    economy.all_banks.record(
        assets=size * assets,
        loans=size * loans,
        deposits=size * (assets - plans.capital - year.p.wholesale_share * loans),
        equity=size * plans.capital,
        capital_ratio=shares(plans.capital, weighted),
        loan_rate=plans.loan_rate,
        deposit_rate=year.stance.bond_rate - year.p.deposit_spread,
    )


def intentions(year: Year, plans: Plans, size: int) -> Intentions:
    """Return the banks' plans as totals over `size` households."""
    merchants = year.setting.merchants
    limits = size * np.concatenate([plans.book[merchants], plans.room])
    rates = np.full(limits.size, year.stance.bond_rate + year.p.interbank_spread)
    rates[merchants] = plans.loan_rate
    new_shares = np.maximum(size * plans.capital - size * year.banks.equity, 0.0)
    return Intentions(new_shares, limits, rates, year.p.wholesale_share * limits)


def clear_again(
    economy: BankSector, year: Year, plans: Plans, planned: Intentions, chosen: Intentions
) -> Plans:
    """Clear the market on what banks have chosen, which moves each one's whole schedule."""
    size = economy.population.size
    merchants = year.setting.merchants
    lenders = year.setting.lenders
    added = (chosen.new_shares - planned.new_shares) / size
    ceilings = np.where(chosen.limit != planned.limit, chosen.limit / size, np.inf)
    if not added.any() and np.isinf(ceilings).all():
        return plans
    scale = np.divide(
        chosen.limit, planned.limit, out=np.ones(added.size), where=planned.limit != 0.0
    )

    capitals = np.maximum(plans.schedules.capitals + added[:, None], 0.0)
    wanted = plans.schedules.books.copy()
    wanted[merchants] *= scale[merchants, None]
    allowed = capitals / year.floor[year.setting.kind]
    on_books = np.concatenate([ceilings[merchants], plans.schedules.ceilings[lenders]])
    schedules = plans.schedules._replace(
        books=np.minimum(wanted, allowed), capitals=capitals, ceilings=on_books
    )
    at_ceiling = plans.place.read(capitals)
    plans = plan_at_market(year, schedules, plans.net_worth)
    # A bank held by its ceiling does not raise the capital for loans that it will not make.
    is_held = plans.book >= on_books
    plans = plans._replace(capital=np.where(is_held, at_ceiling, plans.capital))
    _show_banks(economy, year, plans)
    cut = wanted > allowed * (1.0 + 1e-9)
    economy.all_banks.report(cut[:, plans.place.node], "was held to its capital floor")

    liquid = (1.0 - year.p.deposit_bank_securities) * plans.book[lenders]
    room = np.minimum(np.minimum(plans.room * scale[lenders], liquid), ceilings[lenders])
    return plans._replace(room=room)


def pay_dividends(economy: BankSector, year: Year, plans: Plans) -> Plans:
    """Have each bank pay out the opening equity that its plan does not need, or keep some."""
    size = economy.population.size
    opening = size * year.banks.equity
    planned = np.maximum(opening - size * plans.capital, 0.0)
    paid = economy.all_banks.pay_dividends(planned, opening, year.asked)
    return plans._replace(capital=plans.capital + (planned - paid) / size)
