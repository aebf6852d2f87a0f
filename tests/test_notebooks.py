"""Run each example notebook's cells, and show each result as Jupyter would."""

import ast
import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent / "examples/notebooks"


def lived(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    names = {"__name__": "notebook"}
    pictures = 0
    for cell in json.loads(Path(f"{name}.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] != "code":
            continue
        code = ast.parse("".join(cell["source"]))
        last = code.body.pop() if isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, name, "exec"), names)
        shown = last and eval(ast.unparse(last), names)
        if hasattr(shown, "savefig"):
            pictures += shown._repr_png_().startswith(b"\x89PNG")
        elif last:
            assert "<table" in shown._repr_html_()
    assert pictures == 1
    return names


def test_your_own_banks(monkeypatch):
    economy = lived("your-own-banks", monkeypatch)["economy"]
    log = economy.failure_log()
    assert len(log) == economy.aggregates["failures"].sum() > 0
    first = economy.bank_table().set_index(["period", "id"]).loc[log["period"][0], log["id"][0]]
    assert f"fell to {first['ratio_before_resolution']:.2%}" in log["why"][0]


def test_capital_costs_in_the_calm_years_and_pays_in_the_recession(monkeypatch):
    paths = lived("what-capital-costs-and-buys", monkeypatch)["result"].by_period
    gaps = paths.pivot(index="period", columns="variable", values="difference")
    assert gaps["output"][:21].mean() < 0.0 < gaps["output"][21:].mean()
    assert gaps["loan_spread"][:21].mean() > 0.0 > gaps["failures"].sum()


def test_your_own_supervisor(monkeypatch):
    means = lived("your-own-supervisor", monkeypatch)["result"].differences.set_index("variable")
    assert means.at["capital_ratio", "difference"] > 0.0


@pytest.fixture(autouse=True)
def pandas_options():
    import pandas as pd

    yield
    pd.reset_option("display.max_colwidth")
