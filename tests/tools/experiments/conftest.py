import pytest

from abm.tools.experiments.sweep_report import SweepView


@pytest.fixture(autouse=True)
def sweeps_without_charts(monkeypatch):
    """They are slow to draw, and another test draws them."""
    monkeypatch.setattr(SweepView, "charts", lambda _: [])
