"""Fit balance sheets and exposures together, reconstructing the exposures if there are none."""

import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np

from abm.errors import InputError
from abm.files.banks import EXTERNAL, INTERBANK, TOTAL, Banks
from abm.files.exposures import MOST_EXPOSURES
from abm.kernels.arrays import Floats
from abm.kernels.networks import reconstruction
from abm.kernels.networks.cascades import System
from abm.kernels.networks.claims import claims_among
from abm.kernels.networks.reconstruction import Loans
from abm.tools.contagion.options import Options

_MATCHED = 1e-6
_ROUNDING = 1e-12
_LINKS_KEPT = 10_000_000  # 160 MB
_LINKS_LIKE_A_BANK = 3  # in memory
_WAY_OUT = "or count what does not match as external with --set unmatched=external"


class Systems:
    """The banking system as given; or those, with the same balance sheets, that fit its totals."""

    def __init__(
        self, banks: Banks, given: Loans | None, how: str | None, options: Options, seed: int
    ) -> None:
        self._banks = banks
        self._given = given
        self._how = how
        self._options = options
        self._seed = seed
        self._kept: list[System] = []
        self.assumptions: list[str] = []
        stated = [banks.amounts(name) if name in banks.columns else None for name in INTERBANK]
        self._lent, self._borrowed = self._fitted() if given is None else self._summed(given)
        self.external_assets, self.external_liabilities = self._external(*stated)
        self._securities = self._held_securities()

    def __len__(self) -> int:
        return self._options.draws if self._how == "ensemble" else 1

    def __getitem__(self, place: int) -> System:
        return self._kept[place] if self._kept else next(islice(self, place, None))

    def __iter__(self) -> Iterator[System]:
        """Yield the systems. They are drawn again each time, unless all fit in memory."""
        if self._kept:
            yield from self._kept
            return
        kept = []
        size = 0
        for system in self._drawn():
            size += system.claims.amount.size + _LINKS_LIKE_A_BANK * len(self._banks)
            if size <= _LINKS_KEPT:
                kept.append(system)
            yield system
        if size <= _LINKS_KEPT:
            self._kept = kept

    def _drawn(self) -> Iterator[System]:
        for loans in self._networks():
            claims = claims_among(len(self._banks), *loans)
            # A reconstruction's rounding goes outside, so that it leaves equity as it is.
            assets = self.external_assets + (self._lent - claims.lent)
            liabilities = self.external_liabilities + (self._borrowed - claims.borrowed)
            yield System(np.maximum(assets, 0.0), liabilities, self._securities, claims)

    def _networks(self) -> Iterator[Loans]:
        totals = (self._lent, self._borrowed)
        rng = np.random.default_rng(self._seed)
        if self._given is not None:
            yield self._given
        elif self._how == "max-entropy":
            yield reconstruction.max_entropy(*totals)
        elif self._how == "min-density":
            yield reconstruction.min_density(*totals, rng)
        else:
            yield from reconstruction.ensemble(*totals, self._options.draws, rng)

    def _summed(self, loans: Loans) -> tuple[Floats, Floats]:
        """Return the exposures' totals, having checked any that the banks state."""
        banks = self._banks
        lent, borrowed = (np.bincount(end, loans[2], len(banks)).astype(float) for end in loans[:2])
        for name, summed in zip(INTERBANK, (lent, borrowed), strict=True):
            stated = banks.amounts(name) if name in banks.columns else summed
            off = ~np.isclose(stated, summed, rtol=_MATCHED, atol=0.0)
            if self._options.unmatched == "refuse":
                cause = f"has {name} of {{:.10g}}, but its exposures sum to {{:.10g}}"
                banks.refuse(off, f"{cause}; correct them, {_WAY_OUT}", stated, summed)
            elif off.any():
                self.assumptions.append(
                    f"The exposures differ from {name} for {banks.named(off)}; the difference "
                    "counts as external."
                )
        return lent, borrowed

    def _fitted(self) -> tuple[Floats, Floats]:
        """Return totals that some network fits."""
        banks = self._banks
        refuse = self._options.unmatched == "refuse"
        lent, borrowed = (banks.amounts(name) for name in INTERBANK)
        sums = float(lent.sum()), float(borrowed.sum())
        total = min(sums)
        if max(sums) - total > _MATCHED * total:
            words = f"{INTERBANK[0]} sum to {sums[0]:.10g} and {INTERBANK[1]} to {sums[1]:.10g}"
            if refuse:
                raise InputError(
                    f"in {banks.table.name}, {words}, so no network can match both totals; correct "
                    f"them, {_WAY_OUT}"
                )
            self.assumptions.append(
                f"The {words}; each bank's part of the excess counts as external."
            )
        lent, borrowed = (
            side * (total / each if each else 0.0)
            for side, each in zip((lent, borrowed), sums, strict=True)
        )
        excess = np.maximum(lent + borrowed - total, 0.0)
        if (large := excess > _MATCHED * total).any():
            if refuse:
                cause = "lends {:.10g}, but all other banks together borrow {:.10g}, so no network"
                cause += f" can match the totals; correct them, {_WAY_OUT}"
                banks.refuse(large, cause, lent, total - borrowed)
            self.assumptions.append(
                f"{banks.named(large)} lends and borrows {excess.max():.10g} more than the other "
                "banks can match; that counts as external."
            )
        excess[np.arange(excess.size) != np.argmax(excess)] = 0.0  # only one bank can have any
        lent, borrowed = (np.maximum(side - excess, 0.0) for side in (lent, borrowed))
        links = reconstruction.max_entropy_links(lent, borrowed)
        if self._how == "max-entropy" and links > MOST_EXPOSURES:
            raise InputError(
                f"max-entropy would give {links:,} exposures, over the limit of "
                f"{MOST_EXPOSURES:,}; use --reconstruct min-density or --reconstruct ensemble"
            )
        return lent, borrowed

    def _external(self, lent: Floats | None, borrowed: Floats | None) -> tuple[Floats, Floats]:
        """Whatever is not a claim among these banks is external."""
        banks = self._banks
        if banks.by_totals:
            total, equity = (banks.amounts(name) for name in TOTAL)
            assets = total - self._lent
            liabilities = total - equity - self._borrowed
        else:
            assets, liabilities = (banks.amounts(name) for name in EXTERNAL)
            if self._given is None or self._options.unmatched == "external":
                assets = assets + (0.0 if lent is None else lent - self._lent)
                liabilities = liabilities + (0.0 if borrowed is None else borrowed - self._borrowed)
            total = assets + self._lent
            self._compare_equity(total - liabilities - self._borrowed, total)
        cause = (
            "has interbank {0} of {{:.10g}}, more than all its {0} of {{:.10g}}; check the units"
        )
        for side, external, interbank in (
            ("assets", assets, self._lent),
            ("liabilities", liabilities, self._borrowed),
        ):
            short = external < -_ROUNDING * total
            banks.refuse(short, cause.format(side), interbank, external + interbank)
        return np.maximum(assets, 0.0), np.maximum(liabilities, 0.0)

    def _compare_equity(self, implied: Floats, total: Floats) -> None:
        banks = self._banks
        if "equity" in banks.columns:
            off = np.abs(banks.amounts("equity") - implied) > _MATCHED * total
            if off.any():
                warnings.warn(
                    f"in {banks.table.name}, equity is not assets less liabilities for "
                    f"{banks.named(off)}; assets less liabilities are used",
                    stacklevel=1,
                )

    def _held_securities(self) -> Floats:
        banks = self._banks
        if not self._options.fire_sale_impact:
            return np.zeros(len(banks))
        if "securities" not in banks.columns:
            raise InputError(
                f"a fire sale needs each bank's securities, and {banks.table.name} has no such "
                "column; name yours with --column securities=HEADING, or assume a share with "
                f"--column securities=0.2*{(TOTAL if banks.by_totals else EXTERNAL)[0]}"
            )
        held = banks.amounts("securities")
        assets = self.external_assets
        cause = "has securities of {:.10g}, more than its external assets of {:.10g}; correct them"
        banks.refuse(held > assets * (1.0 + _ROUNDING), cause, held, assets)
        return held
