"""Read the further tables of a full stress test: holdings, assets, loss rates and income."""

import warnings
from dataclasses import dataclass

import numpy as np

from abm.errors import InputError
from abm.files.assets import check_unrealised_losses, read_assets
from abm.files.bank_details import read_details
from abm.files.banks import Banks
from abm.files.holdings import read_holdings
from abm.files.income import Flows, read_income
from abm.files.loss_rates import read_loss_rates
from abm.files.portfolios import Holdings, check_room, securities_as_holdings
from abm.files.rates import LossRates
from abm.kernels.networks.cascades import Rule
from abm.tools.contagion.channels import OF_PROJECTIONS, Channels
from abm.tools.contagion.macro_scenario import projected_periods, scenario_rates
from abm.tools.contagion.model import Model
from abm.tools.contagion.request import Request
from abm.tools.contagion.reverse import GIVEN, Target, search_word
from abm.tools.contagion.satellites import Satellite
from abm.tools.contagion.systems import Systems

MOST_BANK_PERIODS = 5_000_000


@dataclass(frozen=True)
class FullInputs:
    """The model and its shock by asset. A `target` makes the test a reverse one."""

    model: Model
    rates: LossRates
    satellites: list[Satellite]
    target: Target | None
    search: str


def read_full_inputs(
    request: Request, banks: Banks, systems: Systems, rule: Rule, channels: Channels
) -> FullInputs:
    """Read the tables, and check them against the banks' balance sheets."""
    target = None if request.reverse is None else Target.of(request.reverse)
    if target and target.kind == "failures" and target.level > len(banks):
        raise InputError(
            f"--reverse asks for {target.level:,.0f} failures, but there are only "
            f"{len(banks):,} banks"
        )
    if channels.run_share and "uninsured_deposits" not in banks.columns:
        raise InputError(
            f"run_share needs each bank's uninsured_deposits, and {banks.table.name} has no such "
            "column; name yours with --column uninsured_deposits=HEADING, or assume a share with "
            "--column uninsured_deposits=0.3*total_assets"
        )
    details = read_details(banks, systems.external_liabilities)
    if request.holdings is None:
        holdings = securities_as_holdings(banks)
    else:
        holdings = read_holdings(request.holdings, banks)
    check_room(holdings, banks, details.cash, systems.external_assets)
    terms = read_assets(request.assets, holdings, saleable=request.holdings is None)
    check_unrealised_losses(holdings, terms, banks)
    rates, satellites = _rates(request, banks, holdings, channels)
    periods = len(rates.periods)
    if periods * len(banks) > MOST_BANK_PERIODS:
        raise InputError(
            f"{periods} periods for {len(banks):,} banks are over the limit of "
            f"{MOST_BANK_PERIODS:,} for banks times periods; project fewer with --set periods=N"
        )
    flows = Flows.steady(details, periods)
    if request.income is not None:
        if rates.start is None:
            raise InputError(
                "--income needs a projection; give loss rates with periods, or --history"
            )
        flows = read_income(request.income, banks, rates.start, flows)
    model = Model(rule, channels, holdings, terms, details, flows)
    _warn_of_idle_options(request, model, periods)
    return FullInputs(model, rates, satellites, target, search_word(request.loss_rates) or GIVEN)


def _rates(
    request: Request, banks: Banks, holdings: Holdings, channels: Channels
) -> tuple[LossRates, list[Satellite]]:
    if request.history is not None:
        return scenario_rates(request, holdings, channels)
    if request.loss_rates is not None and not holdings.names:
        raise InputError(
            f"--loss-rates needs --holdings, or a column securities in {banks.table.name}"
        )
    if request.loss_rates is None or search_word(request.loss_rates):
        return LossRates.for_all_banks(np.zeros((1, len(holdings.names)))), []
    rates = read_loss_rates(request.loss_rates, banks, holdings)
    if rates.periods:
        periods = projected_periods(channels, len(rates.periods), "--loss-rates")
        rates = rates._replace(credit=rates.credit.first(periods))
    return rates, []


def _warn_of_idle_options(request: Request, model: Model, periods: int) -> None:
    """Say which of the options given can have no effect, and why."""
    channels = model.channels
    weighted = model.details.risk_weighted_assets.any()
    needs = {
        "loss rates with periods": (periods > 0, OF_PROJECTIONS),
        "--history": (request.history is not None, ("fit_until",)),
        "the banks' risk_weighted_assets": (weighted, ("hurdle", "rwa_growth")),
        "run_share or callable_share": (channels.runs_possible, ("run_trigger",)),
        "a haircut in --assets": (
            np.isfinite(model.terms.haircut).any() or channels.central_bank == "off",
            ("central_bank",),
        ),
        "fire_sale_impact, or a market's depth or volume in --assets": (
            model.prices_can_fall,
            ("impact", "impact_scale", "sale_days", "price_floor"),
        ),
    }
    for need, (present, names) in needs.items():
        if not present and (idle := [name for name in names if name in request.channel_options]):
            verb = "have" if idle[1:] else "has"
            warnings.warn(f"{' and '.join(idle)} {verb} no effect without {need}", stacklevel=1)
