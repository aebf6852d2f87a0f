"""A continuum of long loans, by contract rate and profitability, living through shocks."""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.compilation import inlined, kernel
from abm.kernels.firms.entry_exit import (
    DEFAULT,
    ENTRY,
    EXIT,
    Projects,
    covenant_threshold,
    project_return,
)
from abm.kernels.solvers.diffusion import Diffusion, share_above, summing, to_midway, to_nodes


class Flows(NamedTuple):
    """What one period does to a loan book: sums over borrowers, for a continuum or for agents."""

    producers: float
    output: float
    interest: float
    defaults: float
    seized: float  # the defaulters' output, which goes to the bank
    orderly_exits: float
    inspections: float
    recalls: float
    entrants: float = 0.0
    entrants_return: float = 0.0
    loans: float = 0.0
    interest_due: float = 0.0  # on the closing book, at the rates now on it

    @property
    def ended(self) -> float:
        """The loans that have left the book."""
        return self.defaults + self.orderly_exits + self.recalls


class Saving(NamedTuple):
    """How deposits follow output."""

    response: float
    steady_output: float


class Schedule(NamedTuple):
    """The rules that a book lives by.

    `thresholds` is by (shock, node of `gaps`, place in `rates`, kind), and `offered`, the place
    of the rate on new loans, by the first two. `repricing` is what each shock adds to every rate.
    """

    shocks: Floats
    repricing: Floats
    gaps: Floats
    rates: Floats
    offered: Integers
    thresholds: Floats


_FLOWS = len(Flows._fields)
_PRODUCERS, _OUTPUT, _ENTRANTS, _ENTRANTS_RETURN, _LOANS, _INTEREST_DUE = map(
    Flows._fields.index,
    ("producers", "output", "entrants", "entrants_return", "loans", "interest_due"),
)


@kernel
def neighbours(gaps: Floats, gap: float) -> tuple[int, float]:
    """Return the node below a gap and the weight of the one above, held within the grid."""
    place = (gap - gaps[0]) / (gaps[-1] - gaps[0]) * (gaps.size - 1)
    place = min(place, gaps.size - 1.0) if place > 0.0 else 0.0
    below = min(int(place), gaps.size - 2)
    return below, place - below


@inlined
def _kept(node: float, exit_: float, covenant: float, cells: int) -> tuple[float, float]:
    """Return the shares of a cell that choose to stay, and that stay in breach."""
    stays = share_above(node, exit_, cells)
    return stays, max(stays - share_above(node, covenant, cells), 0.0)


@kernel
def turnover(
    projects: Projects, nodes: Floats, margin: float, thresholds: Floats
) -> tuple[Floats, Floats]:
    """Return, by node, the share of producers who keep their loans and of ideas taken up."""
    survival = np.empty(nodes.size)
    entry = np.empty(nodes.size)
    covenant = covenant_threshold(projects, margin)
    cells = nodes.size - 1
    for j in range(nodes.size):
        stays, in_breach = _kept(nodes[j], thresholds[EXIT], covenant, cells)
        survival[j] = stays - projects.monitoring_intensity * in_breach
        entry[j] = share_above(nodes[j], thresholds[ENTRY], cells)
    return survival, entry


@summing
def _thin_out(
    mass: Floats, nodes: Floats, projects: Projects, default: float, exit_: float, covenant: float
) -> tuple[float, float, float, float, float, float]:
    """Remove the loans that end; sum producers, defaulters, their returns, stayers, breaches."""
    producers = returns = defaults = seized = stayers = breaches = 0.0
    cells = nodes.size - 1
    for j in range(nodes.size):
        held = mass[j]
        earned = project_return(projects, nodes[j])
        failed = held * (1.0 - share_above(nodes[j], default, cells))
        stays, in_breach = _kept(nodes[j], exit_, covenant, cells)
        producers += held
        returns += held * earned
        defaults += failed
        seized += failed * earned
        stayers += held * stays
        breaches += held * in_breach
        mass[j] = held * (stays - projects.monitoring_intensity * in_breach)
    return producers, returns, defaults, seized, stayers, breaches


@summing
def _admit(
    mass: Floats, nodes: Floats, projects: Projects, ideas: Floats, entry: float, inventors: float
) -> tuple[float, float]:
    """Add the entrants. Sum them, and their ideas' returns."""
    entrants = returns = 0.0
    for j in range(nodes.size):
        entering = inventors * ideas[j] * share_above(nodes[j], entry, nodes.size - 1)
        entrants += entering
        returns += entering * project_return(projects, nodes[j])
        mass[j] += entering
    return entrants, returns


@kernel
def funding_gap(saving: Saving, loans: float, output: float) -> tuple[float, float]:
    """Return extra saving, and how far loans exceed half of all capital, as a share of that half.

    Amounts are per agent. If no capital is left, the gap is not a number.
    """
    extra = saving.response * (output - saving.steady_output) + 0.0
    return extra, 2.0 * loans / (1.0 + extra) - 1.0 if extra > -1.0 else np.nan


@kernel
def live_through(
    path: Integers,
    book: Floats,
    projects: Projects,
    process: Diffusion,
    ideas: Floats,
    schedule: Schedule,
    saving: Saving,
) -> tuple[Floats, Floats]:
    """Take `book`, by (rate, node), through a path of shocks, starting with no gap.

    Returns each period's `Flows` as a row, and its closing gap. `book` is left as it ends.
    """
    flows = np.zeros((path.size, _FLOWS))
    closing_gaps = np.empty(path.size)
    nodes = process.nodes
    midway = np.empty(process.leaving.first.size)
    gap = 0.0
    in_use = np.array([book[cohort].any() for cohort in range(len(book))])
    for period, shock in enumerate(path):
        size = schedule.shocks[shock]
        table = schedule.thresholds[shock]
        sums = flows[period]
        node, up = neighbours(schedule.gaps, gap)
        for cohort in range(len(book)):
            if not in_use[cohort]:
                continue
            rate = schedule.rates[cohort] + schedule.repricing[shock]
            low = table[node, cohort]
            high = table[node + 1, cohort]
            default = low[DEFAULT] + up * (high[DEFAULT] - low[DEFAULT])
            exit_ = low[EXIT] + up * (high[EXIT] - low[EXIT])
            covenant = covenant_threshold(projects, size - rate)
            to_midway(process.leaving, book[cohort], midway)
            to_nodes(process.arriving, midway, book[cohort])
            producers, returns, defaults, seized, stayers, breaches = _thin_out(
                book[cohort], nodes, projects, default, exit_, covenant
            )
            recalls = projects.monitoring_intensity * breaches
            added = Flows(
                producers=producers,
                output=returns + size * producers,
                interest=rate * (producers - defaults),
                defaults=defaults,
                seized=seized + size * defaults,
                orderly_exits=max(producers - defaults - stayers, 0.0),  # against rounding
                inspections=projects.monitoring_intensity * stayers,
                recalls=recalls,
                entrants=0.0,
                entrants_return=0.0,
                loans=stayers - recalls,
                interest_due=rate * (stayers - recalls),
            )
            for at in range(_FLOWS):
                sums[at] += added[at]

        # Between two nodes that offer different rates, entrants are split between them.
        offers = schedule.offered[shock]
        inventors = 1.0 - sums[_PRODUCERS]
        entry = (1.0 - up) * table[node, offers[node], ENTRY]
        entry += up * table[node + 1, offers[node + 1], ENTRY]
        for cohort, weight in ((offers[node], 1.0 - up), (offers[node + 1], up)):
            entrants, returns = _admit(
                book[cohort], nodes, projects, ideas, entry, weight * inventors
            )
            in_use[cohort] = True
            sums[_ENTRANTS] += entrants
            sums[_ENTRANTS_RETURN] += returns
            sums[_LOANS] += entrants
            sums[_INTEREST_DUE] += entrants * (schedule.rates[cohort] + schedule.repricing[shock])
        closing_gaps[period] = gap = funding_gap(saving, sums[_LOANS], sums[_OUTPUT])[1]
    return flows, closing_gaps
