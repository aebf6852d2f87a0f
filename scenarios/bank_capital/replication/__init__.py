"""Zhang (2009), recomputed: the claims of `published.toml`, the figures, and other readings."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from abm.core.findings import Finding
from abm.core.paper import Exhibit, Reading, Replication
from abm.core.replication import judge_claims
from abm.scenarios.bank_capital.replication import figures, readings
from abm.scenarios.bank_capital.replication.claims import Models

_CLAIMS = Path(__file__).parent.with_name("published.toml")


def replicate() -> list[Finding]:
    """Solve all that the paper reports on, and judge each claim."""
    return judge_claims(_CLAIMS, Models().values())


def paper() -> Replication:
    """Judge each claim under the default and under every other reading."""
    models = Models()
    values = models.values()
    findings = judge_claims(_CLAIMS, values)
    others = readings.judged(_CLAIMS, models, values)
    return Replication(findings, partial(_exhibits, models, findings, others), others)


def _exhibits(
    models: Models, findings: Sequence[Finding], others: Sequence[Reading]
) -> Iterator[Exhibit]:
    judged = {each.name: each.findings for each in others}
    yield figures.NOT_A_RESULT
    yield from figures.responses(models.full.rules)
    yield figures.long_run(findings)
    yield from figures.three_models(models.equilibria)
    for name, its_models in readings.DYNAMIC.items():
        yield from figures.three_models(its_models().equilibria, name)
    yield figures.long_run(judged[readings.DEPOSITS_ALONE], readings.DEPOSITS_ALONE)
