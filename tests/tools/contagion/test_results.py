"""`abm.stress`: the worked cases, what must always hold, and ranks and ranges."""

import json
import math
import re
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.tools.contagion.picturing import read_picture

CASES = tomllib.loads(Path(__file__).with_name("worked_cases.toml").read_text())
EXAMPLES = Path(__file__).parents[3] / "examples"
LOSSES = ["direct_loss", "contagion_loss", "fire_sale_loss"]
METHODS = st.sampled_from(
    [
        {"method": "eisenberg-noe"},
        {"method": "eisenberg-noe", "seniority": "external-first"},
        {"method": "rogers-veraart", "alpha": 0.7, "beta": 0.8},
        {"method": "rogers-veraart", "seniority": "external-first"},
        {"method": "furfine", "recovery": 0.4},
        {"method": "debtrank"},
        {"method": "debtrank", "form": 2012},
    ]
)
SYSTEMS = given(st.integers(0, 10**6), METHODS, st.sampled_from([0.0, 0.2]))


def tables(case):
    return (
        pd.DataFrame(case["banks"], columns=["bank", "external_assets", "external_liabilities"]),
        pd.DataFrame(case["exposures"], columns=["lender", "borrower", "amount"]),
    )


def drawn(seed, n=7):
    rng, names = np.random.default_rng(seed), list("ABCDEFG")
    matrix = rng.exponential(3, (n, n)) * (rng.random((n, n)) < 0.5) * (1 - np.eye(n))
    assets = matrix.sum(axis=0) + rng.uniform(5, 30, n)
    sheets = {
        "total_assets": assets + matrix.sum(axis=1),
        "equity": rng.uniform(0.5, 5, n),
        "interbank_assets": matrix.sum(axis=1),
        "interbank_liabilities": matrix.sum(axis=0),
        "securities": assets * rng.random(n),
    }
    losses = pd.Series(0.5 * assets * rng.random(n) * (rng.random(n) < 0.4), names)
    return (
        pd.DataFrame(sheets, names),
        pd.DataFrame(matrix, names, names),
        losses,
    )


@pytest.mark.parametrize("name", CASES)
def test_a_worked_case(name, command):
    case = CASES[name]
    losses = pd.DataFrame(case["losses"].items(), columns=["bank", "loss"])
    for table, file in zip((*tables(case), losses), "bel", strict=True):
        table.to_csv(f"{file}.csv", index=False)
    options = [f"--set={option}={value}" for option, value in case["options"].items()]
    flags = ["--exposures", "e.csv", "--losses", "l.csv", "--method", case["method"], *options]
    status, out, errors = command("stress", "b.csv", *flags, "--json")
    assert (status, errors) == (0, "")
    found = json.loads(out)
    for key, expected in case["expected"].items():
        if key == "defaulted":
            assert sorted(found[key]) == sorted(expected)
        else:
            assert found[key] == pytest.approx(expected, abs=1e-6)


@SYSTEMS
def test_losses_are_conserved(seed, method, impact):
    result = abm.stress(*drawn(seed), fire_sale_impact=impact, **method)
    banks, lost = result.banks, result.exposures
    assert (banks.equity_before - banks[LOSSES].sum(axis=1)).tolist() == pytest.approx(
        banks.equity_after.tolist(), abs=1e-10
    )
    by_lender = lost.groupby("lender")["loss"].sum().reindex(banks.index, fill_value=0)
    assert by_lender.tolist() == pytest.approx(banks.contagion_loss.tolist(), abs=1e-10)
    if method["method"] != "debtrank":
        destroyed = banks.direct_loss + banks.fire_sale_loss + banks.default_cost
        borne = banks.equity_before - banks.equity_after.clip(lower=0) + banks.depositor_loss
        assert destroyed.sum() == pytest.approx(borne.sum(), abs=1e-10)
        assert (banks.defaulted == (banks.equity_after < 0)).all()


@SYSTEMS
def test_more_loss_never_raises_anyones_equity(seed, method, impact):
    banks, exposures, losses = drawn(seed)
    # In the 2012 form a bank that is hit early passes on less, so only a first hit can grow.
    more = 1.5 * losses + (0 if "form" in method else np.random.default_rng(seed).random(7))
    mild, severe = (
        abm.stress(
            banks, exposures, each, fire_sale_impact=impact * ("form" not in method), **method
        )
        for each in (losses, more)
    )
    assert (severe.equity <= mild.equity + 1e-12).all()


@settings(max_examples=25)
@SYSTEMS
def test_the_order_of_banks_does_not_matter(seed, method, impact):
    banks, exposures, losses = drawn(seed)
    order = np.random.default_rng(seed).permutation(banks.index)
    network = {"exposures": exposures} if impact else {"reconstruct": "min-density"}
    first = abm.stress(banks, losses=losses, **network, **method)
    network |= {"exposures": exposures.loc[order, order[::-1]]} if impact else {}
    second = abm.stress(banks.loc[order], losses=losses[::-1], **network, **method)
    assert second.banks.equals(first.banks.loc[order])


def test_rounds_and_who_passed_the_loss_on():
    case = CASES["furfine-six-banks"]
    result = abm.stress(*tables(case), case["losses"], method="furfine")
    assert result.banks["round"].tolist() == [0, 1, 1, 2, 3, pd.NA]
    assert result.banks.passed_on_by.tolist() == [None, "A", "A", "C", "D", "E"]
    assert (result.defaulted, result.totals["rounds"]) == (list("ABCDE"), 3)


def test_a_fire_sale_alone_can_bring_a_bank_down():
    banks = pd.DataFrame({"bank": [1, 2], "total_assets": 100, "equity": 5, "securities": [20, 60]})
    result = abm.stress(banks, pd.DataFrame(), {1: 10}, fire_sale_impact=0.4)
    assert result.banks["round"].tolist() == [0, 1]
    assert result.equity[2] == pytest.approx(5 - 60 * (1 - math.exp(-0.4)))
    assert result.banks.passed_on_by.tolist() == [None, None]
    assert result.banks.channel.tolist() == [None, "fire sales"]


@pytest.mark.parametrize("method", ["eisenberg-noe", "rogers-veraart", "furfine", "debtrank"])
def test_a_failure_is_put_down_to_the_channel_that_cost_the_bank_most(command, method):
    Path("banks.csv").write_text(
        "bank,total_assets,equity,securities\nA,100,5,40\nB,100,5,60\nC,100,2,1\nD,100,50,0\n"
    )
    Path("loans.csv").write_text("lender,borrower,amount\nB,A,0.1\nC,A,40\n")
    Path("losses.csv").write_text("bank,loss\nA,20\n")
    flags = ["--exposures", "loans.csv", "--losses", "losses.csv", "--method", method]
    _, summary, _ = command(
        "stress", "banks.csv", *flags, "--set", "fire_sale_impact=0.4", "--out", "out"
    )
    banks = pd.read_csv("out/banks.csv", keep_default_na=False)
    assert banks.channel.tolist() == ["", "fire sales", "interbank", ""]
    assert banks.passed_on_by.tolist() == ["", "", "A", ""]
    assert re.search(r"^  B .* 1  fire sales$", summary, re.MULTILINE)
    assert "bring down 1 bank." in " ".join(summary.split())
    assert "<td>fire sales</td>" in Path("out/report.html").read_text()
    drawn = {bank.name: bank.passed_on_by for bank in read_picture(Path("out")).banks}
    assert drawn == {"A": "", "B": "fire sales", "C": "A", "D": ""}


def test_what_a_bank_loses_after_it_has_failed_did_not_bring_it_down():
    banks = pd.DataFrame(
        {"bank": ["A", "B"], "total_assets": 100, "equity": [5, 1], "securities": [0, 80]}
    )
    loans = nx.DiGraph([("B", "A", {"amount": 2})])
    result = abm.stress(banks, loans, {"A": 10}, method="furfine", fire_sale_impact=0.4)
    fallen = result.banks.loc["B"]
    assert fallen.fire_sale_loss > 10 * fallen.contagion_loss  # on its own sale
    assert (fallen.channel, fallen.passed_on_by) == ("interbank", "A")


@pytest.mark.parametrize(("method", "equity"), [("eisenberg-noe", -2), ("debtrank", 0)])
def test_a_bank_insolvent_before_the_shock_is_named_and_counted(method, equity):
    case = {"banks": [["A", 10, 11], ["B", 10, 5]], "exposures": [["B", "A", 1]]}
    with pytest.warns(UserWarning, match="insolvent before the shock.*: A$"):
        result = abm.stress(*tables(case), method=method)
    assert (result.defaulted, result.equity["A"]) == (["A"], equity)
    assert result.equity["B"] == pytest.approx(5 if method == "debtrank" else 6 - 2 / 12)
    assert "insolvent" in result.to_dict()["warnings"][0]


def test_a_graph_an_array_and_files_give_what_tables_do():
    files = [EXAMPLES / f"{name}.csv" for name in ("banks", "exposures", "losses")]
    banks, exposures, losses = map(pd.read_csv, files)
    graph = nx.from_pandas_edgelist(exposures, "lender", "borrower", "amount", nx.DiGraph)
    graph.add_nodes_from(banks.set_index("bank").to_dict("index").items())
    array = nx.to_numpy_array(graph, banks.bank, weight="amount")
    expected = abm.stress(banks, exposures, losses).equity.to_dict()
    for inputs in (files, (graph, None, losses), (banks, graph, losses), (banks, array, losses)):
        assert abm.stress(*inputs).equity.to_dict() == expected
    with pytest.raises(abm.InputError, match="no column for bank"):
        abm.stress(nx.DiGraph())
    with pytest.raises(abm.InputError, match="DiGraph"):
        abm.stress(banks, graph.to_undirected())


def test_each_bank_fails_in_turn():
    banks, exposures = tables(CASES["furfine-six-banks"])
    result = abm.stress(banks, exposures, "each", method="furfine", recovery=0.5)
    for bank, assets in zip(banks.bank, banks.external_assets, strict=True):
        alone = abm.stress(banks, exposures, {bank: assets}, method="furfine", recovery=0.5)
        others = alone.banks.drop(bank)
        assert result.ranking.loc[bank].tolist() == [
            others.contagion_loss.sum(),
            others.defaulted.sum(),
        ]
    assert result.ranking.loss_to_others.is_monotonic_decreasing
    assert result.defaulted[0] == result.ranking.index[0]


def test_an_ensemble_is_seeded_and_spans_both_ends():
    def run(how, **more):
        return abm.stress(
            EXAMPLES / "banks.csv",
            None,
            {"Alder": 150},
            method="furfine",
            reconstruct=how,
            recovery=0.5,
            **more,
        )

    ensemble, again, other = (run("ensemble", draws=21, seed=seed) for seed in (1, 1, 2))
    assert ensemble.to_dict() == again.to_dict() != other.to_dict()
    banks = ensemble.banks
    for each in (ensemble, run("max-entropy"), run("min-density", seed=1)):
        assert each.equity.between(banks.equity_low, banks.equity_high).all()
    assert banks.default_share.sum() == pytest.approx(ensemble.draws.defaults.mean())
    assert ensemble.totals["contagion_loss"] == pytest.approx(ensemble.draws.indirect_loss.median())
    assert ensemble.draws.defaults.nunique() > 1


def test_debtrank_can_be_weighted_by_interbank_assets():
    case = CASES["debtrank-2012"]
    options = {"method": "debtrank", "form": 2012, "weights": "interbank-assets"}
    added = np.array(list(case["expected"]["distress"].values())) - [5 / 10.5, 0, 0, 0, 0]
    assert abm.stress(*tables(case), case["losses"], **options).totals["debtrank"] == pytest.approx(
        np.average(added, weights=[5.5, 7, 7, 4, 2])
    )


def test_senior_depositors_lose_exactly_nothing_while_banks_are_paid(root):
    files = (root / "examples" / f"{name}.csv" for name in ("banks", "exposures", "losses"))
    result = abm.stress(*files, seniority="external-first")
    assert result.defaulted
    assert result.totals["depositor_loss"] == 0
