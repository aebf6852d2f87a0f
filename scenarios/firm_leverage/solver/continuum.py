"""A continuum of firms as a distribution over the grid: where it rests, and its aggregates."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.special import ndtr

from abm.kernels.arrays import Floats, Integers, between
from abm.kernels.blocks import over_blocks
from abm.scenarios.firm_leverage.kernels.leveraged_firm import bank_terms
from abm.scenarios.firm_leverage.kernels.price_rule import (
    JUST_BORROWING,
    Outcomes,
    Signed,
    share_above,
    sign_everywhere,
    split,
)
from abm.scenarios.firm_leverage.rules import bank_figures, leverage_shares
from abm.scenarios.firm_leverage.shocks import Times
from abm.scenarios.firm_leverage.solver.grid import Grid
from abm.scenarios.firm_leverage.solver.price_rule import Bidding


class Quarter(NamedTuple):
    """One quarter's productivity and returns, and the prices and contracts at each node."""

    times: Times
    signed: Signed


class Moves:
    """Where each node's firms go: each outcome is split among four nodes, keeping its mean."""

    def __init__(self, grid: Grid, ends: Outcomes) -> None:
        self.to = np.empty((*ends.price.shape, 4), np.int64)
        self.chances = np.empty(self.to.shape)
        split(grid.capital, grid.net_worth, grid.chances, ends, self.to, self.chances)

    def applied(self, mass: Floats) -> Floats:
        """Return the distribution one quarter on."""
        leaving = self.chances * mass[..., None, None]
        arrived = np.bincount(self.to.ravel(), leaving.ravel(), mass.size)
        return np.asarray(arrived, float).reshape(mass.shape)


def at_rest(to: Integers, chances: Floats) -> Floats:
    """Return the stationary distribution of firms that move to the nodes `to` with `chances`.

    The first two axes of both arrays are the node from which a firm moves.
    """
    shape = to.shape[:2]
    size = to.shape[0] * to.shape[1]
    starts = np.arange(size + 1) * (to.size // size)
    moves = sparse.csc_array((chances.ravel(), to.ravel(), starts), (size, size)).tocsr()
    moves.sum_duplicates()
    # One balance is implied by the others, and gives way to the masses summing to one.
    system = sparse.vstack([(sparse.eye_array(size) - moves)[:-1], np.ones((1, size))], "csr")
    total = np.append(np.zeros(size - 1), 1.0)
    return np.asarray(spsolve(system, total, permc_spec="NATURAL")).reshape(shape)


def mass_at_edges(mass: Floats) -> float:
    """Return the share of firms on the outermost nodes, where the grid may be holding them."""
    return float(mass[[0, -1]].sum() + mass[1:-1, -1].sum())


def live(bidding: Bidding, last: Quarter, now: Quarter) -> Outcomes:
    """Take the firms of every node through a quarter, to their new contracts."""
    deposit_return = last.times.funding.deposit_return
    ends = bidding.trade(last.signed, deposit_return, now.times.productivity, now.signed.price)
    over_blocks(sign_everywhere, ends.price.size, 0, ends, now.times.funding, bidding.grid.setting)
    return ends


def path(
    bidding: Bidding, mass: Floats, last: Quarter, quarters: Iterable[Quarter]
) -> Iterator[dict[str, float]]:
    """Yield the aggregates of each quarter, from a distribution that signed in `last`."""
    before = None
    for now in quarters:
        if not before is last is now:  # once a shock has died out, only the distribution moves
            ends = live(bidding, last, now)
            by_node = node_means(bidding.grid, last, now.times, ends)
            moves = Moves(bidding.grid, ends)
        yield aggregates(bidding.grid, mass, now.times, by_node)
        mass = moves.applied(mass)
        before = last
        last = now


def node_means(grid: Grid, last: Quarter, times: Times, ends: Outcomes) -> dict[str, Floats]:
    """Return the closing capital, loans and so on of each node's firms, averaged over draws."""
    assets = ends.price * ends.capital
    loans = np.maximum(assets - ends.net_worth, 0.0)
    leverage = assets / ends.net_worth
    # What is added to the least borrower's terms has no jump for the nodes to miss.
    least_weight, least_return = _least_terms(grid, times)
    outcomes = {
        "capital": ends.capital,
        "capital_price": ends.price,
        "capital_expenditure": assets,
        "net_worth": ends.net_worth,
        "loans": loans,
        "assets_to_net_worth": leverage,
        "default_threshold": ends.threshold,
        "finance_premium": ends.premium,
        "debt_to_assets": loans / assets,
        "risk_weight": (ends.risk_weight - least_weight) * (loans > 0.0),
        "loan_rate": (ends.required_return - least_return) * (loans > 0.0),
        "bank_equity": grid.p.capital_requirement * ends.risk_weight * loans,
        "promised": ends.required_return * loans,
    }
    means = {name: grid.mean(values) for name, values in outcomes.items()}
    above = [share_above(leverage, grid.reached, level) for level in (1.0, 2.0, 3.0, 4.0)]
    return means | leverage_shares(above) | _old_loans(grid, last, times, ends)


def aggregates(
    grid: Grid, mass: Floats, times: Times, by_node: dict[str, Floats]
) -> dict[str, float]:
    """Return a quarter's aggregates per firm, given the distribution `mass` at its start."""
    found = {name: float((mass * values).sum()) for name, values in by_node.items()}
    found["firm_deposits"] = found["loans"] + found["net_worth"] - found["capital_expenditure"]
    weight, required = _least_terms(grid, times)
    borrowers = found["borrower_share"] or np.inf
    for name, least in (
        ("debt_to_assets", 0.0),
        ("risk_weight", weight),
        ("loan_rate", required - 1.0),
    ):
        found[name] = least + found[name] / borrowers
    return found | bank_figures(times, found["loans"], found["firm_deposits"], found["bank_equity"])


def _least_terms(grid: Grid, times: Times) -> tuple[float, float]:
    """Return the risk weight and the required return of a firm that only just borrows."""
    return bank_terms(JUST_BORROWING, times.funding, grid.setting)


def _old_loans(grid: Grid, last: Quarter, times: Times, ends: Outcomes) -> dict[str, Floats]:
    """Return each node's output, default rate and shortfall on last quarter's loans.

    Defaults use the exact distribution of draws, not its bins.
    """
    p = grid.p
    signed = last.signed
    capital = grid.capital[:, None]
    sd = grid.p.idiosyncratic_sd
    output = times.productivity * capital**p.returns_to_scale
    value = output + (1.0 - p.depreciation) * signed.expected_price * capital
    with np.errstate(divide="ignore"):  # a firm with no debt is infinitely far from default
        score = np.log(signed.debt / value) / sd + 0.5 * sd
    promised = signed.required_return * np.maximum(signed.price * capital - grid.net_worth, 0.0)
    received = grid.mean(ends.repaid) - p.monitoring_cost * value * ndtr(score - sd)
    return {"output": output, "default_rate": ndtr(score), "credit_shortfall": promised - received}


def opening_draws(grid: Grid, mass: Floats, ends: Outcomes) -> Floats:
    """Return, for each net worth, the share of firms and their log capital's mean and deviation.

    Capital moves far less in a quarter than its nodes are apart, so `mass` is too wide in that
    direction. Quadratic weights on the three middle nodes keep its variance as well as its mean.
    """
    logs = np.log(grid.capital)
    width = grid.net_worth.size
    middle = int(np.clip(round(mass.sum(axis=1) @ np.arange(logs.size)), 1, logs.size - 2))
    rows = slice(middle - 1, middle + 2)
    x = np.log(ends.capital[rows]) - logs[middle]
    nodes = logs[rows] - logs[middle]
    column, across = between(grid.net_worth, ends.net_worth[rows])
    parabolas = [np.polyval(each, x) for each in np.linalg.inv(np.vander(nodes)).T]
    to = [row * width + column + up for row in range(3) for up in range(2)]
    chances = [each * side * grid.chances for each in parabolas for side in (1.0 - across, across)]
    weights = at_rest(np.stack(to, -1), np.stack(chances, -1))
    share = np.maximum(weights.sum(axis=0), 0.0)
    mean = np.divide(nodes @ weights, share, out=np.zeros(width), where=share > 1e-12)
    variance = max((nodes**2 @ weights).sum() - share @ mean**2, 0.0)
    return np.array([share, logs[middle] + mean, np.full(width, np.sqrt(variance))])
