"""Rule 403: what an order, a cancel, a modify and a quote must contain."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.exchange import Contract
from certification_tests.support.names import ALFA, ALFB
from certification_tests.support.trader import ACCEPTED, GTD


def test_403_b_i_to_iv_side_type_price_and_quantity(alpha, vx):
    assert alpha.order(vx, "3", 1, "17.00") == ["rejected A"]
    assert alpha.buy(vx, 1, "17.00", OrdType="3") == ["rejected A"]
    assert alpha.buy(vx, 1, None, OrdType="2") == ["rejected A"]
    assert alpha.buy(vx, 0, "17.00") == ["rejected A"]
    assert alpha.buy(vx, 1_000_000, "17.00") == ["rejected A"]


def test_403_b_v_a_contract_is_named_by_its_id_or_by_product_and_expiration(cfe, alpha, vx):
    maturity = int(vx.expiration.replace("-", ""))
    assert alpha.buy(vx, 1, "17.00") == ACCEPTED
    assert alpha.buy(Contract("VX"), 2, "17.00", MaturityDate=maturity) == ACCEPTED
    assert alpha.buy(Contract("VX"), 3, "17.00") == ["rejected Y"]
    assert cfe.depth(vx) == ["bid 1 @ 17.00", "bid 2 @ 17.00"]


def test_403_b_vi_client_order_id(alpha, vx):
    for cl_ord_id in ("~1", "A B", "A,B", "A;B", "A|B"):
        assert alpha.buy(vx, 1, "17.00", ClOrdId=cl_ord_id) == ["rejected A"]
    order = alpha.buy(vx, 1, "17.00", ClOrdId="A~" * 10)
    assert order + alpha.buy(vx, 1, "17.00", ClOrdId=order.id) == ["accepted", "rejected D"]
    alpha.cancel(order)
    assert alpha.buy(vx, 1, "17.00", ClOrdId=order.id) == ACCEPTED


def test_403_b_viii_to_xii_operator_origin_cti_manual_indicator_and_account(alpha, vx):
    missing = "rejected A" if alpha.protocol == "boe" else "session reject 1"
    for field in ("OEOID", "Capacity", "CtiCode", "ManualOrderIndicator", "Account"):
        assert alpha.buy(vx, 1, "17.00", **{field: None}) == [missing], field
    for field, value in {"Capacity": "M", "CtiCode": "5", "ManualOrderIndicator": "y"}.items():
        assert alpha.buy(vx, 1, "17.00", **{field: value}) == ["rejected A"], field


def test_403_b_xiii_an_option_is_named_by_its_id_or_its_terms(cfe, alpha):
    call = cfe.calls()[0]
    by_name = alpha.buy(
        Contract(None if alpha.protocol == "fix" else "", is_option=True), 1, "1.00", SecurityDesc=call.name
    )
    assert [(r, r.symbol, r.description) for r in by_name + alpha.buy(call, 1, "1.00")] == [
        ("accepted", call.symbol, call.name)
    ] * 2


def test_403_b_xiv_further_information(alpha, vx):
    wrong = {
        "CountryCode": "us",
        "ClearingAccount": "A;B",
        "OpenClose": "X",
        "PreventMatch": "XF",
        "CustOrderHandlingInst": "Z",
        "TimeInForce": "2",
    }
    for field, value in wrong.items():
        assert alpha.buy(vx, 1, "17.00", **{field: value}) == ["rejected A"], field
    assert alpha.buy(vx, 1, "17.00", CountryCode="KP") == ["rejected A"]
    assert alpha.buy(vx, 1, "17.00", TimeInForce=GTD) == ["rejected A"]


def test_403_c_a_cancel_names_the_order_its_efid_and_the_manner_of_entry(alpha, vx):
    order = alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB)
    assert alpha.cancel("UNKNOWN", ClearingFirm=ALFB) == ["cancel rejected O"]
    assert alpha.cancel(order, ClearingFirm=ALFA) == ["cancel rejected A"]
    assert alpha.cancel(order, ClearingFirm=ALFB, ManualOrderIndicator="X") == ["cancel rejected A"]
    assert alpha.cancel(order, ClearingFirm=ALFB) == ["cancelled U"]


def test_403_d_a_modify_has_its_own_id_and_the_new_terms(alpha, vx):
    order, other = alpha.buy(vx, 5, "17.00"), alpha.buy(vx, 1, "16.00")
    for fields in (
        {"ClOrdId": "~"},
        {"ClearingFirm": ALFB},
        {"ManualOrderIndicator": "X"},
        {"OrdType": "3"},
    ):
        assert alpha.modify(order, 6, "17.00", **fields) == ["modify rejected A"], fields
    assert alpha.modify(order, 6, "17.00", ClOrdId=other.id) == ["modify rejected D"]
    modified = alpha.modify(order, 6, "17.00")
    assert modified + alpha.cancel(order) + alpha.cancel(modified) == [
        "modified",
        "cancel rejected O",
        "cancelled U",
    ]


def test_403_d_i_only_a_plain_reduction_may_keep_the_id(alpha, vx):
    stop = alpha.buy(vx, 5, "17.00", StopPx="17.00")
    for quantity, price, trigger in ((6, "17.00", "17.00"), (4, "17.05", "17.00"), (4, "17.00", "16.95")):
        assert alpha.modify(stop, quantity, price, StopPx=trigger, ClOrdId=stop.id) == ["modify rejected D"]
    assert alpha.modify(stop, 4, "17.00", StopPx="17.00", ClOrdId=stop.id) == ["modified"]


def test_403_e_a_bulk_message(quoter, vx):
    codes = {
        "QuoteUpdateId": "Q",
        "Capacity": "c",
        "CtiCode": "i",
        "ManualOrderIndicator": "O",
        "Account": "a",
    }
    for field, code in codes.items():
        assert quoter.quote(bid(vx, 1, "17.00"), **{field: None}) == [f"quotes rejected {code}"]


@pytest.mark.parametrize(("field", "code"), [("Side", "s"), ("QuoteSymbol", "S")])
def test_403_f_a_quote_and_403_g_the_refusal_of_its_whole_message(cfe, quoter, vx, field, code):
    good = bid(cfe.future("VX", 1), 1, "17.00")
    assert quoter.quote(good, bid(vx, 1, "17.00", **{field: ""})) == [f"quotes rejected {code}"]
    assert cfe.api.get("/orders") == []
