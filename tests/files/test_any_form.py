"""One table in random combinations of forms gives the clean result, and never another number."""

import gzip
import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from saving import FORMATS, FREE, as_csv, as_ods, as_stata, zipped

import abm
from abm.files.banks import Banks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::UnicodeWarning")
many = settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])

NAMES = {
    "utf-8": ["Oak", "Elm & Co", "Yew, Ltd", "NA", "Ivy 2"],
    "cp1252": ["Société A", "Crédito B", "Länsbank", "Oak", "Elm"],
    "cp1251": ["Восток", "Северный банк", "Юг", "Запад", "Центр"],
    "cp932": ["さくら銀行", "東西銀行", "あおば", "北山信用金庫", "南海銀行"],
    "gbk": ["东方银行", "西部银行", "南山银行", "北海银行", "中原银行"],
}
NUMBERS = {
    "number": lambda x: x,
    "text": lambda x: f"{x:.2f}",
    "thousands": lambda x: f"{x:,.2f}",
    "comma": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    "footnote": lambda x: f"{x:.2f}²",
}


def some(draw, *choices):
    return draw(st.sampled_from(choices))


def written(draw, rows, encoding="utf-8"):
    """Save rows with a title, a blank line and a source, or without, in any format."""
    rows = [*some(draw, [], [["Quarterly bulletin"], []], [["Table 3", "as published"]]), *rows]
    rows += some(draw, [], [[], ["Source: invented figures"]])
    rows = [["", *row] for row in rows] if draw(st.booleans()) else rows
    name = some(draw, *FREE, ",", ";", "\t", "|")
    if name in FREE:
        return FREE[name](rows)
    return as_csv(rows, name, encoding)


def clean_or_named(read, clean, causes):
    try:
        assert read() == clean
    except abm.InputError as error:
        assert re.search(causes, str(error)), error


@many
@given(st.data())
def test_banks(sheets, data):
    draw = data.draw
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    encoding = some(draw, *NAMES)
    clean = {
        name: (round(rng.uniform(900, 90_000), 2), round(rng.uniform(10, 800), 2))
        for name in NAMES[encoding][: draw(st.integers(3, 5))]
    }
    style = some(draw, *NUMBERS)
    spelt = NUMBERS[style]
    records = [[name, *figures] for name, figures in clean.items()]
    if total := some(draw, "", "Total", "Banking system", "Utopia"):
        records.append([total, *np.sum(list(clean.values()), axis=0).round(2).tolist()])
    records = [[name, spelt(assets), spelt(equity)] for name, assets, equity in records]
    header = some(
        draw, ["bank", "total_assets", "equity"], ["Name", "Total assets (EUR m)", "Equity"]
    )
    shape = some(draw, "rows", "units", "captions", "long", "across", "panel")
    options = {}
    rows = [header, *records]
    if shape == "units":
        rows.insert(1, ["", "EUR m", "EUR m"])
    elif shape == "captions":
        rows.insert(1, ["", "Balance sheet total", "Capital and reserves"])
    elif shape == "long":
        rows = [[n, header[at + 1], x] for n, *sheet in records for at, x in enumerate(sheet)]
        rows = [[header[0], "Item", "Value"], *draw(st.permutations(rows))]
    elif shape == "across":
        rows = list(map(list, zip(*rows, strict=True)))
    elif shape == "panel":
        older = [["2022", name, spelt(5.25), spelt(1.5)] for name, *_ in records]
        rows = [["year", *header], *older, *(["2023", *record] for record in records)]
        options = some(draw, {}, {"where": {"year": 2023}})
    content = written(draw, rows, "utf-8" if style == "footnote" else encoding)
    unsettled = shape == "panel" and not options
    causes = "where.year=" if unsettled else "Utopia is the sum" if total == "Utopia" else "(?!)"
    clean_or_named(lambda: sheets(content, **options), clean, causes)


@many
@given(st.data())
def test_a_series(shocks, data):
    draw = data.draw
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    count = draw(st.integers(12, 30))
    start = some(draw, 3.0, 100.0, 1900.0, 2e6)
    changes = rng.normal(0.005, some(draw, 0.001, 0.008), count)
    levels = start * np.exp(np.cumsum(changes))
    title, figures, growth = some(
        draw,
        ("gdp", levels, changes[1:]),
        ("Real GDP ($MM)", levels, changes[1:]),
        ("log_gdp", np.log(levels), changes[1:]),
        ("d_log_gdp", changes, changes),
        ("Real GDP growth (%)", 100 * changes, changes),
        ("GDP", 100 * changes, changes),  # nothing says that it is a rate
    )
    spelling = some(draw, "{y}Q{q}", "Q{q} {y}", "{y}-{m:02}-01", "01/{m:02}/{y}", "{y}年{m}月")
    dates = [
        spelling.format(y=1995 + at // 4, q=at % 4 + 1, m=at % 4 * 3 + 1) for at in range(count)
    ]
    spelt = some(draw, float, str, lambda x: str(x).replace(".", ","))
    pairs = [[day, spelt(x)] for day, x in zip(dates, figures.tolist(), strict=True)]
    pairs = pairs[:: some(draw, 1, -1)]
    shape = some(draw, "down", "across", "metadata", "beside", "stacked")
    options = {}
    rows = [["date", title], *pairs]
    if shape == "across":
        rows = [["Series", *(d for d, _ in pairs)], [title, *(x for _, x in pairs)]]
    elif shape == "metadata":
        rows = [["Title", title], ["Code", "ABCD"], ["Released", "02-03-2021"], *pairs]
    elif shape == "beside":
        rows = [["date", "CPI", title], *([day, 100 + at, x] for at, (day, x) in enumerate(pairs))]
    elif shape == "stacked":
        rows = [
            ["geo", "date", title],
            *(["A", d, 7] for d, _ in pairs),
            *(["B", *p] for p in pairs),
        ]
        options = some(draw, {}, {"where": {"geo": "B"}})
    content = written(draw, rows)
    clean = pytest.approx((growth - growth.mean()) / growth.std(ddof=1), abs=2e-4)
    unsettled = shape == "stacked" and not options
    causes = "where.geo=" if unsettled else "form=growth" if title == "GDP" else "(?!)"
    clean_or_named(lambda: shocks(content, **options), clean, causes)


HEADER = ["bank", "total_assets", "equity"]


def parquet(table):
    content = io.BytesIO()
    pq.write_table(table, content, compression="zstd")
    return content.getvalue()


def repeated(rows, columns):
    cell = f'office:value-type="float" office:value="1" table:number-columns-repeated="{columns}"'
    row = f'<table:table-row table:number-rows-repeated="{rows}">'
    return as_ods([HEADER], more=f"{row}<table:table-cell {cell}/></table:table-row>")


SWOLLEN = {
    "ods cells": lambda: repeated(1_000_000, 16_000),
    "ods columns": lambda: repeated(1, 10**12),
    "ods rows": lambda: repeated(500_000, 3),
    "gzip": lambda: gzip.compress(b"bank\n" + b" " * 30_000_000),
    "zip": lambda: zipped({"banks.csv": b" " * 30_000_000}),
    "parquet rows": lambda: parquet(pa.table({"bank": pa.nulls(5_000_000)})),
    "parquet cells": lambda: parquet(pa.table({str(at): pa.nulls(90_000) for at in range(500)})),
    "parquet text": lambda: parquet(
        pa.table({"bank": pa.DictionaryArray.from_arrays([0] * 9_000, ["x" * 100_000])})
    ),
    "stata rows": lambda: as_stata([["equity"], *[[1]] * 100_001]),
}


@pytest.mark.parametrize("name", SWOLLEN)
def test_a_small_file_that_would_swell_is_refused(sheets, name):
    with pytest.raises(abm.InputError, match="limit of"):
        sheets(SWOLLEN[name]())


@pytest.mark.parametrize("name", ["xls", "ods", "dta", "parquet", "csv.gz", "zip"])
def test_a_damaged_file_is_named(saved, name):
    content = FORMATS[name]([HEADER, ["Oak", 830, 47]])
    with pytest.raises(abm.InputError, match=r"cut\.data is (not a readable|an xls file that is)"):
        Banks(saved(content[: len(content) // 3], "cut.data"), {}, True)
