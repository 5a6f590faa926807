import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from cfe_gateway.engine.products.catalog import load_products, shipped_products_text
from cfe_gateway.engine.products.product import Product
from tests.engine.day.exchange import Exchange, refused

SHIPPED = tomllib.loads(shipped_products_text())["products"]


def test_boev3_unit_product_distribution():
    units = {name: product.unit for name, product in load_products().items() if not product.is_test}
    distribution = {1: "UX VX VXT VXM VXMT", 2: "IBHY IBIG IBGO IBYO IEMD MGTN VA XBTF", 3: "FBT FET PBT PET"}
    assert units == {name: unit for unit, names in distribution.items() for name in names.split()}


@pytest.mark.parametrize(
    ("name", "multiplier", "tick", "spread_tick", "no_bust", "limit"),
    [
        ("VX", 1000, 500, 100, 100_000, 100_000),
        ("VXM", 100, 100, 100, 100_000, 100_000),
        ("IBHY", 1000, 100, 100, 2_500, 10_000),
        ("IBIG", 1000, 100, 100, 2_500, 10_000),
        ("VA", 1, 5000, 5000, 100_000, 100_000),
    ],
)
def test_contract_specifications_a_c_l_r(name, multiplier, tick, spread_tick, no_bust, limit):
    product = load_products()[name]
    assert (product.multiplier, product.tick, product.spread_tick) == (multiplier, tick, spread_tick)
    assert (product.no_bust_percent, product.limit_percent) == (no_bust, limit)


def test_every_shipped_product_can_be_enabled_and_listed():
    products = load_products({name: {"enabled": True} for name in SHIPPED})
    instruments = Exchange(products=products).instruments
    counts = {name: len(instruments.outrights(name)) for name in products}
    assert min(counts.values()) > 0
    assert [counts[name] for name in ("AMT1", "AMB3", "AMT3", "AMB1", "AMW")] == [60, 12, 20, 24, 52]
    assert sum("Chapter 16" in product.description for product in products.values()) == 12


def test_a_user_adds_a_product_with_toml_alone():
    table = """
        [products.XBT]
        unit = 2
        multiplier = 1
        tick = 2.5
        seed_price = "60000"
        listing = { serial_months = 2, expiry_day = "third_friday" }
        hours = { close = 15:30:00 }
    """
    exchange = Exchange(products=load_products(tomllib.loads(table)["products"]))
    march, april = exchange.instruments.outrights("XBT")
    assert (march.maturity, april.maturity) == (20260320, 20260417)
    assert exchange.trade(march, 1, "60002.5").price == 600_025_000
    with refused():
        exchange.buy(march, 1, "60001")


def test_the_manual_names_every_key_and_its_example_loads():
    manual = (Path(__file__).parents[3] / "docs/reference/products.md").read_text()
    keys = {field.name for field in fields(Product)} - {"name", "is_option"}
    assert {key for key in keys if f"`{key}`" not in manual} == set()
    example = tomllib.loads(manual.split("```toml")[1].split("```")[0])
    assert {"AMB3", "VXP", "XBT"} <= load_products(example["products"]).keys()


def test_a_change_reaches_only_the_product_named_and_keeps_its_other_keys():
    products = load_products({"VX": {"listing": {"weeks": 1}, "price_limits": False}, "VX2": {"like": "VX"}})
    assert (products["VX"].listing.weeks, products["VX"].listing.serial_months) == (1, 9)
    assert products["VX"].price_limits is None
    assert products["VXM"].listing.weeks == 6
    assert (products["VX2"].listing.weeks, products["VX2"].risk_pool) == (1, "VX2")
    assert load_products()["VX"].listing.weeks == 6


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"VX": {"tik": "1"}}, "products.VX.tik: unknown key; did you mean tick?"),
        ({"VX": {"tick": "0"}}, "products.VX.tick: must be above zero"),
        ({"VX": {"tick": "0.00001"}}, "products.VX.tick: '0.00001' has more than four decimals"),
        ({"VX": {"tick": "0.015"}}, "products.VX.tick: must be a multiple of leg_tick"),
        ({"VX": {"unit": True}}, "products.VX.unit: must be a whole number from 1 to 4"),
        ({"VX": {"multiplier": 2.5}}, "products.VX.multiplier: must be a whole number from 1 to 65535, or a"),
        ({"VX": {"listing": {"months": ["2035"]}}}, "products.VX.listing.months: must be a month such as"),
        ({"VX": {"listing": {"days": 2}}}, "products.VX.listing: only an option product has days"),
        ({"VX": {"order_types": "limit"}}, "products.VX.order_types: must be a list"),
        ({"VX": {"allocation": "fifo"}}, "products.VX.allocation: must be one of price_time, pro_rata"),
        ({"VX": {"hours": {"close": "4pm"}}}, "products.VX.hours.close: must be a Chicago time"),
        ({"VX": {"hours": {"close": "16:10"}}}, "products.VX.hours.close: must be 16:00 or earlier"),
        ({"VX": {"hours": 3}}, "products.VX.hours: must be a table"),
        ({"VX": {"enabled": "no"}}, "products.VX.enabled: must be true or false"),
        ({"VX": {"enabled": False}}, "products.VXM.risk_pool: VX is not an enabled product"),
        ({"VX": {"settles_as": "VXM"}}, "products.VX.settles_as: VXM is not a futures product with"),
        ({"VXT": {"hours": {"close": "16:00"}}}, "products.VXT.hours.close: TAS trading must end"),
        ({"AMW": {"tik": 1}}, "products.AMW.tik: unknown key"),
        ({"UX": {"chain": {"underlying": "NONE"}}}, "products.UX.chain.underlying: NONE is not an enabled"),
        ({"NEW": {"unit": 1}}, "products.NEW.multiplier: is required"),
        ({"NEW": {"unit": 1, "multiplier": 1, "tick": 1}}, "products.NEW.listing: lists nothing"),
        ({"NEW": {"like": "OLD"}}, "products.NEW.like: 'OLD' is not a shipped or earlier product"),
        ({"new": {"like": "VX"}}, "products.new.name: must be one to six capital letters"),
        ({"NEW": 1}, "products.NEW: must be a table"),
    ],
)
def test_a_wrong_table_names_the_key_and_the_cause(tables, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        load_products(tables)
