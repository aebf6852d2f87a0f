"""What a full stress test assumed, in sentences."""

import numpy as np

from abm.files.table import listed
from abm.kernels.arrays import Flags
from abm.tools.contagion.channels import EVERY_BANK, INITIAL, Channels
from abm.tools.contagion.full_inputs import FullInputs
from abm.tools.contagion.model import Model
from abm.tools.contagion.reverse import GIVEN

_CENTRAL_BANK = {
    "off": "The central bank does not lend.",
    "market": "The central bank lends on {} at market value less a haircut.",
    "par": "The central bank lends on {} at their whole book value.",
}


def full_assumptions(full: FullInputs) -> list[str]:
    """Describe the shock by asset, the markets, and how banks and their creditors act."""
    model = full.model
    return [*_shock(full), *_markets(model), *_limits(model.channels), *_funding(model)]


def percent(share: float) -> str:
    """Return a share that a user chose, such as 4.5%."""
    return f"{100.0 * share:.6g}%"


def _shock(full: FullInputs) -> list[str]:
    rates = full.rates
    names = full.model.holdings.names
    if periods := rates.periods:
        return _projection(full, periods)
    if full.search != GIVEN:
        return []
    sentences = []
    for words, each in (("Loss rates", rates.credit), ("Falls in price", rates.price_fall)):
        common = each.common[0]
        if common.any():
            struck = [f"{percent(common[at])} on {names[at]}" for at in np.flatnonzero(common)]
            sentences.append(f"{words} are {listed(struck, most=8)}.")
        if each.own.size:
            sentences.append(f"{words} are given bank by bank for {each.own.size:,} holdings.")
    return sentences


def _projection(full: FullInputs, periods: list[str]) -> list[str]:
    model = full.model
    channels = model.channels
    source = "the given loss rates"
    if full.satellites:
        backtest = full.satellites[0].backtest
        path = "the economy's true path (a backtest)" if backtest else "the scenario"
        source = f"loss rates that fitted equations give for {path}"
    span = periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"
    sentences = [
        f"Capital is projected over {span}, on a constant balance sheet, with {source}; the "
        "cascade starts from the period in which total equity is lowest."
    ]
    if model.flows.income.any():
        taxed = f"taxed at {percent(channels.tax_rate)}" if channels.tax_rate else "not taxed"
        payout = f", and {percent(channels.payout)} of the rest is paid out" * bool(channels.payout)
        sentences.append(f"Profits are {taxed}{payout}.")
    else:
        sentences.append("The banks have no income to set against their losses.")
    if channels.rwa_growth:
        sentences.append(f"Risk-weighted assets grow by {percent(channels.rwa_growth)} a period.")
    return sentences


def _markets(model: Model) -> list[str]:
    channels = model.channels
    saleable = np.isfinite(model.terms.sale_order)
    if not saleable.any():
        return ["No asset can be sold, so there are no fire sales; --assets says which can."]
    sentences = []
    if model.prices_can_fall:
        floor = f", down to {percent(channels.price_floor)}" if channels.price_floor else ""
        sentences.append(
            f"Sales lower prices by the {channels.impact} rule, with an impact_scale of "
            f"{channels.impact_scale:g}{floor}. Price impact is the weakest input, and fire-sale "
            "losses scale with it."
        )
    fixed = saleable & np.isnan(model.stated_depth)
    if fixed.any() and not model.rule.fire_sale_impact:
        sentences.append(
            f"Sales do not move the price of {_named(model, fixed)}, for want of a depth, a volume "
            "or a fire_sale_impact."
        )
    if not saleable.all():
        sentences.append(f"Banks cannot sell {_named(model, ~saleable)}.")
    return sentences


def _limits(channels: Channels) -> list[str]:
    sentences = []
    if (limit := channels.max_leverage) is not None:
        most = "its leverage before the shock" if limit == INITIAL else f"{limit:g}"
        target = "that" if channels.target_leverage is None else f"{channels.target_leverage:g}"
        sentences.append(f"A bank whose assets over equity exceed {most} sells down to {target}.")
    if channels.min_capital:
        sentences.append(
            f"A bank fails with equity under {percent(channels.min_capital)} of assets."
        )
    return sentences


def _funding(model: Model) -> list[str]:
    channels = model.channels
    sentences = []
    if channels.runs_possible:
        whom = "Every bank is run on"
        if channels.run_trigger != EVERY_BANK:
            trigger = percent(float(channels.run_trigger))
            whom = f"A bank is run on once its equity at market prices is under {trigger} of assets"
        taken = {
            "uninsured deposits": channels.run_share,
            "interbank debt": channels.callable_share,
        }
        lost = (f"{percent(share)} of its {name}" for name, share in taken.items() if share)
        sentences.append(f"{whom}; it then loses {' and '.join(lost)}.")
    if channels.runs_possible or model.details.outflow.any():
        accepted = np.isfinite(model.terms.haircut)
        lending = channels.central_bank if accepted.any() else "off"
        sentences.append(_CENTRAL_BANK[lending].format(_named(model, accepted)))
    return sentences


def _named(model: Model, assets: Flags) -> str:
    return listed([model.holdings.names[at] for at in np.flatnonzero(assets)], most=8)
