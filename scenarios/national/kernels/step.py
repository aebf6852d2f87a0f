"""A quarter of all households, in three passes: jobs, consumption, and the return on savings.

With the passes of `firms`, these are the member function. Stored runs are replayed with them,
so any change to their results needs a new format version.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Floats
from abm.kernels.blocks import block_rows, total
from abm.kernels.compilation import inlined, kernel
from abm.kernels.sampling.draws import fill_stratified, stream_key, uniform
from abm.scenarios.national.kernels.columns import (
    BORN,
    DEATH_CHANCE,
    DEATH_STREAM,
    EMPLOYED,
    ENTREPRENEUR,
    FOUND_JOB,
    JOB_STREAM,
    LOST_JOB,
    UNEMPLOYED,
    Households,
    Luck,
)

_SCAR_KEPT = 0.98  # from one quarter to the next

# Cash is sorted into bins by its leading bits: 64 bins to each doubling, from 1/16 to 65,536.
_BIN_SHIFT = 46
_FIRST_BIN = (1023 - 4) << 6
_BINS = 20 << 6


class JobChances(NamedTuple):
    """Two cut-offs on one draw. A job lost with a draw above `normal_loss` leaves a `scar`."""

    employed: float  # the share of households in work that they are meant to deliver
    lose: float
    find: float
    normal_loss: float
    scar: float


class Pay(NamedTuple):
    """Income after tax for a unit of skill in each role, and what households expect.

    The two gaps are how far unemployment and the policy rate are above normal.
    """

    benefit: float
    net_wage: float
    net_draw: float
    expected_pay: float
    unemployment_gap: float
    rate_gap: float


class Returns(NamedTuple):
    """What multiplies survivors' savings, and what a unit of money buys at the opening prices."""

    savings_factor: float
    purchasing_power: float


class Lines(NamedTuple):
    """Consumption rules as straight pieces, by kind and role, with a quick way to find a piece."""

    pieces: Floats  # (rule, piece, 3): the cash at which it ends, its intercept and its slope
    first_piece: NDArray[np.uint8]  # (rule, bin of cash)


@kernel
def as_lines(rules: Floats, saving: Floats) -> Lines:
    """Turn rules (rule, node) into pieces. In the first piece, all cash is spent."""
    pieces = np.empty((rules.shape[0], saving.size, 3))
    first_piece = np.zeros((rules.shape[0], _BINS), np.uint8)
    for r in range(rules.shape[0]):
        pieces[r, 0, 0] = rules[r, 0]
        pieces[r, 0, 1] = 0.0
        pieces[r, 0, 2] = 1.0
        for k in range(1, saving.size):
            cash = rules[r, k] + saving[k]
            slope = (rules[r, k] - rules[r, k - 1]) / (cash - rules[r, k - 1] - saving[k - 1])
            pieces[r, k, 0] = cash if k < saving.size - 1 else np.inf
            pieces[r, k, 1] = rules[r, k] - slope * cash
            pieces[r, k, 2] = slope
        piece = 0
        for at in range(1, _BINS):
            least = np.int64((_FIRST_BIN + at) << _BIN_SHIFT).view(np.float64)
            while pieces[r, piece, 0] < least:
                piece += 1
            first_piece[r, at] = piece
    return Lines(pieces, first_piece)


@inlined
def _consumption(
    pieces: Floats, first_piece: NDArray[np.uint8], rule: np.uint64, cash: float
) -> float:
    bits: Any = np.float64(cash).view(np.int64)
    at: Any = np.uint64(min(max((bits >> _BIN_SHIFT) - _FIRST_BIN, 0), _BINS - 1))
    piece = np.uint64(first_piece[rule, at])
    piece += np.uint64(pieces[rule, piece, 0] < cash)  # nearly always enough, and with no branch
    while pieces[rule, piece, 0] < cash:
        piece += np.uint64(1)
    return float(pieces[rule, piece, 1] + pieces[rule, piece, 2] * cash)


@kernel
def change_jobs(
    first: int,
    end: int,
    sums: Floats,
    luck: Luck,
    opening: Households,
    closing: Households,
    chances: JobChances,
) -> None:
    """Lose and find jobs. The sums are the skill in each role, and the number unemployed."""
    key = stream_key(luck.seed, luck.period, JOB_STREAM)
    for block in range(first, end):
        start, stop = block_rows(block, opening.role.size)
        draws = np.empty(stop - start)
        fill_stratified(key, luck.first_row + start + 1, luck.households, draws)
        role = closing.role[start:stop]
        events = closing.events[start:stop]
        scar = closing.scar[start:stop]
        old_role = opening.role[start:stop]
        old_scar = opening.scar[start:stop]
        skill = opening.skill[start:stop]
        # The enterprising have had their roles and events written already.
        for i in range(max(luck.enterprising - luck.first_row - start, 0), role.size):
            role[np.uint64(i)] = old_role[np.uint64(i)]
            events[np.uint64(i)] = 0
        unemployed = 0
        for i in range(role.size):
            loses = (role[i] == EMPLOYED) & (draws[i] < chances.lose)
            finds = (role[i] == UNEMPLOYED) & (draws[i] < chances.find)
            role[i] += np.uint8(finds) - np.uint8(loses)
            events[i] |= LOST_JOB * loses + FOUND_JOB * finds
            left = _SCAR_KEPT * old_scar[i]
            scarred = loses & (draws[i] >= chances.normal_loss)
            scar[i] = left + scarred * chances.scar * (1.0 - left)
            unemployed += role[i] == UNEMPLOYED
        for each in (UNEMPLOYED, EMPLOYED, ENTREPRENEUR):
            for i in range(role.size):
                draws[i] = (role[i] == each) * skill[i] * (1.0 - scar[i])
            sums[block, each] = total(draws)
        sums[block, 3] = unemployed


@kernel
def consume(
    first: int,
    end: int,
    sums: Floats,
    luck: Luck,
    opening: Households,
    closing: Households,
    pay: Pay,
    lines: Lines,
) -> None:
    """Split cash between spending and saving, and mark who will die.

    The sums are spending, saving, and the saving of those who will die.
    """
    key = stream_key(luck.seed, luck.period, DEATH_STREAM)
    incomes = np.array([pay.benefit, pay.net_wage, pay.net_draw])
    pieces, first_piece = lines
    for block in range(first, end):
        start, stop = block_rows(block, opening.role.size)
        kind = opening.kind[start:stop]
        skill = opening.skill[start:stop]
        wealth = opening.net_worth[start:stop]
        role = closing.role[start:stop]
        scar = closing.scar[start:stop]
        spent = closing.consumption[start:stop]
        saved = closing.net_worth[start:stop]
        events = closing.events[start:stop]
        for i in range(role.size):
            earning = skill[i] * (1.0 - scar[i])
            scale = earning * pay.expected_pay
            cash = wealth[i] + earning * incomes[role[i]]
            rule = np.uint64(kind[i]) * np.uint64(3) + np.uint64(role[i])
            spent[i] = min(scale * _consumption(pieces, first_piece, rule, cash / scale), cash)
            saved[i] = cash - spent[i]
        estates = np.empty(role.size)
        for i in range(role.size):
            dies = uniform(key, luck.first_row + start + i + 1) < DEATH_CHANCE
            events[i] |= BORN * dies
            estates[i] = saved[i] * dies
        sums[block, 0] = total(spent)
        sums[block, 1] = total(saved)
        sums[block, 2] = total(estates)


@kernel
def earn_and_age(
    first: int, end: int, sums: Floats, opening: Households, closing: Households, returns: Returns
) -> None:
    """Credit the fund's return and the estates, and put a newborn in each dead household's row.

    The sums are net worth, and consumption at the opening prices.
    """
    for block in range(first, end):
        start, stop = block_rows(block, opening.role.size)
        events = closing.events[start:stop]
        wealth = closing.net_worth[start:stop]
        consumption = closing.consumption[start:stop]
        scar = closing.scar[start:stop]
        life = closing.life[start:stop]
        old_life = opening.life[start:stop]
        for i in range(events.size):
            born = events[i] & BORN != 0
            wealth[i] = 0.0 if born else wealth[i] * returns.savings_factor
            consumption[i] *= returns.purchasing_power
        for i in range(events.size):
            born = events[i] & BORN != 0
            scar[i] = 0.0 if born else scar[i]
            life[i] = old_life[i] + born
        _copy(opening.kind[start:stop], closing.kind[start:stop])
        _copy(opening.skill[start:stop], closing.skill[start:stop])
        sums[block, 0] = total(wealth)
        sums[block, 1] = total(consumption)


@inlined
def _copy(source: NDArray[np.generic], into: NDArray[np.generic]) -> None:
    for i in range(source.size):
        into[i] = source[i]
