"""A released economy's next periods stay as they are."""

import pytest
from held import cases, values

from abm.tools import report

# The solves behind these values differ between machines, though by far less than this.
RELATIVE, ABSOLUTE = 1e-8, 1e-9


@pytest.mark.parametrize("case", cases.CASES)
@pytest.mark.parametrize("economy", cases.ECONOMIES)
def test_every_stored_array_has_its_held_value(economy, case, monkeypatch):
    monkeypatch.setattr(report, "report_html", lambda economy: "")
    held = values.read(economy)[case].dropna()
    arrays = cases.results(economy, case)
    assert set(filter(values.is_held, arrays)) == set(held.index)
    moved = {}
    for name, expected in held.items():
        found, size = values.summary(arrays[name])
        if not abs(found - expected) <= RELATIVE * size + ABSOLUTE:
            moved[name] = f"{found:.12g} against {expected:.12g}"
    assert not moved
