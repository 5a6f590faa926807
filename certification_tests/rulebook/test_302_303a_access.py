"""Rules 302(f) to (h) and 303A: whose EFIDs a port may use, and who is at the keyboard."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.names import ALFA, ALFB, ALPHA, BRAVO, BRVA, PORT
from certification_tests.support.trader import ACCEPTED
from cfe_gateway.client.control import ControlError

BAD_OPERATORS = ["AB", "A B", "A,B", "A;B", "A|B"]


def test_302_f_an_order_trades_under_the_efid_that_it_names(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00", ClearingFirm=ALFB)
    cfe.fill(order)
    assert [report.efid for report in order + alpha.read()] == [ALFB, ALFB]


@pytest.mark.parametrize("efid", [BRVA, "NONE", ALFA.swapcase()])
def test_302_f_an_efid_belongs_to_one_firm(alpha, vx, efid):
    assert alpha.buy(vx, 1, "17.00", ClearingFirm=efid) == ["rejected A"]


def test_302_f_an_efid_must_be_enabled_on_the_port(cfe, vx):
    port = cfe.log_in(PORT["alpha-boe-2"])
    assert port.buy(vx, 1, "17.00", ClearingFirm=ALFB) == ["rejected A"]
    notice = next(each for each in reversed(cfe.notices(port.name)) if each["field"] == "ClearingFirm")
    assert (notice["value"], notice["rule"]) == (ALFB, "Rule 302(f)")
    assert port.buy(vx, 1, "17.00", ClearingFirm=ALFA) == ACCEPTED


@pytest.mark.parametrize(
    ("port", "attributes"),
    [
        (PORT["alpha-boe"], {"allowed_efids": [ALFA, BRVA]}),
        (PORT["alpha-fix"], {"default_efid": BRVA}),
        (PORT["alpha-fix"], {"drop_ports": [PORT["bravo-drop"]]}),
        (PORT["alpha-drop"], {"watch_ports": [PORT["bravo-boe"]]}),
        (PORT["alpha-odrop"], {"watch_efids": [BRVA]}),
    ],
)
def test_302_h_no_port_can_be_set_to_serve_a_second_firm(cfe, port, attributes):
    before = cfe.api.get(f"/ports/{port}")["attributes"]
    with pytest.raises(ControlError, match=next(iter(attributes))):
        cfe.configure(port, **attributes)
    assert cfe.api.get(f"/ports/{port}")["attributes"] == before


@pytest.mark.irreversible("adds ports")
def test_302_h_a_vendor_has_a_port_for_each_firm(cfe, protocol, vx):
    def add(name, firm, number):
        login = {"sender_comp_id": "VEND", "sender_sub_id": number}
        if protocol == "boe":
            login = {"unit": 1, "session_id": "VEND", "session_sub_id": number, "password": "secret"}
        cfe.add_port(name, firm=firm, vendor="vendco", protocol=protocol, **login)
        return cfe.log_in(name)

    for_alpha = add("vendco-alpha", ALPHA, "0001")
    with pytest.raises(ControlError, match="already logs in"):
        add("vendco-bravo", BRAVO, "0001")
    for_bravo = add("vendco-bravo", BRAVO, "0002")
    assert for_alpha.buy(vx, 1, "17.00", ClearingFirm=BRVA) == ["rejected A"]
    assert for_bravo.buy(vx, 1, "17.00", ClearingFirm=BRVA) == ACCEPTED


def test_302_h_no_firm_can_touch_the_orders_of_another(cfe, alpha, bravo, vx):
    order = bravo.buy(vx, 5, "17.00")
    assert alpha.cancel(order) == ["cancel rejected O"]
    assert alpha.modify(order, 1, "17.00", CancelOrigOnReject="Y") == ["modify rejected O"]
    assert alpha.mass_cancel("AS") == ["summary 0"]
    assert alpha.mass_cancel("FSL", ClearingFirm=BRVA) == ["mass cancel rejected A"]
    assert alpha.buy(vx, 1, "16.00", ClOrdId=order.id) == ACCEPTED
    assert bravo.read() == []
    assert cfe.survivors(order=order) == {"order"}


def test_302_h_an_order_id_from_market_data_gives_no_hold_on_the_order(cfe, fix, vx):
    order = cfe.log_in(PORT["bravo-fix"]).buy(vx, 5, "17.00")
    replies = fix.cancel("GUESS", OrderId=order.order_id) + fix.modify(
        "GUESS", 1, "17.00", OrderId=order.order_id
    )
    assert replies == ["cancel rejected O", "modify rejected O"]
    assert [(reply.order_id, reply.raw[41]) for reply in replies] == [("NONE", "GUESS")] * 2


def test_302_h_no_firm_can_purge_or_reset_another(cfe, purger, bravo, vx):
    order = bravo.buy(vx, 5, "17.00")
    assert purger.purge("AS") == ["summary 0"]
    assert purger.purge("FS", ClearingFirm=BRVA) == ["mass cancel rejected A"]
    assert cfe.survivors(order=order) == {"order"}
    bravo.mass_cancel("FSL", ClearingFirm=BRVA)
    cfe.log_in(PORT[f"alpha-{purger.protocol}"]).reset("F", vx, efid=BRVA)
    assert bravo.buy(vx, 5, "17.00") == ["rejected f"]


def test_302_h_no_firm_sees_the_orders_or_the_name_of_another(cfe, alpha, bravo, vx):
    drop, odrop = cfe.log_in(PORT["alpha-drop"]), cfe.log_in(PORT["alpha-odrop"])
    bravo.modify(bravo.sell(vx, 5, "17.05"), 5, "17.00")
    bravo.buy(vx, 1, "17.01")
    assert alpha.read() == drop.read() == odrop.read() == []
    seen = alpha.buy(vx, 1, "17.00") + drop.read() + odrop.read()
    assert len(seen) == 5
    assert not any("BRV" in repr(report.raw) for report in seen)


def test_303a_a_every_request_needs_a_well_formed_operator_id(alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    for oeoid in BAD_OPERATORS:
        assert alpha.buy(vx, 1, "17.00", OEOID=oeoid) == ["rejected A"]
        assert alpha.modify(order, 2, "17.00", OEOID=oeoid) == ["modify rejected A"]
        assert alpha.cancel(order, OEOID=oeoid) == ["cancel rejected A"]
        assert alpha.mass_cancel("AS", OEOID=oeoid) == ["mass cancel rejected A"]


def test_303a_a_a_quote_needs_an_operator_id(quoter, vx):
    for oeoid in [None, *BAD_OPERATORS]:
        assert quoter.quote(bid(vx, 1, "17.00"), OEOID=oeoid) == ["quotes rejected e"]


def test_303a_b_any_operator_may_amend_an_order(alpha, vx):
    order = alpha.buy(vx, 2, "17.00", OEOID="ABC")
    modified = alpha.modify(order, 1, "17.00", OEOID="A" * 18, ManualOrderIndicator="Y")
    assert modified + alpha.cancel(modified, OEOID="~!@") == ["modified", "cancelled U"]
