"""A stored full stress test, which can be run again with another shock, run share or impact."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.files.result_files import STRESS_MODEL, result_files
from abm.tools.contagion.capital_paths import CapitalPaths, capital_paths
from abm.tools.contagion.findings import headline, sums_of
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.picture import Picture
from abm.tools.contagion.picturing import picture_of, read_picture
from abm.tools.contagion.result import Naming, result_of
from abm.tools.contagion.stored_model import read_model


class Settings(NamedTuple):
    """What the page's sliders set. `shock` is a multiple of the stored shock."""

    shock: float
    run_share: float
    impact_scale: float


class Outcome(NamedTuple):
    """What the page shows of one run. `saleable` names the assets that can be sold, by place."""

    settings: Settings
    finding: str
    write_sum: Callable[[float], str]
    picture: Picture
    saleable: dict[int, str]
    capital: CapitalPaths | None


@dataclass(frozen=True)
class Rerunnable(Picture):
    """A stored picture, with the cascade that it shows and the names of all its banks."""

    cascade: FullCascade
    names: list[str]

    @cached_property
    def stored(self) -> Outcome:
        """The outcome with the settings that were stored."""
        channels = self.cascade.model.channels
        return self.run(Settings(1.0, channels.run_share, channels.impact_scale))

    @property
    def has_shock(self) -> bool:
        """Whether there is anything for a multiple of the shock to change."""
        rates = self.cascade.rates
        smallest = min(rates.credit.smallest, rates.price_fall.smallest)
        return bool(self.cascade.loss.any() or smallest < np.inf)

    def run(self, settings: Settings) -> Outcome:
        """Run the test with other settings."""
        stored = self.cascade
        channels = replace(
            stored.model.channels, run_share=settings.run_share, impact_scale=settings.impact_scale
        )
        model = replace(stored.model, channels=channels)
        shock = stored.shock.scaled(settings.shock, stored.system.external_assets)
        cascade = replace(stored, model=model, loss=shock.loss, rates=shock.rates)
        naming = Naming(self.title, list(self.names), np.arange(len(self.names)))
        result = result_of(naming, cascade)
        finding = " ".join(headline(result, cascade))
        picture = picture_of(cascade, self.names, self.title, self.notes)
        places = np.flatnonzero(cascade.struck.spiral.markets.saleable).tolist()
        saleable = {place: model.holdings.names[place] for place in places}
        return Outcome(
            settings,
            finding,
            sums_of(result),
            picture,
            saleable,
            capital_paths(cascade, self.names),
        )


def open_stress_test(folder: Path) -> Picture:
    """Read a stored test. A full one is run once, so that the page need not wait to compile."""
    picture = read_picture(folder)
    if STRESS_MODEL not in result_files(folder):
        return picture
    cascade, names = read_model(folder)
    test = Rerunnable(**vars(picture), cascade=cascade, names=names)
    _ = test.stored
    return test
