"""What each bank and the fund record of a year. Amounts here are totals over the households."""

import numpy as np

from abm.agents.bank import Bank
from abm.kernels.arrays import Floats, Numeric, shares
from abm.kernels.banks.plans import read_schedules
from abm.markets.loans import Place
from abm.scenarios.banking_system.institutions.sector import BankSector
from abm.scenarios.banking_system.rules.funding import Positions
from abm.scenarios.banking_system.rules.lending import Plans
from abm.scenarios.banking_system.rules.results import LivedYear
from abm.scenarios.banking_system.rules.year import Year, followers

_RESOLVED = {
    "liquidation": "was liquidated",
    "bail-in": "was bailed in",
    "bail-out": "was bailed out",
}


def record_positions(economy: BankSector, year: Year, plans: Plans, held: Positions) -> None:
    """Give each bank its balance sheet, once its loans are made and funded."""
    loans = held.loans.sum(axis=1)
    amounts = {
        "assets": held.assets,
        "loans": _of_all(year, loans),
        "deposits": held.deposits,
        "equity": held.capital,
        "dividend": np.maximum(year.banks.equity - held.capital, 0.0),
        "shares_sold": held.issued,
        "securities": held.securities,
        "reserves": _of_all(year, lenders=held.reserves),
        "interbank_loans": _of_all(year, lenders=held.interbank.lent),
        "interbank_borrowing": _of_all(year, held.interbank.borrowed),
        "last_resort_loans": _of_all(year, held.interbank.last_resort),
        "capacity": year.capacity,
    }
    economy.all_banks.record(
        **{name: economy.population.size * each for name, each in amounts.items()},
        capital_ratio=shares(held.capital, held.weighted_assets),
        loan_rate=_of_all(year, shares(held.loans @ plans.rates, loans)),
        interbank_rate=held.interbank.rate,
        failure_chance=_of_all(year, held.interbank.failure_chance),
        follows=followers(year.p),
    )
    economy.supervisor.record(risk_weight=year.setting.weight[0, year.state])


def record_results(economy: BankSector, lived: LivedYear, borrowers: Floats, ahead: Place) -> None:
    """Give each bank its losses and closing equity. `borrowers` is by bank, grade, outcome."""
    year, _, held, results, end, _ = lived
    paid_out = year.banks.equity - held.capital - held.issue_costs
    amounts = {
        "closing_equity": end.equity,
        "profit": end.equity - held.capital,
        "loan_losses": _of_all(year, results.loan_losses),
        "securities_losses": held.securities - results.securities,
        "interbank_losses": end.contagion,
        "fire_sale_losses": end.fire_sale,
        "other_losses": results.mishaps,
        "payoff": paid_out - _stigma(lived) / (1.0 + year.setting.normal_earnings[year.state]),
        "value": _values(lived, ahead),
    }
    by_outcome = borrowers.sum(axis=1)
    count = by_outcome.sum(axis=1)
    due = (1.0 + held.interbank.rate) * held.interbank.lent
    lost_on_banks = shares(end.contagion[year.setting.lenders], due)
    economy.all_banks.record(
        **{name: economy.population.size * each for name, each in amounts.items()},
        borrowers=_of_all(year, count),
        default_rate=_of_all(year, shares(by_outcome[:, 0], count), lost_on_banks),
        failed_in=end.failed_in,
        closed=lived.next_banks().closed,
    )
    _report_events(economy, lived)


def fund_holdings(lived: LivedYear, size: int) -> dict[str, float]:
    """Return the fund's balance sheet during the year."""
    means = {
        "assets": lived.bill.savings,
        "deposits": lived.bill.deposits,
        "bank_shares": lived.held.capital.sum(),
        "bills": lived.bill.bills,
        "issue_costs": lived.held.issue_costs.sum(),
    }
    return {name: size * mean for name, mean in means.items()}


def _of_all(year: Year, merchants: Numeric = 0.0, lenders: Numeric = 0.0) -> Floats:
    values = np.empty(year.setting.size.size)
    values[year.setting.merchants] = merchants
    values[year.setting.lenders] = lenders
    return values


def _stigma(lived: LivedYear) -> Floats:
    """Return what it costs each bank's owners to end the year under its floor or in its buffers."""
    year = lived.year
    book = lived.held.book
    floor = year.setting.floor[year.setting.kind, year.state]
    top = year.setting.buffer_top[year.setting.kind, year.state]
    breach = year.p.breach_stigma * (lived.end.equity < floor * book)
    buffer = year.p.buffer_stigma * (lived.end.equity < top * book) * (top > floor)
    return np.asarray(book * (breach + buffer))


def _values(lived: LivedYear, ahead: Place) -> Floats:
    """Return what each bank's solved rule says that it is worth, at the margin that is forecast."""
    year = lived.year
    kind = year.setting.kind
    step = year.rules.equity_step[kind]
    place = lived.end.left / (year.capacity * step)
    table = year.rules.value[lived.results.outcome.state]
    beyond_table = np.maximum(place - table.shape[-1] + 1.0, 0.0) * year.capacity * step
    value = ahead.read(read_schedules(table, kind, place, year.capacity)) + beyond_table
    return np.asarray(value * ~lived.end.failed)


def _report_events(economy: BankSector, lived: LivedYear) -> None:
    year, _, held, results, end, _ = lived
    banks = economy.all_banks
    banks.report(year.banks.closed, "stood closed; a new bank opens here next year")
    if results.struck is not None and held.book[results.struck]:
        event = f"was struck by a loss of {results.outcome.loss:.1%} of its book"
        banks.members[results.struck].report(event)
    banks.report((held.issued > 0.0) & (year.banks.equity != 0.0), "sold shares")
    banks.report((held.issued > 0.0) & (year.banks.equity == 0.0), "opened with new capital")
    leverage = max(year.setting.regime.leverage_requirement, year.p.licence_floor)
    floor = np.maximum(year.stance.requirement * held.weighted_assets, leverage * held.assets)
    short = held.capital < floor * (1.0 - 1e-9)
    banks.report(short, "held less capital than its floor once its loans were made")
    banks.report((end.equity < floor) & ~end.failed, "ended the year under its floor")
    for bank in banks.where(end.failed):
        bank.report(f"{_failure(bank)}; {_RESOLVED[end.method]}")


def _failure(bank: Bank) -> str:
    losses = {
        "on loans": bank.loan_losses,
        "on securities": bank.securities_losses,
        "on other banks": bank.interbank_losses,
        "in the fire sale": bank.fire_sale_losses,
        "to a strike or bad luck": bank.other_losses,
    }
    largest_first = sorted(losses.items(), key=lambda each: -each[1])
    said = ", ".join(f"{lost:,.3g} {how}" for how, lost in largest_first if lost > 0.0)
    return (
        f"failed in round {bank.failed_in:.0f}, having lost {said or 'its running costs'} "
        f"against capital of {bank.equity:,.3g}"
    )
