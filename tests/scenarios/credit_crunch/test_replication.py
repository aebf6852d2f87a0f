import json

import pytest

from abm.core.replication import judge


def test_every_claim_is_computed_and_judged_as_independently(command, independent):
    status, out, _ = command("replicate", "credit-crunch", "--json")
    rows = {row["id"]: row for row in json.loads(out)}
    assert status == 0
    assert rows.keys() == independent["claims"].keys()
    for key, (verdict, *value) in independent["claims"].items():
        row = rows[key]
        assert (row["economy"], row["status"]) == ("credit-crunch", verdict), key
        assert row["value"] == (pytest.approx(value[0], rel=0.01, abs=1e-6) if value else None), key
        assert row["reason"] or verdict == "reproduced", key
    assert rows["ben06"]["printed"] == -3.0


@pytest.mark.parametrize(
    ("claim", "value", "status"),
    [
        ({"printed": -3.0, "tolerance": 0.75, "change": True}, -3.7, "reproduced"),
        ({"printed": -3.0, "tolerance": 0.75, "change": True}, -8.0, "sign"),
        ({"printed": -3.0, "tolerance": 0.75}, -8.0, "not"),
        ({"printed": "up"}, 0.01, "not"),
        ({"printed": "up", "basis_points": True}, 0.05, "not"),
        ({"printed": "up markedly"}, 0.05, "sign"),
        ({"printed": "up", "target": True}, 1.0, "target"),
        ({"printed": "up", "target": True}, -1.0, "not"),
        ({"printed": "weaker", "below": 0.75}, None, "not"),
    ],
)
def test_a_status_follows_from_the_value(claim, value, status):
    assert judge(claim, value)[1] == status
