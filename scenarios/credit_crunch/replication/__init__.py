"""Berka and Zimmermann (2002), recomputed: the claims of `published.toml`, and the figures."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from abm.core.findings import Finding
from abm.core.paper import Exhibit, Replication
from abm.core.replication import judge_claims
from abm.scenarios.credit_crunch.parameters import POLICIES
from abm.scenarios.credit_crunch.replication import claims, figures
from abm.scenarios.credit_crunch.replication.claims import Solution
from abm.scenarios.credit_crunch.replication.yardstick import yardstick

_CLAIMS = Path(__file__).parent.with_name("published.toml")


def replicate() -> list[Finding]:
    """Solve the benchmark and every experiment, and judge each of the paper's claims."""
    return list(paper().findings)


def paper() -> Replication:
    """Judge the claims, and keep the solutions for the figures."""
    benchmark = Solution()
    policies = [Solution(policy=policy) for policy in POLICIES]
    findings = judge_claims(_CLAIMS, claims.values(benchmark, policies))
    return Replication(findings, partial(_exhibits, benchmark, policies))


def _exhibits(benchmark: Solution, policies: list[Solution]) -> Iterator[Exhibit]:
    yield figures.cycle(benchmark.rules)
    for policy in policies:
        yield figures.overlay(benchmark.rules, policy.rules)
    yield yardstick(benchmark.rules)
