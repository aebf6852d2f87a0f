"""A plan as a worker receives it, and the two things done with one: solve it and run it."""

import contextlib
import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from abm.core.economy import Economy
from abm.core.equilibrium import Equilibrium, already_solved, source_version
from abm.core.loading import start
from abm.core.plan import Plan
from abm.core.scenario import warn_of_late_changes
from abm.errors import WorkerError
from abm.tools.experiments.behaviour_transfer import Original, Parcel, packed
from abm.tools.experiments.moments import moments


@dataclass(frozen=True)
class Job:
    """`version` is the digest of the sender's code, and `solved` the rules that it needs."""

    plan: Plan
    behaviours: Parcel | Original
    version: str
    solved: Sequence[Equilibrium] = ()

    @classmethod
    def of(cls, plan: Plan, travelling: bool) -> "Job":
        """Pack a plan, for this process or for others. Warn of changes that it will not reach."""
        way_out = f"give {plan.label} more periods, or the change an earlier one"
        warn_of_late_changes(plan.scenario.changes, plan.periods, way_out)
        return cls(replace(plan, named={}), packed(plan.named, travelling), _version(plan))

    @contextlib.contextmanager
    def started(self, seed: int) -> Iterator[Economy]:
        """Yield the economy at period 0, and take it apart afterwards."""
        self.check_version()
        plan = replace(self.plan.varied({}, seed=seed), named=self.behaviours.opened())
        with already_solved(self.solved):
            economy = start(plan)
            economy.warns = False
            try:
                yield economy
            finally:
                # A model and its agents refer to each other, and would wait for the collector.
                vars(economy.population).clear()
                economy.__dict__.clear()

    def run(self, seed: int) -> tuple[dict[str, float], int]:
        """Return the moments of a whole run, and its number of periods out of range."""
        with self.started(seed) as economy:
            economy.run(self.plan.periods)
            return moments(economy.aggregates), len(economy.current_state().out_of_range)

    def check_version(self) -> None:
        """Refuse to give results that the sender's own code would not."""
        if _version(self.plan) != self.version:
            raise WorkerError(
                "a worker runs other code than this program; install the same banking-abm "
                "everywhere, and restart the workers"
            )


def solve(job: Job) -> list[Equilibrium]:
    """Return the rules of every regime in a job."""
    job.check_version()
    return [job.plan.kind.declaration.solve(each) for each in job.plan.regimes]


def _version(plan: Plan) -> str:
    return source_version(Path(inspect.getfile(plan.kind)).parent)
