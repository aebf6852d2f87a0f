"""Systems for full stress tests, and the cascade written out plainly to compare with."""

import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

EXAMPLE = Path(__file__).parent.parent / "examples" / "system"
EXAMPLE_OPTIONS = {
    "seniority": "external-first",
    "max_leverage": 30,
    "min_capital": "2%",
    "run_share": "60%",
    "run_trigger": "3%",
    "callable_share": "50%",
    "central_bank": "market",
    "tax_rate": "25%",
}
ASSETS = ["bills", "bonds", "loans", "long", "shares"]


def rows(text):
    """Return a table whose rows are set apart by slashes."""
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")), dtype=str)


def example(**changes):
    """Return the arguments of the shipped system in its recession."""
    files = {name: EXAMPLE / f"{name}.csv" for name in ("banks", "exposures", "holdings", "assets")}
    return files | {"loss_rates": EXAMPLE / "recession.csv"} | EXAMPLE_OPTIONS | changes


def drawn(seed, n=8):
    """Return the arguments of a random system, with random rules and a random shock."""
    rng = np.random.default_rng(seed)
    names = list("ABCDEFGHIJKL"[:n])

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def sometimes(values, chance):
        return np.where(rng.random(len(values)) < chance, values, np.nan)

    loans = rng.exponential(4, (n, n)) * (rng.random((n, n)) < 0.35) * (1 - np.eye(n))
    held = rng.exponential(15, (n, 5)) * (rng.random((n, 5)) < 0.8)
    cash = rng.uniform(0, 6, n)
    unlisted = rng.uniform(5, 15, n) + loans.sum(axis=0)
    total = held.sum(axis=1) + cash + unlisted + loans.sum(axis=1)
    equity = total * rng.uniform(0.04, 0.16, n) * (total - loans.sum(axis=0)) / total
    outside = total - equity - loans.sum(axis=0)
    at_cost = np.array([False, False, True, True, one_of(False, True)])
    banks = {
        "bank": names,
        "total_assets": total,
        "equity": equity,
        "cash": cash,
        "uninsured_deposits": outside * rng.uniform(0, 0.6, n),
        "insured_deposits": outside * rng.uniform(0.1, 0.4, n),
        "outflow": rng.exponential(25, n) * (rng.random(n) < 0.3),
    }
    holdings = {
        "bank": np.repeat(names, 5),
        "asset": ASSETS * n,
        "amount": held.ravel(),
        "unrealised_loss": (held * at_cost * rng.uniform(0, 0.15, (n, 5))).ravel(),
    }
    assets = {
        "asset": ASSETS,
        "valued_at": np.where(at_cost, "cost", "market"),
        "sale_order": sometimes(rng.integers(1, 4, 5), 0.8),
        "depth": sometimes(rng.uniform(1500, 9000, 5), 0.8),
        "haircut": sometimes(rng.choice([0, 0.1, 0.5], 5), 0.4),
    }
    rates = {
        "asset": ASSETS,
        "loss_rate": rng.uniform(0, 0.08, 5) * (rng.random(5) < 0.5),
        "price_fall": rng.uniform(0, 0.08, 5) * (rng.random(5) < 0.4),
    }
    return {
        "banks": pd.DataFrame(banks),
        "exposures": pd.DataFrame(loans, names, names),
        "holdings": pd.DataFrame(holdings),
        "assets": pd.DataFrame(assets),
        "loss_rates": pd.DataFrame(rates),
        "losses": pd.Series(0.5 * unlisted * rng.random(n) * (rng.random(n) < 0.3), names),
        "impact": one_of("linear", "exponential", "square-root"),
        "impact_scale": one_of(0.2, 1.0),
        "price_floor": one_of(0.0, 0.97),
        "fire_sale_impact": one_of(0.0, 0.05),
        "min_capital": one_of(0.0, 0.02),
        "run_share": one_of(0.0, 0.3, 0.6),
        "run_trigger": one_of(0.0, 0.03, "all"),
        "callable_share": one_of(0.0, 0.3, 1.0),
        "central_bank": one_of("off", "market", "par"),
        **one_of(
            {},
            {"max_leverage": "initial"},
            {"max_leverage": 20},
            {"max_leverage": 25, "target_leverage": 18},
        ),
        **one_of(
            {},
            {"seniority": "external-first"},
            {"method": "rogers-veraart", "alpha": 0.8, "beta": 0.7},
            {"method": "furfine", "recovery": 0.6},
        ),
    }


def plain_cascade(given):
    """Follow the manual's equations on dense arrays, moving every share at once in each pass."""
    s = _shocked(given)
    n = len(s.assets)
    failed_in = np.full(n, -1)
    cause = np.full(n, None)
    run = np.zeros(n, bool)
    state = np.zeros((n, 5)), np.zeros(5), np.zeros(n), np.zeros(n)
    for number in range(100):
        now = _one_pass(given, s, state, failed_in >= 0, run)
        while (
            number
            and max(np.abs(a - b).max() for a, b in zip(now.state, state, strict=True)) > 1e-13
        ):
            state = now.state
            now = _one_pass(given, s, state, failed_in >= 0, run)
        shrunk = now.assets - (s.cash + now.cuttable) * (number > 0 and "max_leverage" in given)
        tests = {
            "insolvent": now.equity < -s.dust,
            "capital": now.equity < given["min_capital"] * shrunk - s.dust,
            "illiquid": (now.shortfall > s.dust) & (number > 0),
        }
        news = False
        for name, holds in tests.items():
            failing = holds & (failed_in < 0)
            cause[failing] = name
            failed_in[failing] = number
            news |= failing.any()
        if given["run_share"] or given["callable_share"]:
            trigger = 9 if given["run_trigger"] == "all" else given["run_trigger"]
            starting = (now.marked < trigger * s.assets - s.dust) & ~run
            run |= starting
            news |= starting.any()
        if number and not news:
            break
    columns = {
        "equity_after": now.equity,
        "marked_equity": now.marked,
        "sold": (state[0] * s.value).sum(axis=1),
        "withdrawn": now.withdrawn,
        "central_bank_loan": now.loan * (failed_in < 0),
        "shortfall": now.shortfall,
        "interbank_paid": s.loans.sum(axis=0) * (1 - state[2]),
    }
    return pd.DataFrame(columns), failed_in, cause, run, 1 - state[1]


def _shocked(given):
    banks = given["banks"]
    rates = given["loss_rates"]
    amount, hidden = (
        given["holdings"][name].to_numpy().reshape(-1, 5) for name in ("amount", "unrealised_loss")
    )
    at_market = (given["assets"]["valued_at"] == "market").to_numpy()
    kept = 1 - rates["loss_rate"].to_numpy()
    value = (amount - hidden) * kept * (1 - rates["price_fall"].to_numpy())
    book = np.where(at_market, value, amount * kept)
    depth = given["assets"]["depth"].to_numpy()
    usual = value.sum(axis=0) / given["fire_sale_impact"] if given["fire_sale_impact"] else np.inf
    return SimpleNamespace(
        assets=banks["total_assets"].to_numpy(),
        equity=banks["equity"].to_numpy(),
        cash=banks["cash"].to_numpy(),
        dust=1e-12 * banks["total_assets"].to_numpy(),
        loans=given["exposures"].to_numpy(),
        direct=given["losses"].to_numpy() + (amount - book).sum(axis=1),
        at_market=at_market,
        value=value,
        book=book,
        depth=np.where(np.isnan(depth), usual, depth),
        order=given["assets"]["sale_order"].to_numpy(),
        haircut=given["assets"]["haircut"].to_numpy(),
    )


def _share(need, means, dust):
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(need > dust, np.minimum(1, need / np.abs(means)), 0)


def _one_pass(given, s, state, failed, run):
    sold, fall, unpaid, called = state
    fetched = s.value * (1 - fall)
    booked = np.where(s.at_market | failed[:, None], 1, sold)
    contagion = s.loans @ unpaid
    equity = s.equity - s.direct - contagion - (booked * (s.book - fetched)).sum(axis=1)
    assets = s.assets - s.equity + equity
    saleable = np.isfinite(s.order)

    cuttable = fetched @ (saleable & s.at_market)
    cut = np.zeros(len(equity))
    if most := given.get("max_leverage"):
        most = s.assets / s.equity if most == "initial" else most
        need = assets - given.get("target_leverage", most) * equity - s.cash
        cut = _share(need, cuttable, s.dust) * (assets > most * equity + s.dust)

    callable_ = given["callable_share"] * s.loans
    deposits = given["run_share"] * given["banks"]["uninsured_deposits"].to_numpy()
    withdrawn = np.where(run, deposits + callable_.sum(axis=0), called @ callable_)
    withdrawn += given["banks"]["outflow"].to_numpy()
    calls = np.where(failed, 1, _share(withdrawn - s.cash, callable_ @ ~failed, s.dust))
    gap = np.maximum(withdrawn - s.cash - callable_ @ ~failed, 0)
    accepted = np.isfinite(s.haircut) & (given["central_bank"] != "off")
    par = given["central_bank"] == "par"
    pledged = np.where(accepted, s.book if par else (1 - s.haircut) * fetched, 0)
    left = np.maximum(gap - pledged.sum(axis=1), 0)
    for_cash = np.zeros(sold.shape)
    for rank in (1, 2, 3):
        these = (s.order == rank) & ~(accepted & (par | (s.haircut == 0)))
        raised = (fetched - pledged) @ these
        for_cash[:, these] = _share(left, raised, s.dust)[:, None]
        left = np.maximum(left - raised, 0)

    sales = np.maximum(np.outer(cut, saleable & s.at_market), for_cash)
    sales[failed] = saleable
    pressure = (sales * s.value).sum(axis=0) / s.depth
    scale = given["impact_scale"]
    falls = {
        "linear": scale * pressure,
        "exponential": 1 - np.exp(-scale * pressure),
        "square-root": scale * np.sqrt(pressure),
    }[given["impact"]]

    borrowed = s.loans.sum(axis=0)
    debts = s.assets - s.equity
    received = s.loans.sum(axis=1) - contagion
    means = given.get("alpha", 1) * (assets - received) + given.get("beta", 1) * received
    sharing = borrowed if given.get("seniority") else debts
    unpaid = _share(debts - means, sharing, 0)
    if "recovery" in given:
        unpaid = 1 - given["recovery"]
    return SimpleNamespace(
        state=(sales, np.minimum(falls, 1 - given["price_floor"]), unpaid * failed, calls),
        equity=equity,
        assets=assets,
        marked=s.equity - s.direct - contagion - (s.book - fetched).sum(axis=1),
        cuttable=cuttable,
        withdrawn=withdrawn,
        shortfall=left,
        loan=np.minimum(gap, ((1 - for_cash) * pledged).sum(axis=1)),
    )
