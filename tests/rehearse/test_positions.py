from datetime import date

import pytest

from cfe_gateway.config.tables import TableError
from cfe_gateway.rehearse.positions import read_positions
from tests.harness import Exchange


@pytest.fixture(scope="module")
def exchange():
    return Exchange()


@pytest.fixture
def read(exchange, tmp_path):
    def read(text, traded=(20260318,), encoding="utf-8"):
        futures = [exchange.future("VX", maturity) for maturity in traded]
        (path := tmp_path / "positions.csv").write_bytes(text.format(id=futures[0].symbol).encode(encoding))
        stated = read_positions(path, futures, exchange.engine.instruments.find)
        return {getattr(each, "expiration", each): position for each, position in stated.items()}

    return read


@pytest.mark.parametrize(
    "text",
    [
        "symbol,position\n{id},-1250\n",
        "\ufeffPosition ; Symbol\r\n-1250,0;VX/H6\r\n\r\n",
        'Positions at the close\n\nContract,Net Position\nvxh26,"(1,250)"\nTotal,-1250\n',
        "symbol\tposition\nVX\t\N{MINUS SIGN}1250.0\nWritten by Acme OMS\n",
        "symbol,position\nVX 2026-03-18,short 1250\n",
        "```\nsymbol,position\n{id},-1250\n```\n",
        "symbol,expiry,position\nVX,202603,-1250\n",
        "symbol,side,quantity\n{id},Short,1250\n",
        "account,symbol,position\nA,{id},-1300\nB,VXH6,+50\n",
    ],
)
def test_a_position_is_read_as_people_and_programs_write_it(read, text):
    assert read(text) == read(text, encoding="utf-16") == {date(2026, 3, 18): -1250}


def test_headings_alone_mean_no_position(read):
    assert read("symbol,position\n") == {}


def test_a_name_that_is_no_contract_is_kept(read):
    assert read("symbol,position\nESH6,2\n") == {"ESH6": 2}


def test_an_expiry_chooses_between_months(read):
    text = "symbol,expiration,position\nVX,03/18/2026,1\nVX,04/15/2026,flat\n"
    assert read(text, (20260318, 20260415)) == {date(2026, 3, 18): 1, date(2026, 4, 15): 0}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("{id},5\n", "no row has the headings"),
        ("symbol,position\n{id},1.5\n", "row 2: position '1.5' is not a whole number"),
        ("symbol,position\n{id},\n", "row 2: position is empty"),
        ("symbol,position\n{id},1\nVX/H6,2\n", "row 3: 'VX/H6' is also in row 2"),
        ("symbol,position\nVX,1\n", "row 2: 'VX' may be VX/H6 or VX/J6"),
        ("symbol,side,position\n{id},long,-1\n", "row 2: the side 'long' does not go with"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, cause):
    with pytest.raises(TableError, match=cause):
        read(text, (20260318, 20260415))
