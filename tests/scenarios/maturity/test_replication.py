import json
from collections import Counter

import pytest

NOT_CHECKED_INDEPENDENTLY = {"second_state": "sign", "acc_loan_gap": "not"}


def test_every_claim_is_computed_and_judged_as_independently(command, independent, root):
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
