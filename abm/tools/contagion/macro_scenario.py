"""Loss rates from a macro scenario, or from the past in a backtest."""

import warnings

import numpy as np

from abm.errors import InputError
from abm.files.macro_series import MacroSeries, read_macro_series
from abm.files.periods import MOST_PERIODS, Period, check_frequency, read_period
from abm.files.portfolios import Holdings
from abm.files.rates import LossRates
from abm.files.table import listed
from abm.kernels.arrays import Floats
from abm.tools.contagion.channels import Channels
from abm.tools.contagion.drivers import read_drivers
from abm.tools.contagion.request import Request
from abm.tools.contagion.satellites import Satellite, Timeline, fit_satellite

_BACKTEST_PERIODS = 9


def scenario_rates(
    request: Request, holdings: Holdings, channels: Channels
) -> tuple[LossRates, list[Satellite]]:
    """Fit an equation for each asset that has drivers, and return the rates that they project."""
    drivers = read_drivers(request.drivers or (), holdings)
    variables = [term.variable for terms in drivers.values() for term in terms]
    history = read_macro_series(request.history, "history", [holdings.names[a] for a in drivers])
    economies = [read_macro_series(request.macro, "macro variables", variables)]
    if request.scenario is None:
        start = read_period("--backtest", request.backtest).after(1)
        periods = channels.periods or _BACKTEST_PERIODS
        check_frequency("--backtest", start.per_year, history.table.name, history.per_year)
    else:
        economies.append(read_macro_series(request.scenario, "scenario", variables))
        start = economies[-1].first
        periods = projected_periods(channels, len(economies[-1].table), economies[-1].table.name)
    for each in economies:
        check_frequency(each.table.name, each.per_year, history.table.name, history.per_year)
    timeline = _timeline([history, *economies], start, periods, channels.fit_until)
    rates = np.zeros((periods, len(holdings.names)))
    satellites = []
    for asset, terms in drivers.items():
        name = holdings.names[asset]
        past = _on_timeline([history], name, timeline)
        if request.scenario is None:
            _check_outcomes(name, past, history, timeline)
        values = [
            (
                term.text,
                term.values(_on_timeline(economies, term.variable, timeline), start.per_year),
            )
            for term in terms
        ]
        satellites.append(fit_satellite(name, past, values, timeline, request.scenario is None))
        rates[:, asset] = satellites[-1].loss_rates
    if idle := [name for asset, name in enumerate(holdings.names) if asset not in drivers]:
        warnings.warn(f"assets with no driver lose nothing: {listed(idle, most=20)}", stacklevel=1)
    return LossRates.for_all_banks(rates, start), satellites


def projected_periods(channels: Channels, available: int, name: str) -> int:
    """Return how many of a table's periods to project."""
    periods = channels.periods or available
    if periods > available:
        raise InputError(f"periods is {periods}, but {name} has only {available}; ask for fewer")
    if periods > MOST_PERIODS:
        raise InputError(
            f"{name} has {periods:,} periods, over the limit of {MOST_PERIODS}; project fewer with "
            "--set periods=N"
        )
    return periods


def _timeline(
    tables: list[MacroSeries], start: Period, periods: int, fit_until: str | None
) -> Timeline:
    origin = min(start, *(each.first for each in tables))
    fitted = start.number - origin.number
    if fit_until:
        last = read_period("fit_until", fit_until)
        check_frequency("fit_until", last.per_year, tables[0].table.name, origin.per_year)
        fitted = max(min(fitted, last.number - origin.number + 1), 0)
    return Timeline(origin, start.number - origin.number + periods, periods, fitted)


def _on_timeline(tables: list[MacroSeries], name: str, timeline: Timeline) -> Floats:
    """Lay out a column of some tables. Where two have a period, the later table wins."""
    values = np.full(timeline.length, np.nan)
    for each in tables:
        place = each.numbers - timeline.origin.number
        inside = place < timeline.length
        values[place[inside]] = each.column(name)[inside]
    return values


def _check_outcomes(asset: str, past: Floats, history: MacroSeries, timeline: Timeline) -> None:
    if (missing := np.flatnonzero(np.isnan(past[timeline.start :]))).size:
        first = timeline.origin.after(timeline.start + int(missing[0]))
        raise InputError(
            f"{history.table.name} ends too soon for the backtest: it has no loss rate of {asset} "
            f"in {first}; backtest from an earlier period, or --set periods to fewer than "
            f"{timeline.periods}"
        )
