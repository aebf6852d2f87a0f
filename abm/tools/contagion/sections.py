"""A full stress test's results as tables of text, for the terminal and the report."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.core.display import Table
from abm.files.table import listed
from abm.kernels.networks.cascades import STANDING
from abm.tools.contagion.findings import amounts_of, sums_of
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.reverse import GIVEN, WORST
from abm.tools.contagion.summary import worst_hit
from abm.tools.contagion.tables import Tables

Writer = Callable[[Any], str]

_RATIO = "{:.1%}".format
_RATE = "{:.2%}".format


def bank_section(result: Tables, most: int) -> Table:
    """Return the worst hit banks. A channel through which no bank lost anything is left out."""
    amount = amounts_of(result)
    banks = worst_hit(result, most)
    fates = [_fate(*row) for row in zip(banks["cause"], banks["round"], banks["run"], strict=True)]
    losses = {
        "direct_loss": "Direct loss",
        "fire_sale_loss": "Fire sale",
        "realised_loss": "Realised",
        "contagion_loss": "Contagion",
    }
    columns: dict[str, tuple[str, Writer]] = {
        "equity_before": ("Equity before", amount),
        **{name: (title, amount) for name, title in losses.items() if result.banks[name].any()},
        "equity_after": ("Equity after", amount),
        "equity_low": ("Lowest", amount),
        "equity_high": ("Highest", amount),
        "default_share": ("Fails in", "{:.0%}".format),
        "cet1_ratio_min": ("Lowest CET1", _RATIO),
        "fate": ("Outcome", str),
    }
    title = "Bank by bank, the worst hit first"
    return _section(title, "Bank", banks.assign(fate=fates), columns, len(result.banks))


def path_section(result: Tables) -> Table | None:
    """Return the system's projection."""
    if (path := result.system_path) is None:
        return None
    amount = sums_of(result)
    columns: dict[str, tuple[str, Writer]] = {
        "credit_loss": ("Credit loss", amount),
        "equity": ("Equity", amount),
        "cet1_ratio": ("CET1 ratio", _RATIO),
        "leverage_ratio": ("Leverage ratio", _RATIO),
    }
    return _section("The system, period by period", "Period", path.dropna(axis=1), columns)


def price_section(result: Tables, cascade: FullCascade, most: int) -> Table | None:
    """Return the assets that can be sold, the furthest fallen first."""
    assets = saleable_assets(result, cascade)
    amount = sums_of(result)
    columns: dict[str, tuple[str, Writer]] = {
        "held": ("Held", amount),
        "sold": ("Sold", amount),
        "fire_sale_loss": ("Loss to holders", amount),
        "fall": ("Fall in price", _RATE),
    }
    return _section("Prices", "Asset", assets[:most], columns, len(assets)) if len(assets) else None


def saleable_assets(result: Tables, cascade: FullCascade) -> pd.DataFrame:
    """Return the assets that can be sold, with the `fall` in each price, the largest first."""
    assets = pd.DataFrame(result.assets)[cascade.struck.spiral.markets.saleable]
    return assets.assign(fall=1.0 - assets["price"]).sort_values("price", kind="stable")


def harm_done(result: Tables) -> pd.DataFrame:
    """Return the losses that each bank causes by selling and by not paying, the largest first."""
    owed = result.cascade.system.claims.borrowed
    unpaid = pd.Series(owed * result.cascade.end.unpaid, result.labels)
    harm = result.banks[["sold", "fire_sale_caused"]].assign(unpaid=unpaid)
    harm["harm"] = harm["fire_sale_caused"] + harm["unpaid"]
    return harm[harm["harm"] > 0.0].sort_values("harm", ascending=False, kind="stable")


def harm_section(result: Tables, most: int) -> Table | None:
    """Return the banks that cause most harm, if any causes some."""
    harm = harm_done(result)
    amount = amounts_of(result)
    columns: dict[str, tuple[str, Writer]] = {
        "sold": ("Sells", amount),
        "fire_sale_caused": ("Fire-sale loss caused", amount),
        "unpaid": ("Unpaid to banks", amount),
        "harm": ("Harm in all", amount),
    }
    title = "The banks that cause most harm"
    return _section(title, "Bank", harm[:most], columns, len(harm)) if len(harm) else None


def round_section(result: Tables, cascade: FullCascade, most: int) -> Table | None:
    """Return who fails and who is run on in each round, if anyone is."""
    position = cascade.position
    last = int(max(position.failed_in.max(), position.run_in.max()))
    if last == STANDING:
        return None
    by_size = np.argsort(-cascade.struck.spiral.books.assets, kind="stable")

    def named(rounds: np.ndarray, number: int) -> str:
        banks = by_size[rounds[by_size] == number]
        return listed([str(result.labels[bank]) for bank in banks[:5]], banks.size)

    rows = [
        [str(number), named(position.failed_in, number), named(position.run_in, number)]
        for number in range(min(last + 1, most))
    ]
    note = f"The first {most:,} of {last + 1:,}." * (last >= most)
    return Table("Round by round", note, ["Round", "Fails", "Is run on"], rows)


def equation_section(result: Tables) -> Table | None:
    """Return the fitted equations, with their errors in a backtest."""
    if not (satellites := result.satellites):
        return None
    figure = "{:.3g}".format
    columns: dict[str, tuple[str, Writer]] = {
        "constant": ("Constant", figure),
        "persistence": ("Persistence", figure),
        "drivers": ("Slopes", lambda slopes: ", ".join(map(figure, slopes.values()))),
        "observations": ("Observations", str),
        "r_squared": ("R squared", "{:.2f}".format),
        "cumulative": ("Projected loss", _RATIO),
        "actual": ("Actual", _RATIO),
        "rmse": ("Error", _RATE),
        "rmse_no_change": ("Error of no change", _RATE),
    }
    table = pd.DataFrame.from_dict(satellites, orient="index")
    return _section("Loss rates from the economy", "Asset", table, columns)


def direction_section(result: Tables, most: int) -> Table | None:
    """Return the shocks that a search tried."""
    directions = result.directions
    if directions is None or result.reversal is None or result.reversal.search == GIVEN:
        return None
    title = "Length of loss rates" if result.reversal.search == WORST else "Loss rate"
    sizes = directions.assign(size=directions["size"].map(_RATE, "ignore").fillna("not enough"))
    heading = f"The smallest shocks found that bring down {result.reversal.target}"
    return _section(heading, "Losses on", sizes[:most], {"size": (title, str)}, len(directions))


def _fate(cause: str | None, number: int, run: bool) -> str:
    words = {"capital": "too little capital", "assumed": "assumed to fail"}
    failure = f"{words.get(cause, cause)} in round {number}" if cause else ""
    return "; ".join(filter(None, ("run on" * bool(run), failure)))


def _section(
    title: str,
    key: str,
    table: pd.DataFrame,
    columns: Mapping[str, tuple[str, Writer]],
    count: int = 0,
) -> Table:
    """Write those of the `columns` that a table has. It holds the first of `count` rows."""
    names = [name for name in columns if name in table]
    cells = [
        ["" if pd.isna(value) else columns[name][1](value) for value in table[name]]
        for name in names
    ]
    rows = [[str(label), *row] for label, *row in zip(table.index, *cells, strict=True)]
    note = f"The first {len(rows):,} of {count:,}." * (count > len(rows))
    return Table(title, note, [key, *(columns[name][0] for name in names)], rows)
