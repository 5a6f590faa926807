"""Every message type of both protocols crosses a real socket, in each direction that it has."""

import pytest

from certification_tests.support.boe import bid
from certification_tests.support.names import PORT
from cfe_gateway.boe import codec, messages
from cfe_gateway.fix.codec import Message
from cfe_gateway.fix.messages import MESSAGES

pytestmark = pytest.mark.irreversible("settles a product")

BOE_TO_CFE = {1, 2, 3, *range(1002, 1012)}
BOE_FROM_CFE = {*range(501, 505), *range(1501, 1528)} - {1514, 1521}
FIX_SESSION = {"A", "0", "1", "2", "3", "4", "5"}
FIX_TO_CFE = FIX_SESSION | {"D", "F", "G", "c"}
FIX_FROM_CFE = FIX_SESSION | {"8", "9", "UCC", "d"}


def trade_in_every_way(cfe, alpha, purger, vx):
    low, high, *_ = cfe.calls()
    cfe.configure(alpha.name, send_trade_breaks=True)
    for contract, price in ((vx, "17.00"), (low, "1.00")):
        order = alpha.modify(alpha.buy(contract, 3, price), 2, price)
        cfe.fill(order, 1)
        cfe.bust(alpha.read()[0])
        alpha.cancel(order)
    cfe.fill(alpha.buy(cfe.future("VXT"), 1, "0.01"))
    cfe.settle(vx, "17.00")
    alpha.buy(vx, 1, "17.01")
    alpha.modify("UNKNOWN", 1, "17.00")
    alpha.cancel("UNKNOWN")
    alpha.define((low, 1), (high, -1))
    alpha.define((low, 1))
    alpha.reset("F", vx)
    for instruction in ("AS", "F"):
        alpha.mass_cancel(instruction)
        purger.purge(instruction)


def test_every_boe_message_type(cfe, boe, quoter, vx):
    purger, tas = cfe.log_in(PORT["alpha-purge"]), cfe.future("VXT")
    cfe.make_market(tas, offer="0.02", quantity=1)
    quoter.quote(bid(tas, 2, "0.02"))
    quoter.quote(bid(cfe.calls()[0], 1, "0.50"), options=True)
    quoter.quote(bid(vx, 1, "17.00"), OEOID="X")
    quoter.mass_cancel("A")
    trade_in_every_way(cfe, boe, purger, vx)
    cfe.faults.test_request(boe.name)
    for port in (boe, quoter, purger):
        port.client.heartbeat()
        port.disconnect(log_out=True)

    records = [record for port in (boe, quoter, purger) for record in port.client.record]
    seen = {(direction, codec.decode(frame)["MessageType"]) for direction, frame in records}
    assert seen == {("sent", each) for each in BOE_TO_CFE} | {("received", each) for each in BOE_FROM_CFE}
    assert set(messages.BY_TYPE) == BOE_TO_CFE | BOE_FROM_CFE


def test_every_fix_message_type(cfe, fix, vx):
    purger, client = cfe.log_in(PORT["alpha-fix-purge"]), fix.client
    trade_in_every_way(cfe, fix, purger, vx)
    assert fix.buy(vx, 1, "17.00", Account=None) == ["session reject 1"]
    client.send("3", {45: 1})
    cfe.faults.test_request(fix.name)
    fix.read()
    client.resend_request(1, 1)  # the Logon is not resent, but gap filled
    fix.read()
    client.next_outgoing += 1  # the exchange asks for the gap, and the client fills it
    client.heartbeat()
    client.wait_for("2")
    assert fix.buy(vx, 1, "17.00") == ["accepted"]
    fix.disconnect(log_out=True)

    seen = {(direction, Message(frame).msg_type) for direction, frame in client.frames}
    assert seen == {("sent", each) for each in FIX_TO_CFE} | {("received", each) for each in FIX_FROM_CFE}
    assert set(MESSAGES) == FIX_TO_CFE | FIX_FROM_CFE
    assert {"F", "8", "9"} <= {Message(frame).msg_type for _, frame in purger.client.frames}
