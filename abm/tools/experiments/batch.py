"""Solve each equilibrium once, and then run everything that needs it."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from abm.tools.experiments.jobs import Job, solve
from abm.tools.experiments.workers import Outcome, Workers


@dataclass(frozen=True)
class Order:
    """A job, the seeds to run it on, and what its owner calls it."""

    label: Any
    job: Job
    seeds: Sequence[int]


def carried_out(
    groups: Iterator[Sequence[Order]], workers: Workers
) -> Iterator[tuple[Order, int, Outcome]]:
    """Yield the outcome of each order and seed. A group's orders share their rules.

    The rules travel with each task, so workers need no common cache.
    """
    ready: deque[Iterator[tuple[Order, int]]] = deque()
    ended: list[tuple[Order, int, Outcome]] = []
    while True:
        if not workers.travelling:  # here, the next task would run before these were stored
            yield from ended
            ended.clear()
        while workers.has_room:
            if ready:
                if run := next(ready[0], None):
                    workers.submit(run, Job.run, run[0].job, run[1])
                else:
                    ready.popleft()
            elif group := next(groups, None):
                workers.submit(list(group), solve, group[0].job)
            else:
                break
        yield from ended  # only now, so that no worker waits while a result is stored
        ended.clear()
        if not workers.busy:
            return
        for label, outcome in workers.finished():
            if isinstance(label, tuple):
                ended.append((label[0], label[1], outcome))
            elif outcome.error:
                ended += ((order, seed, outcome) for order in label for seed in order.seeds)
            else:
                ready.append(_runs(label, outcome.value))


def _runs(group: Sequence[Order], solved: Any) -> Iterator[tuple[Order, int]]:
    for order in group:
        supplied = replace(order, job=replace(order.job, solved=solved))
        yield from ((supplied, seed) for seed in order.seeds)
