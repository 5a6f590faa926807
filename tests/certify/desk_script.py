"""Three short tests, for what a run does around them."""

from cfe_gateway.certify import BUY, Script, questions

script = Script("desk", "The desk's checks", "boe")


@script.test("Rule 403")
async def partial_fill(t):
    """Track a partial fill"""
    future = t.future("VX")
    order = await t.client.order(future, BUY, t.quantity(12, 900), t.price(future))
    await t.exchange.fill(order, 4)
    await t.ask(questions.open_quantity(order), questions.value("filled", "How many were filled?", 4))


@script.test()
async def legs(t):
    """Count the legs"""
    await t.ask(questions.value("legs", "How many legs has a calendar spread?", 2))


@script.test(feature="options")
async def sides(t):
    """Count the sides"""
    await t.ask(questions.value("sides", "How many sides has a trade?", 2))
