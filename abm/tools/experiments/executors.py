"""Choose where tasks run."""

import contextlib
from collections.abc import Iterator

from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.tools.experiments.cluster import Cluster
from abm.tools.experiments.processes import Processes
from abm.tools.experiments.workers import (
    Workers,
)

_MOST_WORKERS = 1024


@contextlib.contextmanager
def hired(workers: object, scheduler: str | None, tasks: int) -> Iterator[Workers]:
    """Yield a cluster's workers, or local ones: by default, one for each core."""
    if scheduler is not None and workers is not None:
        raise InputError("a cluster has its own workers; give workers or a scheduler, not both")
    if workers is None:
        import loky

        workers = loky.cpu_count()  # it heeds a container's or a batch job's share
    count = min(whole_number("workers", workers, 1, _MOST_WORKERS), tasks)
    if scheduler is not None:
        chosen: Workers = Cluster(scheduler)
    else:
        chosen = Processes(count) if count > 1 else Workers()
    with contextlib.closing(chosen):
        yield chosen
