"""Who lost what in a cascade with sales of many assets and runs."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.files.rates import LossRates
from abm.kernels.arrays import Flags, Floats, shares
from abm.kernels.networks.books import Position
from abm.kernels.networks.cascades import STANDING, Round
from abm.kernels.networks.claims import Claims
from abm.kernels.networks.fire_sales import amounts_sold
from abm.tools.contagion.accounts import Cascade
from abm.tools.contagion.model import Model
from abm.tools.contagion.shock import Shock, Struck, Unshocked


class _Trace(NamedTuple):
    """The last position, and losses as they stood when each bank failed, or else at the end."""

    end: Round
    position: Position
    contagion: Floats
    fire_sale: Floats
    claim_losses: Floats


@dataclass(frozen=True, kw_only=True)
class FullCascade(Cascade):
    """One shock, of losses and of loss `rates`, to one system under a `model`."""

    model: Model
    rates: LossRates

    @property
    def shock(self) -> Shock:
        """The whole shock."""
        return Shock(self.loss, self.rates)

    @cached_property
    def struck(self) -> Struck:
        """The banks just after the shock."""
        return Unshocked(self.model, self.system).strike(self.shock, self.doomed)

    def rounds(self) -> Iterator[Round]:
        """Live through it again."""
        for number, position in enumerate(self.struck.spiral.rounds()):
            yield self._round(number, deepcopy(position))

    @cached_property
    def end(self) -> Round:
        """The last round."""
        return self._trace.end

    @property
    def position(self) -> Position:
        """Everything about the last round."""
        return self._trace.position

    @property
    def run(self) -> Flags:
        """Which banks have been run on by the end."""
        return np.asarray(self.position.run_in != STANDING)

    @cached_property
    def held(self) -> Floats:
        """The market value of all banks' holdings of each asset, before any sale."""
        return np.asarray(self.struck.spiral.books.market_value.sum(axis=1))

    @cached_property
    def sold(self) -> Floats:
        """How much of each asset, by row, each bank sells, at its value before any sale."""
        spiral = self.struck.spiral
        return amounts_sold(spiral.books, spiral.markets, self.position)

    @cached_property
    def losses_by_asset(self) -> Floats:
        """The fire-sale loss on each asset. One at cost counts if sold, or at a failed bank."""
        value = self.struck.spiral.books.market_value
        marked_at_cost = self.sold @ ~self.failed + value @ self.failed
        marked = np.where(self.model.terms.at_market, self.held, marked_at_cost)
        return np.asarray(marked * self.position.price_fall)

    @property
    def fire_sale_caused(self) -> Floats:
        """Each bank's part in those losses, in proportion to what it sold of each asset."""
        return shares(self.losses_by_asset, self.sold.sum(axis=1)) @ self.sold

    @cached_property
    def _trace(self) -> _Trace:
        claims = self.system.claims
        borrower = claims.borrower
        contagion = np.zeros(self.loss.size)
        fire_sale = np.zeros(self.loss.size)
        unpaid = np.zeros(claims.amount.size)

        def note(banks: Flags, position: Position) -> None:
            contagion[banks] = position.contagion[banks]
            fire_sale[banks] = position.fire_sale[banks]
            if contagion[banks].any():
                held = np.flatnonzero(banks[claims.lender])
                unpaid[held] = position.unpaid[borrower[held]]

        for number, position in enumerate(self.struck.spiral.rounds()):
            note(position.failed_in == number, position)
        note(position.failed_in == STANDING, position)
        end = self._round(number, position)
        return _Trace(end, position, contagion, fire_sale, claims.amount * unpaid)

    def _losses_until_failure(self, claims: Claims) -> tuple[Floats, Floats, Floats]:
        return self._trace.contagion, self._trace.fire_sale, self._trace.claim_losses

    def _round(self, number: int, position: Position) -> Round:
        total = self.held.sum()
        return Round(
            number=number,
            equity=position.equity,
            direct=self.struck.spiral.books.direct_loss,
            contagion=position.contagion,
            fire_sale=position.fire_sale,
            unpaid=position.unpaid,
            failed_in=position.failed_in,
            price=float(1.0 - self.held @ position.price_fall / total) if total else 1.0,
            realised=position.realised,
            run_in=position.run_in,
            prices=1.0 - position.price_fall,
        )
