from datetime import date

import pytest

from cfe_gateway.config.tables import DoubtfulRow, RowError, Table, TableError, read_table
from cfe_gateway.engine.day.times import parse_time

COLUMNS = {"day": ["Expiration Date", "Expiry"], "price": ["Price", "Settle"]}
PLAIN = "Expiration Date,Price\n2026-11-04,18.1504\n2026-11-18,20.509\n"


def column(*values, separator=";"):
    text = "\n".join(f"{value}{separator}x" for value in ["Value", *values])
    return Table("t.csv", text.encode(), {"value": ["Value"]}).rows


@pytest.mark.parametrize(
    "data",
    [
        *(
            PLAIN.encode(each)
            for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(PLAIN.replace("\n", each).encode() for each in ("\r\n", "\r", "\r\r\n", ",,\n\n")),
        *(PLAIN.replace(",", each).encode() for each in (";", "\t", " | ", ", ", "    ")),
        f"Règlement, octobre\n\n{PLAIN}".encode("cp1252"),
        f"sep=,\n{PLAIN}# a note\nExpiration Date,Price\n\x1a".encode(),
        b'SETTLE ($);note;expiration_date\n"18,1504*";"a\nb";04.11.2026\n20,509;;18.11.2026',
        b"Expiry,Price\n11/4/26,$18.1504\n11/18/26,20.509000000000000341",
        b'Expiry,Price\n="20261104",1.81504E+01\n46344,\'20.509',
    ],
)
def test_a_table_is_the_same_however_it_was_saved(data):
    rows = Table("t.csv", data, COLUMNS).rows
    assert [(row.day("day"), row.price("price")) for row in rows] == [
        (date(2026, 11, 4), 181_504),
        (date(2026, 11, 18), 205_090),
    ]


@pytest.mark.parametrize(
    "text",
    ["2026/11/04", "4 Nov 2026", "Nov 4, 2026", "04-NOV-26", "Wednesday, November 4th 2026",
     "2026-11-04 00:00:00", "2026-11-04T08:00:00-06:00", "4.11.26"],
)  # fmt: skip
def test_dates(text):
    assert column(text)[0].day("value") == date(2026, 11, 4)


def test_the_column_or_the_caller_says_whether_the_month_comes_first():
    assert column("03/04/2026", "18/04/2026")[0].day("value") == date(2026, 4, 3)
    assert column("03/04/2026", "04/18/2026")[0].day("value") == date(2026, 3, 4)
    assert column("03/04/2026")[0].day("value", lambda day: day.month == 4) == date(2026, 4, 3)
    for others in ([], ["18/04/2026", "04/18/2026"]):
        with pytest.raises(DoubtfulRow, match="row 2: Value '03/04/2026' may be 2026-03-04 or 2026-04-03"):
            column("03/04/2026", *others)[0].day("value")


@pytest.mark.parametrize(
    ("values", "price"),
    [
        (["80,739.50"], 807_395_000),
        (["80.739,50"], 807_395_000),
        (["80\u00a0739,5"], 807_395_000),
        (["80,739", "18.15"], 807_390_000),
        (["80.739", "18,15"], 807_390_000),
        (["80.739"], 807_390),
        (["0,125"], 1_250),
        (["(0.05)"], -500),
        (["\u22120.05"], -500),
    ],
)
def test_prices(values, price):
    assert column(*values)[0].price("value") == price


def test_whole_numbers():
    assert [row.whole("value") for row in column("1,250", "+7", "-3.0", "(4)")] == [1250, 7, -3, -4]
    assert column("1,250")[0].whole("value") == 1250


@pytest.mark.parametrize(
    "text",
    ["2026-03-18T14:30:00", "3/18/2026 2:30 PM", "14:30", "2026-03-18 19:30:00Z", "20260318-14:30:00.000",
     "1773862200", "1773862200000", "2026-03-18"],
)  # fmt: skip
def test_times(text):
    assert column(text)[0].time("value", date(2026, 3, 18), "14:30") == parse_time("2026-03-18T14:30")


@pytest.mark.parametrize(
    ("text", "read", "cause"),
    [
        ("n/a", "price", "Value 'n/a' is not a number"),
        ("NaN", "price", "Value 'NaN' is not a number"),
        ("", "price", "Value is empty"),
        ("1.23456", "price", "more than four decimals"),
        ("1e99", "price", "is too large"),
        ("20,509", "price", "may be 20509.0 or 20.509"),
        ("18;15", "price", "more cells than there are headings"),
        ("1.5", "whole", "is not a whole number"),
        ("2026-02-30", "day", "is not a date"),
        ("Nov 2026", "day", "is not a date"),
        ("2026-03-18 25:00", "time", "is not a time"),
        ("14:30", "time", "has no date"),
    ],
)
def test_a_cell_that_cannot_be_read_is_named_with_its_row(text, read, cause):
    with pytest.raises(RowError, match=f"^t.csv: row 2: .*{cause}"):
        getattr(column(text)[0], read)("value")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (b"\x7fELF\x02\x01\x00\x00\x01", "not a text file"),
        (b"<html>Not found</html>", "this is a web page"),
        (b"2026-11-04,18.15", "no row has the headings Expiration Date, Price"),
        (b"Title\nExpiry,Close", "row 2: the headings lack Price"),
        (b"Expiry,Price,Price", "row 1: two columns are headed 'Price'"),
        (b'Expiry,Price\n2026-11-04,"18\n2026-11-18,19\n', "row 2: a quotation mark is not closed"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, data, message):
    (tmp_path / "t.csv").write_bytes(data)
    with pytest.raises(TableError, match=f"t.csv: .*{message}"):
        read_table(tmp_path / "t.csv", COLUMNS)
