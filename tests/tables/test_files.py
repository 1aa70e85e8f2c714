"""One small table, saved in the ways that people save it, through pd.read_csv and from_table."""

import csv
import doctest
import io

import numpy as np
import pandas as pd
import pytest

from sktime_etsarima import NumberFormatWarning
from sktime_etsarima.tables import from_table

pytestmark = pytest.mark.filterwarnings("error")
HEADER = ["store", "date", "sales", "price"]
WIDE = {code: code + 0xFEE0 for code in b"0123456789.-"}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%d 00:00"]
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "${:,.2f}".format,
    "{:.8E}".format,
    lambda x: f"{x:_.2f}".replace(".", ",").replace("_", "."),
    lambda x: f"{x:_.2f}\xa0€".replace(".", ",").replace("_", "\xa0"),
    lambda x: f"({-x:.2f})" if x < 0 else f"{x:.2f}",
    lambda x: f"{x:.2f}".translate(WIDE),
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def truth(rng):
    stores = pick(rng, [["Köln", "New York, NY"], [11, 12]])
    index = pd.MultiIndex.from_product([stores, pd.date_range("2023-12-10", periods=6)])
    table = pd.DataFrame(rng.uniform(-500, 20_000, (12, 2)).round(2), index, HEADER[2:])
    table.iloc[[2, 5, 11], 0] = np.nan
    return table


def saved(table, rng):
    date, number, pad = pick(rng, DATES), pick(rng, NUMBERS), pick(rng, ["{}", " {} ", "{}\xa0"])
    missing = pick(rng, ["", "-", "n/a", "NULL", "#N/A", "."])
    rows = [
        [store, day.strftime(date), *(number(x) if x == x else missing for x in values)]
        for (store, day), values in zip(table.index, table.to_numpy(), strict=True)
    ]
    rows = [pick(rng, [HEADER, [name.upper() for name in HEADER]]), *rng.permutation(rows)]
    order = rng.permutation(4)
    rows = [[pad.format(row[j]) for j in order] for row in rows]
    if rng.random() < 0.3:
        rows = [[number or "", *row] for number, row in enumerate(rows)]
    for _ in range(rng.integers(3)):
        rows.insert(rng.integers(1, len(rows) + 1), [""] * len(rows[0]))
    extra, file = [""] * rng.integers(3), io.StringIO()
    quoting, ending = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(rng, ["\n", "\r\n"])
    csv.writer(file, quoting=quoting, lineterminator=ending).writerows(row + extra for row in rows)
    return file.getvalue().encode(pick(rng, ["utf-8", "utf-8-sig"]))


def labels(frame):
    return [f"{store} {day}" for store, day in frame.index]


def read(text, **arguments):
    return from_table(pd.read_csv(io.StringIO(text)), **arguments)


@pytest.mark.parametrize("seed", range(100))
def test_every_way_of_saving_gives_the_same_numbers(seed):
    rng = np.random.default_rng(seed)
    table = truth(rng)
    options = pick(rng, [{}, {}, {"index_col": 1}, {"keep_default_na": False}, {"dtype": str}])
    frame = pd.read_csv(io.BytesIO(saved(table, rng)), **options)
    y, X = from_table(frame, series="store", regressors="price")
    history = table.drop(table.index[[5, 11]])
    assert labels(X) == labels(table) and labels(y) == labels(history)
    np.testing.assert_array_equal(y.iloc[:, 0], history.sales)
    np.testing.assert_array_equal(X.iloc[:, 0], table.price)


def test_an_empty_row_makes_floats_of_months_and_stores():
    y, _ = read("unique_id,ds,y\n7,202312,1\n,,\n7,202401,2\n")
    assert labels(y) == ["7 2023-12", "7 2024-01"]


def test_a_byte_order_mark_read_in_another_encoding():
    file = io.BytesIO("ds,y,made\n2024-01-01,1,2020-01-01\n".encode("utf-8-sig"))
    assert from_table(pd.read_csv(file, encoding="cp1252"))[0].index.name == "ds"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date;sales\n2024-01-01;1\n", "sep=';'"),
        ("date;sales\n2024-01-01;1,5\n2024-01-02;2,5\n", "sep=';'"),
        ("date\tsales\n2024-01-01\t1\n", r"sep='\\t'"),
        ("sep=;\ndate;sales\n2024-01-01;1\n", "sep=';', skiprows=1"),
        ("Report\ndate,sales\n2024-01-01,1\n", "'Report'.*skiprows"),
        ("Report,\n,\ndate,sales\n2024-01-01,1\n2024-01-02,2\n", "'sales'.*skiprows"),
        ("2024-01-01,1\n2024-01-02,2\n", "header=None"),
        ("ds,y,price\n2024-01-01,1,5,\n2024-01-02,2,6,\n", "index_col=False"),
        ("ds,y\n2024-01-01,1,234\n2024-01-02,2,345\n", "numbers hold a comma"),
        ("date,sales\n2024-01-01,1\nTotal,1\n", "'Total'"),
        ("date,sales\n2024-01-01,1\n2024-01-02,#DIV/0!\n", "'#DIV/0!'"),
        ("date,sales\n45291,1\n45292,2\n", "1899-12-30"),
        ("ds,y\n2023.09,1\n2023.10,2\n", "dtype=str"),
        ("unique_id,ds,y\nNA,2024-01-01,1\n", "keep_default_na"),
        ("date,sales\n", "empty"),
    ],
)
def test_a_misread_file_gets_its_remedy(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_thousands_that_the_reader_took_for_decimals_are_named():
    with pytest.warns(NumberFormatWarning, match="987 and 1.012.*thousands") as caught:
        read("ds,y\n1,987\n2,1.012\n3,1.100\n")
    assert caught[0].filename == __file__
    assert read("ds,y\n1,987\n2,1.012\n3,432.1\n")[0].tolist() == [987, 1.012, 432.1]


def test_the_docstring_example_gives_what_it_shows():
    test = doctest.DocTestParser().get_doctest(from_table.__doc__, {}, "from_table", None, 0)
    test.examples = [
        example for example in test.examples if "sktime_etsarima" not in example.source
    ]
    test.globs["from_table"] = from_table
    result = doctest.DocTestRunner(verbose=False).run(test)
    assert result.attempted and not result.failed
