"""Dated series as shock histories, and the United States history that is shipped."""

from datetime import date

import numpy as np
import pytest

import abm
from abm.core.plan import plan_for
from abm.core.plugins import economy_type, registered
from abm.core.shocks.kinds import Innovations, NamedShocks
from abm.scenarios.national.shocks.shock import Shock

SIZED = Innovations(("productivity", "other"), {}, (-1, 1))
STATES = NamedShocks(("usual", "high", "low", "crisis"), {}, frozenset({"low", "crisis"}))
GROWTH = np.array(
    [0.01, 0.02, -0.03, 0.0, 0.015, 0.005, 0.03, -0.01, 0.0, 0.02, 0.01, 0.012, 0.0, 0.01]
)
LEVELS = (1000 * np.exp(np.cumsum([0, *GROWTH]))).tolist()
QUARTERS = [(1998 + at // 4, at % 4 + 1) for at in range(len(LEVELS))]


def standardised(values):
    return pytest.approx((values - np.mean(values)) / np.std(values, ddof=1), abs=1e-4)


@pytest.fixture
def sizes(tmp_path):
    def read(header, rows, period="quarter"):
        (tmp_path / "gdp.csv").write_text("\n".join([header, *rows]))
        shocks = SIZED.history(tmp_path / "gdp.csv", period=period).values
        return [SIZED.sizes(shock)[0] for shock in shocks]

    return read


@pytest.mark.parametrize(
    "spelling",
    [
        *("{y}Q{q}", "{y}-q{q}", "Q{q} {y}", "{q}Q{d:%y}", "{y}:{q}", "{y}.{q}", "{y} {roman}"),
        *(
            "{d}",
            "{d} 00:00:00",
            "{d:%d/%m/%Y}",
            "{d.month}/1/{d:%y}",
            "{d:%d.%m.%Y}",
            "{d:%Y%m%d}",
        ),
        *("{d:%d %b %Y}", '"{d:%B %d, %Y}"', "{d:%b-%y}", "{d:%Y-%m}", "{d:%YM%m}"),
        *("{y}-{end}-30", "{serial}", "{decimal}"),
        *("{y}:0{q}", "{y}{q}", "{y}0{q}", "{y}\N{EN DASH}Q{q} (p)", "{y}Q{q}*", "1. {end}. {y}"),
    ],
)
def test_any_spelling_of_quarters(sizes, spelling):
    rows = []
    for (y, q), level in zip(QUARTERS, LEVELS, strict=True):
        d = date(y, 3 * q - 2, 1)
        more = {"roman": ["I", "II", "III", "IV"][q - 1], "serial": (d - date(1899, 12, 30)).days}
        rows.append(
            spelling.format(y=y, q=q, d=d, end=3 * q, decimal=y + (q - 1) / 4, **more) + f",{level}"
        )
    assert sizes("DATE,GDPC1", rows) == standardised(GROWTH)


def test_any_layout_of_a_series(sizes):
    dated = list(zip(QUARTERS, LEVELS, [0, *GROWTH], strict=True))
    for header, rows in {
        '"year","quarter","cpi","realgdp"': [f"{y},{q},5,{x}" for (y, q), x, _ in dated],
        "Year;Quarter;BIP": [
            f"{y if q == 1 else ''};Q{q};{x}".replace(".", ",") for (y, q), x, _ in dated
        ],
        "Real GDP by year and quarter\nwhen,anything": [
            f"{y}Q{q},{x}" for (y, q), x, _ in dated[::-1]
        ],
        "": [f"{y}Q{q},{x}" for (y, q), x, _ in dated],
        "quarter,GDP growth": [f"{y}Q{q},{g:.2%}" for (y, q), _, g in dated[1:]],
    }.items():
        assert sizes(header, rows) == standardised(GROWTH), header


def test_a_year_is_compared_with_the_same_quarters_of_the_year_before(sizes):
    rows = [f"{y}Q{q},{level}" for (y, q), level in zip(QUARTERS, LEVELS, strict=True)]
    yearly = np.log(LEVELS[4:]) - np.log(LEVELS[:-4])
    means = [yearly[:4].mean(), yearly[4:8].mean(), yearly[8:].mean()]  # the last has three
    assert sizes("date,gdp", rows, "year") == standardised(means)


def test_months_are_averaged_and_years_are_repeated(sizes):
    months = [
        f"{y}-{3 * q - m},{x}" for (y, q), x in zip(QUARTERS, LEVELS, strict=True) for m in range(3)
    ]
    assert sizes("month,output", months) == standardised(GROWTH)
    with pytest.warns(UserWarning, match="is yearly"):
        found = sizes("year,gdp", [f"{1990 + at},{level}" for at, level in enumerate(LEVELS)])
    assert found[::4] == found[3::4] == standardised(GROWTH)


@pytest.mark.parametrize("title", ["gdp_qoq", "GDPC1_PCH", "GDP (percent)", "GDP y/y", "rate"])
def test_rates_that_stay_above_zero_are_not_taken_for_levels(sizes, title):
    rows = [f"{y}Q{q},{2 + 10 * g}" for (y, q), g in zip(QUARTERS, GROWTH, strict=False)]
    assert sizes(f"date,{title}", rows) == standardised(GROWTH)
    assert sizes("date,gdp", [f"{row}%" for row in rows]) == standardised(GROWTH)


@pytest.mark.parametrize("title", ["GDP (% of 1998)", "GDP at an annual rate", "log_gdp"])
def test_levels_are_not_taken_for_rates(sizes, title):
    levels = np.log(LEVELS) - 7 if "log" in title else LEVELS
    rows = [f"{y},Q{q},{x}" for (y, q), x in zip(QUARTERS, levels, strict=True)]
    with pytest.warns(UserWarning, match="only from line 2 to line 16"):
        assert sizes(f"year,period,{title}", [*rows, "2001,Q4,#N/A"]) == standardised(GROWTH)


def test_figures_that_belie_their_heading_get_a_warning(sizes):
    with pytest.warns(UserWarning, match="read as levels.*head it growth"):
        sizes("date,gdp", ["2007Q1,0.5", "2007Q2,0.7", "2007Q3,0.4", "2007Q4,0.6"])
    with pytest.warns(UserWarning, match="every shock is over 10 standard deviations"):
        sizes("95", ["96", "94"])


def test_rates_with_and_without_a_sign_are_refused(sizes):
    with pytest.raises(abm.InputError, match="line 4: this rate has no % sign"):
        sizes("date,growth", ["2007Q1,0.5%", "2007Q2,0", "2007Q3,0.4"])


def test_steady_growth_is_no_shock(sizes):
    assert sizes("year,gdp", [f"{2000 + t},{1.02**t}" for t in range(6)], "year") == [0] * 5


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("2007Q1,1 2007Q2,1 2007Q4,1 2008Q1,1", "line 4: 2007Q4 follows 2007Q2"),
        ("2007Q1,1 2007Q2,1 2007Q2,1 2007Q3,1", "line 4: 2007Q2 follows 2007Q2"),
        ("2007Q1,1 2007Q5,1", "line 3: '2007Q5' is not a date"),
        ("2007Q1,1 2007Q2, 2007Q3,1", "line 3: gdp is empty"),
        ("2007Q1,1 2007Q2,-0.5", "line 3: a level must be above zero.*head it growth"),
        ("2007Q1,1 2007Q2,3", "line 3: the level doubles"),
        ("2007Q1,1 2007Q2,1", "too short"),
        ("2007Q1,1", "too short"),
    ],
)
def test_a_doubtful_series_is_refused(sizes, rows, fault):
    with pytest.raises(abm.InputError, match=rf"gdp\.csv.*{fault}"):
        sizes("date,gdp", rows.split())


def test_a_series_among_several_must_be_named(sizes):
    with pytest.raises(abm.InputError, match=r"date, cpi, m1.*head a level gdp"):
        sizes("date,cpi,m1", ["2007,1,2"])


def test_a_column_of_innovations_serves_any_economy(sizes, tmp_path):
    column = ["0.4", "0.5", "3", "-0.4", "-0.5", "-1.5", "-9"]
    for header in ("shock", "", "Innovation"):
        assert sizes(header, column) == list(map(float, column))
    expected = ("usual", "high", "high", "usual", "low", "crisis", "crisis")
    assert STATES.history(tmp_path / "gdp.csv").values == expected


def test_the_national_economy_takes_the_great_recession_as_levels_of_output():
    shocks = plan_for("national", shocks="US-2007-2009").shocks.values
    output = [Shock.read(each).output for each in shocks[1:]]
    assert shocks[0] == "none" and output[0] > 0.99 > 0.95 > min(output) > 0.9


@pytest.mark.parametrize("name", [name for name in registered("economies") if name != "national"])
def test_every_other_economy_can_replay_the_great_recession(name):
    declaration = economy_type(name).declaration
    shocks, whole = (plan_for(name, shocks=f"US-{y}-2009").shocks.values for y in (2007, 1960))
    bad = [declaration.shocks.is_bad(shock) for shock in shocks]
    quarterly = [False] * 4 + [True, False, True, True, True, True, False]
    assert bad == ([False, True, True] if declaration.period == "year" else quarterly)
    assert whole[-len(shocks) :] == shocks
    with pytest.raises(abm.InputError, match="to 2009"):
        plan_for(name, shocks="us-2007-2020")
