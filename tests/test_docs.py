"""The manual's code runs and its tables are true. Run this file to rewrite the parameter tables."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import abm
from abm.core.plugins import economy_type, registered

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def with_parameters(name):
    """Return an economy's page, ending with the table of its parameters."""
    marker = f"<!-- parameters of {name} -->\n"
    page = (ROOT / "docs" / f"{name}.md").read_text("utf-8").partition(marker)[0]
    rows = ["| name | symbol | default | range | source | meaning |", "|---" * 6 + "|"]
    for key, p in economy_type(name).declaration.parameters.declared().items():
        allowed = re.sub("^(a number from|one of) ", "", p.allowed)
        rows.append(
            f"| `{key}` | {p.symbol} | {p.default} | {allowed} | {p.source} | {p.meaning} |"
        )
    return page + marker + "\n".join(rows) + "\n"


@pytest.mark.parametrize("name", registered("economies"))
def test_an_economys_page_lists_its_parameters_and_aggregates(name):
    page = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    assert page == with_parameters(name)
    assert [each for each in economy_type(name).declaration.series if f"`{each}`" not in page] == []


@pytest.mark.filterwarnings("ignore:(?s).*rules of hooks")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_code_runs_and_its_links_lead_somewhere(page, command, tmp_path):
    shutil.copy(ROOT / "examples/cautious.py", tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": "manual"})
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("abm ") and not line.startswith("abm serve"):
            status, _, errors = command(*shlex.split(line, comments=True)[1:])
            assert (status, errors) == (0, ""), line
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / link).exists(), link


def test_the_fifteen_line_behaviour_does_what_it_says(small):
    source = (ROOT / "examples/cautious.py").read_text()
    assert blocks(ROOT / "docs/behaviours.md", "python")[0] == source
    assert source.count("\n") <= 15
    behaviour = f"{ROOT / 'examples/cautious.py'}:Cautious"
    optimal, cautious = (small(agents=50_000, behaviour=each) for each in (None, behaviour))
    for each in (optimal, cautious):
        each.run(3)
    ratio = cautious.aggregates["loans"] / optimal.aggregates["loans"]
    assert ratio.tolist() == pytest.approx([1, 1, 0.95], abs=1e-3)


def test_the_example_scenario_runs():
    file = ROOT / "examples/late-tightening.toml"
    assert blocks(ROOT / "docs/files.md", "toml") == [file.read_text()]
    economy = abm.load(file)
    economy.run(4)
    assert economy.aggregates["capital_requirement"].tolist() == [0.08, 0.08, 0.08, 0.1]


@pytest.mark.parametrize(("scenario", "column"), [("benchmark", 3), ("as-printed", 4)])
def test_the_table_beside_the_paper_is_what_the_solver_gives(command, scenario, column):
    path = json.loads(command("solve", f"credit-crunch:{scenario}", "--json")[1])["state_path"]
    page = (ROOT / "docs/credit-crunch.md").read_text("utf-8")
    for name in ("loans", "entrepreneurs", "average_loan", "loan_threshold"):
        cells = re.search(rf"^\| `{name}` \|.*", page, re.MULTILINE)[0].split("|")
        assert cells[column].strip() == f"{path[name][5] / path[name][0] - 1:+.1%}"


if __name__ == "__main__":
    for economy in registered("economies"):
        (ROOT / "docs" / f"{economy}.md").write_text(with_parameters(economy), "utf-8")
