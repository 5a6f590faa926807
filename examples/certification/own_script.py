"""A firm's own script.

cfe-gateway certify examples/certification/own_script.py --report report \\
    -- python examples/certification/boe_client.py
"""

from cfe_gateway.certify import BUY, SELL, Exam, Script, questions

script = Script("desk-checks", "Our desk's own checks", protocol="boe")


@script.test("Desk policy 4: go home flat")
async def round_trip(t: Exam) -> None:
    """Buy, sell the same again, and be flat"""
    future, quantity = t.future("VX"), t.quantity()
    bid = await t.client.order(future, BUY, quantity, t.price(future, -1), step="buy")
    await t.exchange.fill(bid)
    await t.exchange.rest(future, BUY, quantity, t.price(future, 1))
    await t.client.order(future, SELL, quantity, t.price(future, 1), step="sell")
    await t.ask(questions.position(future))


@script.test("Desk policy 7: slow lines", feature="slow-line")
async def late_fill(t: Exam) -> None:
    """A fill that arrives late still counts"""
    future = t.future("VX")
    order = await t.client.order(future, t.side(), 10, t.price(future))
    await t.exchange.fault("delay_outbound", milliseconds=200)
    await t.exchange.fill(order, t.quantity(1, 9))
    await t.ask(questions.open_quantity(order))
