import json
from collections import Counter
from dataclasses import replace

import pytest

from abm.core.equilibrium import solved
from abm.scenarios.maturity import replication
from abm.scenarios.maturity.solver import search

NOT_CHECKED_INDEPENDENTLY = {"second_state": "sign", "acc_loan_gap": "not"}


@pytest.fixture
def quicker(monkeypatch):
    """Shrink the searches and the side experiments. The five main solves stay as shipped."""

    def quick_search(parameters, *others):
        small = replace(parameters, grid_points=101, gap_points=3, learning_periods=900)
        return search.best_responses(small, *others)

    def quick_solve(kind, parameters):
        coarse = parameters.grid_points == search.SEARCH_GRID_POINTS
        return solved(kind, replace(parameters, gap_points=5) if coarse else parameters)

    monkeypatch.setattr(replication, "best_responses", quick_search)
    monkeypatch.setattr(replication, "solve_afresh", quick_solve)


def test_every_claim_is_computed_and_judged_as_independently(command, independent, root, quicker):
    status, out, errors = command("replicate", "maturity", "--json")
    rows = {row["id"]: row for row in json.loads(out)}
    assert (status, errors) == (0, "")
    assert rows.keys() == independent["claims"].keys()
    for key, (verdict, *value) in independent["claims"].items():
        assert rows[key]["status"] == NOT_CHECKED_INDEPENDENTLY.get(key, verdict), key
        assert rows[key]["reason"], key
        if value:
            assert rows[key]["value"] == pytest.approx(value[0], rel=0.05), key
    page = (root / "docs/maturity.md").read_text("utf-8")
    for verdict, count in Counter(row["status"] for row in rows.values()).items():
        assert f"| `{verdict}` | {count} |" in page
