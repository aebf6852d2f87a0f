"""Fire sales of many assets: what banks sell, what prices do, and what holders lose.

Every sale is at the final price. Each step that returns a number raises some shares in the
position, and that number is the largest rise. The inner loops run over banks, and have no
branches, so that the processor can take several banks at once.
"""

import math

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import part_of_kernel
from abm.kernels.networks.books import (
    DUST,
    LINEAR,
    SQUARE_ROOT,
    Books,
    Limits,
    Markets,
    Position,
    add_scaled,
    raise_to,
    total,
)
from abm.kernels.networks.cascades import STANDING


@part_of_kernel
def price_fall(impact: int, scale: float, pressure: float) -> float:
    """Return the share by which a price falls when `pressure` times the market's depth is sold.

    It is `scale * pressure`, `scale * sqrt(pressure)` or `1 - exp(-scale * pressure)`.
    """
    if impact == LINEAR:
        return scale * pressure
    if impact == SQUARE_ROOT:
        return scale * math.sqrt(pressure)
    return -math.expm1(-scale * pressure)


@part_of_kernel
def sold_for_cash(ranks_sold: float, rank: float) -> float:
    """Return the share of a holding that goes when a bank sells so many ranks of its assets."""
    return min(max(ranks_sold - rank, 0.0), 1.0)


@part_of_kernel
def mark_down(books: Books, markets: Markets, position: Position) -> None:
    """Work out each bank's losses on sales, and its equity.

    An asset at market is marked down in full, and one at cost only as far as it is sold. A bank
    that has failed books everything at market.
    """
    fire_sale = position.fire_sale
    realised = position.realised
    ranks_sold = position.ranks_sold
    failed_in = position.failed_in
    for bank in range(fire_sale.size):
        fire_sale[bank] = 0.0
        realised[bank] = 0.0
    for asset in range(position.price_fall.size):
        value = books.market_value[asset]
        fall = position.price_fall[asset]
        if markets.at_market[asset]:
            add_scaled(fire_sale, value, fall)
        elif markets.saleable[asset]:
            book = books.book_value[asset]
            rank = markets.rank[asset]
            for bank in range(value.size):
                sold = sold_for_cash(ranks_sold[bank], rank)
                booked = sold if failed_in[bank] == STANDING else 1.0
                fire_sale[bank] += booked * value[bank] * fall
                realised[bank] += sold * (book[bank] - value[bank])
    for bank in range(fire_sale.size):
        if failed_in[bank] != STANDING:
            realised[bank] = books.hidden_loss[bank]
        equity = books.equity[bank] - position.contagion[bank] - fire_sale[bank] - realised[bank]
        position.equity[bank] = equity if abs(equity) > DUST * books.assets[bank] else 0.0


@part_of_kernel
def leverage_proceeds(books: Books, markets: Markets, position: Position) -> Floats:
    """Return what each bank would get for all that it may sell to cut its leverage."""
    proceeds = np.zeros(books.assets.size)
    for asset in range(position.price_fall.size):
        if markets.saleable[asset] and markets.at_market[asset]:
            add_scaled(proceeds, books.market_value[asset], 1.0 - position.price_fall[asset])
    return proceeds


@part_of_kernel
def cut_leverage(books: Books, markets: Markets, limits: Limits, position: Position) -> float:
    """Have each bank whose leverage is over its limit sell, pro rata, down to its target.

    It needs `assets - target_leverage * equity - cash`, and sells only assets valued at market.
    """
    available = leverage_proceeds(books, markets, position)
    shares = np.zeros(available.size)
    for bank in range(shares.size):
        equity = position.equity[bank]
        assets = books.debts[bank] + equity
        dust = DUST * books.assets[bank]
        needed = assets - limits.target_leverage[bank] * equity - books.cash[bank]
        over = assets - limits.max_leverage[bank] * equity > dust
        share = needed / available[bank] if needed < available[bank] else 1.0
        shares[bank] = share if over & (needed > dust) else 0.0
    return raise_to(position.leverage_sale, shares)


@part_of_kernel
def move_prices(books: Books, markets: Markets, position: Position) -> float:
    """Lower each price to where its market takes what banks sell, or to the floor.

    A standing bank sells the larger of the shares that leverage and cash ask for, and a failed
    one sells all.
    """
    falls = np.zeros(position.price_fall.size)
    sold = np.zeros(books.assets.size)
    for asset in range(falls.size):
        if not markets.saleable[asset] or markets.depth[asset] == np.inf:
            continue
        value = books.market_value[asset]
        rank = markets.rank[asset]
        cuttable = 1.0 if markets.at_market[asset] else 0.0
        for bank in range(sold.size):
            for_cash = sold_for_cash(position.ranks_sold[bank], rank)
            share = max(cuttable * position.leverage_sale[bank], for_cash)
            sold[bank] = value[bank] * (share if position.failed_in[bank] == STANDING else 1.0)
        offered = total(sold)
        if offered > 0.0:
            fall = price_fall(markets.impact, markets.impact_scale, offered / markets.depth[asset])
            falls[asset] = min(fall, 1.0 - markets.price_floor)
    return raise_to(position.price_fall, falls)


def shares_sold_for_cash(markets: Markets, position: Position) -> Floats:
    """Return the share of each holding that a bank's need for cash makes it sell."""
    return np.asarray(np.clip(position.ranks_sold - markets.rank[:, None], 0.0, 1.0))


def amounts_sold(books: Books, markets: Markets, position: Position) -> Floats:
    """Return how much of each holding is sold, at its value before any sale."""
    cut = np.outer(markets.saleable & markets.at_market, position.leverage_sale)
    dumped = np.outer(markets.saleable, position.failed_in != STANDING)
    shares = np.maximum(cut, shares_sold_for_cash(markets, position))
    return np.asarray(np.maximum(shares, dumped) * books.market_value)


def marked_equity(books: Books, position: Position) -> Floats:
    """Return each bank's equity with every holding at the price that it would now fetch."""
    fallen = position.price_fall @ books.market_value
    return np.asarray(books.equity - position.contagion - books.hidden_loss - fallen)
