"""Differences between runs on the same luck: in the aggregates, and agent by agent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.errors import AbmError
from abm.kernels.compilation import Floats
from abm.tools.experiments.jobs import Job

CONFIDENCE, TENTHS = 0.95, 10
_UNCHANGED = 1e-12  # of the mean outcome: rounding makes nobody a winner


@dataclass(frozen=True)
class Comparison:
    """Tidy tables. A difference is from the first scenario, with `low` and `high` its 95% interval.

    `differences` has each aggregate's mean over periods, and `by_period` each period. `deciles`
    has winners and losers by where they started, and `agents` each of them in the first seed.
    `runs` has the aggregates of every scenario, seed and period.
    """

    differences: pd.DataFrame
    by_period: pd.DataFrame
    deciles: pd.DataFrame
    agents: pd.DataFrame
    runs: pd.DataFrame


@dataclass(frozen=True)
class Pairing:
    """One seed of every scenario. `deciles` is by other scenario, tenth and measure."""

    aggregates: list[pd.DataFrame]
    periods_out_of_range: list[int]
    deciles: Floats
    agents: pd.DataFrame | None


def paired(jobs: Sequence[Job], labels: Sequence[str], seed: int, every_agent: bool) -> Pairing:
    """Run each job on one seed."""
    lived = [_lived(job, label, seed) for job, label in zip(jobs, labels, strict=True)]
    aggregates, strayed, (rank, *_), (base, *others) = map(list, zip(*lived, strict=True))
    tenth = np.empty(rank.size, np.int64)
    tenth[np.argsort(rank, kind="stable")] = np.arange(rank.size) * TENTHS // rank.size
    counts, least = np.bincount(tenth), _UNCHANGED * np.abs(base).mean()
    deciles = [
        [
            np.bincount(tenth, each) / counts
            for each in (base, other - base, other - base > least, base - other > least)
        ]
        for other in others
    ]
    agents = None
    if every_agent:
        ids = {"agent": np.arange(1, rank.size + 1), "decile": tenth + 1, "opening": rank}
        agents = pd.concat(
            [
                pd.DataFrame({"scenario": label, **ids, "base": base, "difference": other - base})
                for label, other in zip(labels[1:], others, strict=True)
            ],
            ignore_index=True,
        )
    return Pairing(aggregates, strayed, np.array(deciles).transpose(0, 2, 1), agents)


def _lived(job: Job, label: str, seed: int) -> tuple[Any, Any, Any, Any]:
    try:
        with job.started(seed) as economy:
            population, kind = economy.population, economy.population.kind
            rank = population.columns[kind.rank or kind.wealth].copy()
            outcome = np.zeros(population.size)
            for _ in range(job.plan.periods):
                economy.step()
                outcome += population.columns[kind.outcome or kind.wealth]
            strayed = len(economy.current_state().out_of_range)
            return economy.aggregates, strayed, rank, outcome / economy.period
    except AbmError as error:
        error.args = (f"in {label} with seed {seed}, {error}",)
        raise


def summarised(pairings: Sequence[Pairing], labels: Sequence[str], seeds: range) -> Comparison:
    """Return the tables, with intervals across seeds."""
    example = pairings[0].aggregates[0]
    # By seed, scenario, variable and period
    values = np.array([[run.to_numpy(float).T for run in each.aggregates] for each in pairings])
    base, gaps = values[:, :1], values[:, 1:] - values[:, :1]
    keys = {"scenario": labels[1:], "variable": example.columns}
    deciles = np.array([each.deciles for each in pairings])
    by_decile = {"scenario": labels[1:], "decile": range(1, TENTHS + 1)}
    winners, losers = (deciles[..., at].mean(axis=0).ravel() for at in (2, 3))
    runs = {
        (label, seed): each.aggregates[at]
        for at, label in enumerate(labels)
        for seed, each in zip(seeds, pairings, strict=True)
    }
    return Comparison(
        _table(keys, base.mean(axis=-1), gaps.mean(axis=-1)),
        _table(keys | {"period": example.index}, base, gaps),
        _table(by_decile, deciles[..., 0], deciles[..., 1]).assign(winners=winners, losers=losers),
        pairings[0].agents,
        pd.concat(runs, names=["scenario", "seed"]).reset_index(),
    )


def _table(keys: dict[str, Any], base: Floats, gaps: Floats) -> pd.DataFrame:
    """Return Student's interval over the first axis. One seed gives none."""
    seeds, mean = len(gaps), gaps.mean(axis=0)
    half = np.full(mean.shape, np.nan)
    if seeds > 1:
        half = stdtrit(seeds - 1, (1.0 + CONFIDENCE) / 2.0) * gaps.std(axis=0, ddof=1) / seeds**0.5
    columns = {
        "base": np.broadcast_to(base.mean(axis=0), mean.shape),
        "difference": mean,
        "low": mean - half,
        "high": mean + half,
    }
    index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index).reset_index()
