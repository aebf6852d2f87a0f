import json
from collections import Counter

import numpy as np
import pytest
from figures import by_id, curves, drawn


def test_the_papers_claims(command):
    found = {
        each["id"]: each for each in json.loads(command("replicate", "firm-leverage", "--json")[1])
    }
    statuses = Counter(each["status"] for each in found.values())
    assert statuses == {"reproduced": 115, "not": 21, "sign": 8, "target": 3}
    assert all(each["reason"] for each in found.values() if each["status"] != "reproduced")
    assert found["amp_loans_basel2_none"]["value"] == pytest.approx(70.166, 0.01)
    assert found["contract_break_even"]["status"] == "not"


def test_every_figure_is_drawn_from_what_the_claims_judge(exhibits, replicated):
    found = exhibits("firm-leverage")
    claims = by_id(replicated("firm-leverage").findings)
    assert drawn(found) == list(range(1, 13))
    assert [len(found[f"table-{n}"].table.rows) for n in (1, 2)] == [12, 12]
    loans = curves(found["figure-9"], "Loans")
    less = 100 * (1 - loans["No requirement"][1] / loans["Basel II"][1])
    assert less == pytest.approx(claims["amp_loans_basel2_none"].value)
    assert curves(found["figure-6"], "Output")["Basel I"][1] == pytest.approx(-1)
    by_worth, by_capital = (chart.curves[1] for chart in found["figure-3"].charts)
    assert by_worth.y.sum() == pytest.approx(100, abs=1)
    assert np.trapezoid(by_capital.y, by_capital.x) == pytest.approx(100, abs=0.1)
    mean = np.trapezoid(by_capital.x * by_capital.y, by_capital.x) / 100
    assert mean == pytest.approx(claims["t1_capital_basel1"].value, 0.002)
    # Dearer equity alone costs nothing where no equity is required; dearer deposits do.
    for stem, least in (("figure-11", 0), ("figure-12", 0.001)):
        required = curves(found[stem], "Required return on loans")
        assert (required["After"] - required["Before"])[0] == pytest.approx(least, abs=3e-5)
