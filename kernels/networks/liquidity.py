"""Withdrawals, and how a bank meets them: cash, called loans, the central bank, then sales.

Two conventions are cautious. A called loan stays at risk if its borrower then fails, and money
that leaves one bank reaches no other. So a worse position never helps anyone.
"""

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import part_of_kernel
from abm.kernels.networks.books import DUST, Books, Limits, Markets, Position, add_scaled, raise_to
from abm.kernels.networks.cascades import STANDING
from abm.kernels.networks.claims import Claims
from abm.kernels.networks.fire_sales import shares_sold_for_cash


@part_of_kernel
def callable_loans(claims: Claims, limits: Limits, position: Position) -> Floats:
    """Return what each bank can call in at once, from the borrowers that have not failed."""
    loans = np.zeros(claims.lent.size)
    for borrower in range(loans.size):
        if limits.callable_share > 0.0 and position.failed_in[borrower] == STANDING:
            # Unsigned, an index needs no check for being negative.
            first = np.uint64(claims.start[borrower])
            for link in range(first, np.uint64(claims.start[borrower + 1])):
                loans[np.uint64(claims.lender[link])] += limits.callable_share * claims.amount[link]
    return loans


@part_of_kernel
def meet_withdrawals(
    books: Books, claims: Claims, limits: Limits, callable_now: Floats, position: Position
) -> float:
    """Pay withdrawals out of cash, and then by calling in loans. Return the largest rise in calls.

    A bank loses its `outflow` and the loans that its lenders call. In a run it loses `run_share`
    of its uninsured deposits, and every loan that can be called. A failed bank calls in all.
    """
    moved = 0.0
    for bank in range(callable_now.size):
        withdrawn = books.outflow[bank]
        called = 0.0
        if position.run_in[bank] != STANDING:
            withdrawn += limits.run_share * books.uninsured_deposits[bank]
            called = claims.borrowed[bank]
        elif limits.callable_share > 0.0:
            for link in range(np.uint64(claims.start[bank]), np.uint64(claims.start[bank + 1])):
                called += claims.amount[link] * position.called[np.uint64(claims.lender[link])]
        withdrawn += limits.callable_share * called
        dust = DUST * books.assets[bank]
        gap = withdrawn - books.cash[bank]
        share = 1.0
        if position.failed_in[bank] == STANDING and (gap < callable_now[bank] or gap <= dust):
            share = gap / callable_now[bank] if gap > dust else 0.0
        moved = max(moved, share - position.called[bank])
        position.called[bank] = max(share, position.called[bank])
        gap -= callable_now[bank]
        position.withdrawn[bank] = withdrawn
        position.cash_gap[bank] = gap if gap > dust else 0.0
    return moved


@part_of_kernel
def raise_cash(books: Books, markets: Markets, position: Position, banks: slice) -> float:
    """Fill each gap at the central bank, and then by sales. Return the largest rise in sales.

    Assets go rank by rank, and within a rank pro rata. A sale gives up what the holding would
    raise as collateral. What is still missing is the bank's `shortfall`.
    """
    fall = position.price_fall
    gap = position.shortfall[banks]
    cash_gap = position.cash_gap[banks]
    assets = books.assets[banks]
    for at in range(gap.size):
        gap[at] = cash_gap[at]
    for asset in range(fall.size):
        if markets.lent_on_market[asset]:
            lent = markets.lent_on_market[asset] * (1.0 - fall[asset])
            add_scaled(gap, books.market_value[asset][banks], -lent)
        if markets.lent_on_book[asset]:
            add_scaled(gap, books.book_value[asset][banks], -markets.lent_on_book[asset])
    ranks_sold = np.zeros(gap.size)
    raised = np.zeros(gap.size)
    for rank in range(markets.ranks):
        for asset in range(fall.size):
            if markets.rank[asset] == rank:
                gained = (1.0 - markets.lent_on_market[asset]) * (1.0 - fall[asset])
                add_scaled(raised, books.market_value[asset][banks], gained)
        for at in range(gap.size):
            share = gap[at] / raised[at] if gap[at] < raised[at] else 1.0
            ranks_sold[at] += share if gap[at] > DUST * assets[at] else 0.0
            gap[at] -= raised[at]
            raised[at] = 0.0
    for at in range(gap.size):
        gap[at] = gap[at] if gap[at] > DUST * assets[at] else 0.0
    return raise_to(position.ranks_sold[banks], ranks_sold)


def central_bank_loans(books: Books, markets: Markets, position: Position) -> Floats:
    """Return what each standing bank borrows against the collateral that it has not sold."""
    kept = 1.0 - shares_sold_for_cash(markets, position)
    lent_on_market = markets.lent_on_market * (1.0 - position.price_fall)
    pledged = lent_on_market @ (kept * books.market_value) + markets.lent_on_book @ books.book_value
    return np.where(position.failed_in == STANDING, np.minimum(position.cash_gap, pledged), 0.0)
