"""BOEv3 Order Reason Codes, which FIX carries at the start of Text(58). Each has a way to draw it."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pytest

from certification_tests.support.exchange import Contract, on_monday
from certification_tests.support.names import ALFA
from certification_tests.support.trader import GTD, IOC

SPECIFIED = "ABCDHIKMNOPUVXYZcfhmnosuyz"
ON_REQUEST = "MPhoz"  # nothing that a client does here draws these, but a fault can
SCENARIOS = {}


class Scenario(NamedTuple):
    draw: object
    ord_rej_reason: str | None  # OrdRejReason(103), where FIX answers with a reject
    marks: tuple


def draws(code, ord_rej_reason=None, *marks):
    return lambda draw: SCENARIOS.setdefault(code, Scenario(draw, ord_rej_reason, marks))


@draws("A", "0")
def off_the_tick(cfe, alpha, vx):
    return alpha.buy(vx, 1, "17.01")


@draws("B", "1")
def unknown_maturity(cfe, alpha, vx):
    return alpha.buy(Contract("VX"), 1, "17.00", MaturityDate=20200101)


@draws("C", "1")
def unknown_product(cfe, alpha, vx):
    return alpha.buy(Contract("NOPE"), 1, "17.00", MaturityDate=20260318)


@draws("D", "6")
def duplicate_id(cfe, alpha, vx):
    return alpha.buy(vx, 1, "17.00", ClOrdId=alpha.buy(vx, 1, "17.00").id)


@draws("H", "2")
def halted(cfe, alpha, vx):
    cfe.halt()
    return alpha.buy(vx, 1, "17.00")


@draws("I", "0")
def wrong_data_center(cfe, alpha, vx):
    return cfe.log_in(f"{alpha.name}@dr").buy(vx, 1, "17.00")


@draws("K", "3", pytest.mark.counts_messages)
def over_the_rate(cfe, alpha, vx):
    cfe.configure(alpha.name, message_rate_limit=1)
    return alpha.buy(vx, 1, "17.00") + alpha.buy(vx, 1, "17.00")


@draws("N")
def no_liquidity(cfe, alpha, vx):
    return alpha.buy(vx, 1, "17.00", TimeInForce=IOC)


@draws("O")
def unknown_order(cfe, alpha, vx):
    return alpha.cancel("UNKNOWN")


@draws("U")
def user_requested(cfe, alpha, vx):
    return alpha.cancel(alpha.buy(vx, 1, "17.00"))


@draws("V")
def would_wash(cfe, alpha, vx):
    return alpha.buy(vx, 1, "17.00", PreventMatch="NF") + alpha.sell(vx, 1, "17.00", PreventMatch="NF")


@draws("X", None, on_monday)
def expired(cfe, alpha, vx):
    alpha.buy(vx, 1, "17.00", TimeInForce=GTD, ExpireTime=cfe.clock.now() + timedelta(seconds=1))
    cfe.clock.advance(1)
    return alpha.read()


@draws("Y", "1")
def unknown_symbol(cfe, alpha, vx):
    return alpha.buy(Contract("zzzzzz"), 1, "17.00")


@draws("Z", "0")
def unforeseen(cfe, alpha, vx):
    cfe.faults.refuse_order(alpha.name, reason="Z")
    return alpha.buy(vx, 1, "17.00")


@draws("c", "0")
def closing_only(cfe, alpha, vx):
    cfe.risk.set_guarantee(ALFA, "closing_only")
    return alpha.buy(vx, 1, "17.00")


@draws("f", "3")
def killed(cfe, alpha, vx):
    cfe.risk.kill(ALFA)
    return alpha.buy(vx, 1, "17.00")


@draws("m", "3")
def too_large(cfe, alpha, vx):
    return alpha.buy(vx, 25_001, "17.00")


@draws("n", "0")
def no_clearing_limits(cfe, alpha, vx):
    cfe.risk.remove_limits(ALFA, "*", "clearing")
    return alpha.buy(vx, 1, "17.00")


@draws("s", "3")
def product_locked_out(cfe, alpha, vx):
    alpha.mass_cancel("FML", ClearingFirm=ALFA, ProductName="VX")
    return alpha.buy(vx, 1, "17.00")


@draws("u", "0", pytest.mark.irreversible("changes price limits"))
def beyond_a_price_limit(cfe, alpha, vx):
    cfe.api.patch(f"/instruments/{vx.symbol}", prior_settlement="20.00")
    cfe.api.put("/products/VX/price-limits", up_percent="10", down_percent="10", during="all")
    return alpha.buy(vx, 1, "22.05")


@draws("y", "0")
def during_replay(cfe, alpha, vx):
    if alpha.protocol == "fix":
        return alpha.buy(
            vx, 1, "17.00", PossDupFlag="Y", OrigSendingTime=datetime.now(UTC) - timedelta(seconds=1)
        )
    alpha.replaying(vx)
    return alpha.buy(vx, 1, "17.00")


@pytest.mark.parametrize("code", [pytest.param(code, marks=each.marks) for code, each in SCENARIOS.items()])
def test_order_reason_code(cfe, alpha, vx, code):
    reply = SCENARIOS[code].draw(cfe, alpha, vx)[-1]
    assert reply.endswith(f" {code}")
    if alpha.protocol == "fix":
        assert (reply.raw[58][:3], reply.raw.get(103)) == (f"{code}: ", SCENARIOS[code].ord_rej_reason)


def test_the_other_codes_are_sent_on_request(cfe, alpha, vx):
    for code in ON_REQUEST:
        cfe.faults.refuse_order(alpha.name, reason=code)
        assert alpha.buy(vx, 1, "17.00") == [f"rejected {code}"]


def test_a_cancel_that_races_the_last_fill_is_too_late_on_fix_and_unknown_on_boe(cfe, alpha, vx):
    order = alpha.buy(vx, 1, "17.00")
    cfe.faults.fill_before_amendment(alpha.name)
    code = "J" if alpha.protocol == "fix" else "O"
    assert alpha.cancel(order) == ["filled 1 @ 17.00", f"cancel rejected {code}"]


def test_every_code_that_the_exchange_has_is_drawn_above(cfe):
    """The control API's schema lists the codes that the exchange knows."""
    known = cfe.api.get("/openapi.json")["components"]["schemas"]["Reason"]["enum"]
    assert {*SCENARIOS, *ON_REQUEST} == set(known) == set(SPECIFIED)
